"""From a model, tidy rows and a study's settings to a checked problem."""

from dataclasses import replace

import numpy as np
import pandas as pd

from smokefit.errors import InputError, suggest
from smokefit.fitting.observations import Observations, observe
from smokefit.fitting.problem import Problem
from smokefit.fitting.settings import MAX_YEARS, FitSettings
from smokefit.fitting.unknowns import EXPONENTS, LOWEST_ORDER, NOISE, model_unknown
from smokefit.models import Model

SPARE_POINTS = 3  # beyond one a parameter, for the noise to be told from the fit
_RESERVED = {*EXPONENTS, *NOISE, "chain", "draw"}  # the last two name a posterior file's axes


def specify(model: Model, rows: pd.DataFrame, settings: FitSettings, operator: str) -> Problem:
    """Check the settings against the model and the rows. Nothing is compiled yet."""
    data = observe(rows, settings)
    for name in data.indicators:
        if name not in model.observables:
            offer = suggest(name, model.observables)
            raise InputError(f"the model {model.name!r} does not observe {name!r}. {offer}")
    first, last = data.year.min(), data.year.max()
    start = first if settings.memory_start is None else settings.memory_start
    if not last - MAX_YEARS <= start <= first:
        raise InputError(
            f"memory must start by the first observation ({first:g}), and at most {MAX_YEARS} "
            f"years before the last, not in {start:g}."
        )
    priors = settings.priors
    _check_names(model, settings)
    exponents = {name: x.overridden(priors.get(name)) for name, x in EXPONENTS.items()}
    for name, unknown in exponents.items():
        if unknown.low < LOWEST_ORDER or unknown.high != 1:
            raise InputError(
                f"the bounds of {name!r} must start at {LOWEST_ORDER} or above, and end at 1, "
                "where the model is the integer one."
            )
    noise = {name: x.overridden(priors.get(name)) for name, x in NOISE.items()}
    if any(unknown.low <= 0 for unknown in noise.values()):
        raise InputError(f"the bounds of {', '.join(NOISE)} must be above 0.")
    free = [model_unknown(model, x, priors.get(x)) for x in _free_names(model, settings, data)]
    problem = Problem(
        model, operator, data, tuple(free), exponents, noise, settings.values, float(start)
    )
    if settings.free is None and any(unknown.name in model.initial for unknown in free):
        problem = _with_own_levels(problem, settings)
    lowest = np.array([[unknown.low for unknown in problem.space.unknowns]])
    if not np.isfinite(problem.inputs(lowest)).all():
        raise InputError(
            "the initial states' values and lower bounds add up to more than the total."
        )
    return problem


def _check_names(model: Model, settings: FitSettings) -> None:
    """Refuse what would have no effect. A default free set may differ between regions."""
    file = model.file
    may_be_free = settings.free or [*file.free, *file.free_short, *file.states]
    for name in sorted(set(settings.priors) - {*EXPONENTS, *NOISE}):
        model.quantity(name)
        if name not in may_be_free or name in settings.values:
            raise InputError(f"`priors` names {name!r}, which is not free. Add it to `free`.")
    for name in settings.values:
        if name in (settings.free or []):
            raise InputError(f"{name!r} is in both `free` and `values`. Choose one.")


def _free_names(model: Model, settings: FitSettings, data: Observations) -> list[str]:
    names = settings.free
    if names is None:
        short = len(data) < len(model.file.free) + 1 + SPARE_POINTS
        names = model.file.free_short if short and model.file.free_short else model.file.free
        names = [name for name in names if name not in settings.values]
    for name in names:
        if name in _RESERVED:
            raise InputError(
                f"{name!r} cannot be listed as free: θ and the noise are always estimated, and a "
                "model's own quantity of that name must be renamed."
            )
    names = list(dict.fromkeys(names))
    states = [name for name in model.states if name in names]
    if model.file.total and states and set(model.states) <= {*names, *settings.values}:
        names.remove(states[-1])  # the total leaves it no freedom
    if not names:
        raise InputError(
            f"nothing is free to fit: give `free` here or in the model {model.name!r}."
        )
    return names


def _with_own_levels(problem: Problem, settings: FitSettings) -> Problem:
    """Free further initial states, until each indicator can start at a level of its own."""
    model = problem.model
    for name, state in model.file.states.items():
        held = set(model.states) - {*settings.values, *(x.name for x in problem.free)}
        can_move = name in held - _RESERVED and state.bounds
        if can_move and (len(held) > 1 or not model.file.total):
            unknown = model_unknown(model, name, settings.priors.get(name))
            wider = replace(problem, free=(*problem.free, unknown))
            if _free_levels(wider) > _free_levels(problem):
                problem = wider
    return problem


def _free_levels(problem: Problem) -> int:
    """In how many independent ways the free quantities move the indicators at time 0."""
    centre = np.array([problem.fixed[unknown.name] for unknown in problem.free])
    steps = np.diag([1e-6 * (unknown.high - unknown.low) for unknown in problem.free])
    points = np.vstack([centre, centre + steps])
    known = replace(problem, operator="integer").named(points) | {"t": np.zeros(len(points))}
    observables = [problem.model.observables[name] for name in problem.data.indicators]
    levels = np.column_stack([x.evaluate(known) + known["t"] for x in observables])
    return int(np.linalg.matrix_rank(np.nan_to_num(levels[1:] - levels[0]), tol=1e-9))
