"""A rival multiplies every equation by a speed. What that means for a fitted model's analysis."""

from dataclasses import replace

from smokefit.models import Model


def at_one_speed(model: Model) -> Model:
    """The model with its speed in its new cases and control equations too.

    Of a population with two speeds, this is the quick part.
    """
    if not (model.fitted and model.fitted.speed):
        return model
    file, speed, changes = model.file, model.fitted.speed, {}
    for name, part in [("reproduction", "new_cases"), ("control", "equations")]:
        if section := getattr(file, name):
            terms = {x: f"({speed})*({text})" for x, text in getattr(section, part).items()}
            changes[name] = section.model_copy(update={part: terms})
    fitted = model.fitted.model_copy(update={"two_speeds": False})
    return replace(model, file=file.model_copy(update=changes), fitted=fitted)


def population_parts(model: Model) -> list[tuple[float, Model]]:
    """Each part that has a speed of its own, with its share of the population."""
    if not (model.fitted and model.fitted.two_speeds):
        return [(1.0, model)]
    log_speed, share = model.fitted.speed_parameters
    quick = at_one_speed(model)
    slow = quick.with_values({log_speed: -model.parameters[log_speed]})
    return [(model.parameters[share], quick), (1 - model.parameters[share], slow)]
