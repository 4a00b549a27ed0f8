"""From a model, tidy rows and a study's settings to a checked problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from smokefit.errors import InputError, suggest
from smokefit.fitting.free_set import with_levels, with_rates
from smokefit.fitting.observations import Observations, observe
from smokefit.fitting.problem import SPARE_POINTS, Problem
from smokefit.fitting.rows import series_names
from smokefit.fitting.settings import MAX_YEARS, FitSettings
from smokefit.fitting.unknowns import EXPONENTS, LOWEST_ORDER, NOISE, Unknown, model_unknown
from smokefit.models import Model, varied

_RESERVED = {*EXPONENTS, *NOISE, "chain", "draw"}  # the last two name a posterior file's axes


def specify(
    model: Model,
    rows: pd.DataFrame,
    settings: FitSettings,
    operator: str = "integer",
    others: Sequence[Observations] = (),
    rates: int | None = None,
) -> Problem:
    """A default free set can also reach the starting levels of `others`, as a pool needs."""
    problem = outline(model, rows, settings)
    if settings.free is None and not model.file.free:
        candidates = _candidates(problem, settings)
        for data in [*others, problem.data]:
            problem = with_levels(replace(problem, data=data), candidates, reach=True)
        problem = with_rates(problem, candidates, rates)
        # Outputs list them as the model file does.
        places = [*problem.model.parameters, *model.states]
        problem = replace(
            problem, free=tuple(sorted(problem.free, key=lambda x: places.index(x.name)))
        )
        if not problem.free:
            raise InputError(
                f"nothing with bounds moves the indicators of the model {model.name!r}."
            )
    return replace(problem, operator=operator).on_first_mesh()


def outline(model: Model, rows: pd.DataFrame, settings: FitSettings) -> Problem:
    """Check the settings against the model and the rows. Nothing is compiled or solved yet."""
    data = observe(rows, settings, series_names(rows, model))
    for name in data.indicators:
        if name not in model.observables:
            offer = suggest(name, model.observables)
            raise InputError(f"the model {model.name!r} does not observe {name!r}. {offer}")
    plain, model = model, varied(model.dated(_start(data, settings)), settings.vary)
    _check_covariates(model, data)
    order_names, exponents = _exponents(model, settings)
    held = _held_exponents(model, settings, exponents)
    given = {name: value for name, value in settings.values.items() if name not in held}
    model.values(given)
    noise = {name: x.overridden(settings.priors.get(name)) for name, x in NOISE.items()}
    if any(unknown.low <= 0 for unknown in noise.values()):
        raise InputError(f"the bounds of {', '.join(NOISE)} must be above 0.")
    steered = [name for name in settings.priors if name not in {*exponents, *EXPONENTS, *NOISE}]
    changes = [name for name in model.parameters if name not in plain.parameters]
    names = _free_names(model, settings, data, steered, changes)
    free = tuple(model_unknown(model, name, settings.priors) for name in names)
    problem = Problem(
        model, "integer", data, free, exponents, noise, given, order_names, tuple(held.items())
    )
    candidates = _candidates(problem, settings)
    if not free and (settings.free is not None or model.file.free or not candidates):
        raise InputError(
            f"nothing is free to fit: give `free` here or in the model {model.name!r}."
        )
    if settings.free is None and model.file.free and set(names) & set(model.states):
        states = [unknown for unknown in candidates if unknown.name in model.states]
        problem = with_levels(problem, states, reach=False)
    lowest = np.array([[unknown.low for unknown in problem.space.unknowns]])
    if not np.isfinite(problem.inputs(lowest)).all() and not model.initial_formulas:
        raise InputError(
            "the initial states' values and lower bounds add up to more than the total."
        )
    return problem


def _start(data: Observations, settings: FitSettings) -> float:
    first, last = data.year.min(), data.year.max()
    start = first if settings.memory_start is None else settings.memory_start
    if not last - MAX_YEARS <= start <= first:
        raise InputError(
            f"memory must start by the first observation ({first:g}), and at most {MAX_YEARS} "
            f"years before the last, not in {start:g}."
        )
    return float(start)


def _check_covariates(model: Model, data: Observations) -> None:
    for name in sorted(model.inputs & set(model.file.covariates)):
        if name not in model.covariates:
            raise InputError(
                f"the model uses the covariate {name!r}. Give its file under `covariates`."
            )
        rows, start, last = model.covariates[name], model.start_year or 0, data.year.max()
        # A yearly figure stands for its whole year, and a survey for the middle of its own.
        if rows.start > start + 0.5 or rows.end < last - 0.5:
            raise InputError(
                f"`covariates.{name}` runs from {rows.start:g} to {rows.end:g}, but the fit from "
                f"{start:g} to {last:g}. Add its missing years, or narrow the study's `years`."
            )


def _exponents(model: Model, settings: FitSettings) -> tuple[tuple[str, ...], dict[str, Unknown]]:
    """The name of the one θ or of each state's, and the prior of each θ and of τ."""
    priors, exponents = settings.priors, dict(EXPONENTS)
    exponents["order"] = order = exponents["order"].overridden(priors.get("order"))
    names: tuple[str, ...] = ("order",)
    if settings.orders != "shared":
        groups = [[x] for x in model.states] if settings.orders == "each" else settings.orders
        listed = [state for group in groups for state in group]
        for state in listed:
            if state not in model.states:
                raise InputError(
                    f"`orders` names {state!r}, which is not a state. "
                    f"{suggest(state, model.states)}"
                )
        for state in model.states:
            if listed.count(state) != 1:
                raise InputError(
                    f"`orders` must list each state once, but has {state!r} {listed.count(state)} "
                    "times."
                )
        own = {state: f"order_{group[0]}" for group in groups for state in group}
        for name in set(own.values()) & set(model.values()):
            raise InputError(f"`orders` needs the name {name!r}, which the model has already.")
        names = tuple(own[state] for state in model.states)
        exponents = {
            own[x[0]]: replace(order, name=own[x[0]], label=f"order θ of {', '.join(x)}")
            for x in groups
            if x
        } | {"dimension": exponents["dimension"]}
    exponents = {name: x.overridden(priors.get(name)) for name, x in exponents.items()}
    for name, unknown in exponents.items():
        if unknown.low < LOWEST_ORDER or unknown.high != 1:
            raise InputError(
                f"the bounds of {name!r} must start at {LOWEST_ORDER} or above, and end at 1, "
                "where the model is the integer one."
            )
    return names, exponents


