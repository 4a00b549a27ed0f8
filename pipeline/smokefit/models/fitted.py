"""A fitted model: one value, with its estimates, changing rates, operator and calendar."""

from dataclasses import replace

from smokefit.errors import InputError
from smokefit.models.changing import at_speed, begun_earlier, varied
from smokefit.models.model import Model
from smokefit.models.schema import Fitted, Parameter


def fitted_model(plain: Model, fit: Fitted) -> Model:
    """What `fit` makes of the model that it was given. Loading a file builds it the same way."""
    model = varied(plain.declaring(fit.covariates).dated(fit.start_year, fit.covariates), fit.vary)
    if fit.speed:
        model = at_speed(model, fit.speed, dict.fromkeys(fit.speed_parameters, Parameter(value=0)))
    own, names = model.values(), ["order", "dimension", *(f"order_{x}" for x in model.states)]
    exponents = {x: fit.values[x] for x in names if x in fit.values and x not in own}
    others = {*exponents, fit.lead}
    model = model.with_values({x: value for x, value in fit.values.items() if x not in others})
    if fit.lead:
        model = begun_earlier(model, fit.values[fit.lead])
    dimension, order = exponents.pop("dimension", 1.0), exponents.pop("order", 1.0)
    by_state = {state: exponents.get(f"order_{state}", order) for state in model.states}
    return replace(
        model,
        plain=plain,
        fitted=fit,
        order=by_state if exponents else order,
        dimension=dimension,
    )


def unfitted(model: Model) -> Model:
    """A fitted model as one to fit again: its values become the defaults. `vary` is left out."""
    if not (model.fitted and model.plain):
        return model
    if model.fitted.speed:
        raise InputError(
            f"the model is the rival {model.fitted.fit!r}, which cannot be fitted again. Give an "
            "operator's fitted model, or the plain one."
        )
    plain = model.plain.declaring(model.covariates)
    values = {name: x for name, x in model.fitted.values.items() if name in plain.values()}
    sections = {
        section: {
            name: entry.model_copy(update={key: values[name]}) if name in values else entry
            for name, entry in getattr(plain.file, section).items()
        }
        for section, key in [("states", "initial"), ("parameters", "value")]
    }
    file = plain.file.model_copy(update=sections)
    return replace(plain.with_values(values), file=file).dated(None, model.covariates)