def _held_exponents(
    model: Model, settings: FitSettings, exponents: dict[str, Unknown]
) -> dict[str, float]:
    held = {
        x: value
        for x, value in settings.values.items()
        if x in {*exponents, "order"} - {*model.values()}
    }
    for name, value in held.items():
        if not LOWEST_ORDER <= value <= 1:
            raise InputError(f"`values.{name}` must be from {LOWEST_ORDER} to 1, not {value:g}.")
        if name in settings.priors:
            raise InputError(f"{name!r} is in both `priors` and `values`. Choose one.")
    if all(held.get(name) == 1 for name in list(exponents)[:-1]):
        raise InputError("`values` holds θ at 1, which is the integer model. Use `operators: []`.")
    if "order" in held and "order" not in exponents:
        raise InputError(
            "`values.order` holds one θ for all states, but `orders` gives them their own. Hold "
            f"those by name: {', '.join(list(exponents)[:-1])}."
        )
    return held


def _free_names(
    model: Model, settings: FitSettings, data: Observations, steered: list[str], changes: list[str]
) -> list[str]:
    """What is free for certain. `steered` have a study's prior, and `changes` come from `vary`."""
    file, names = model.file, settings.free
    for name in settings.values.keys() & set(names or []):
        raise InputError(f"{name!r} is in both `free` and `values`. Choose one.")
    # A default free set may differ between regions.
    may_be_free = [
        *(names or [*file.free, *file.free_short, *file.states, *settings.vary]),
        *changes,
    ]
    for name in steered:
        model.quantity(name)
        if model.later_values.get(name):  # its later values have its prior, even if it is held
            continue
        if name in settings.values or (name not in may_be_free and (names or file.free)):
            raise InputError(f"`priors` names {name!r}, which is not free. Add it to `free`.")
    if names is None:
        short = len(data) < len(file.free) + 1 + SPARE_POINTS
        names = (
            (file.free_short if short and file.free_short else file.free) if file.free else steered
        )
        names = [*names, *(name for name in settings.vary if model.quantity(name).bounds)]
    names = [name for name in dict.fromkeys([*names, *changes]) if name not in settings.values]
    for name in _RESERVED.intersection(names):
        raise InputError(
            f"{name!r} cannot be listed as free: θ and the noise are estimated unless `values` "
            "holds them, and a model's own quantity of that name must be renamed."
        )
    states = [name for name in model.states if name in names]
    if file.total and states and set(model.states) <= {*names, *settings.values}:
        names.remove(states[-1])  # the total leaves it no freedom
    return names


def _candidates(problem: Problem, settings: FitSettings) -> list[Unknown]:
    model, taken = problem.model, {*_RESERVED, *problem.given, *problem.model.initial_formulas}
    names = [name for name in problem.fixed if name not in taken and model.quantity(name).bounds]
    return [model_unknown(model, name, settings.priors) for name in names]
