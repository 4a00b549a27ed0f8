"""The public way to solve a model, with covariates from files or from memory."""

import math
from collections.abc import Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, Literal

from numpy.typing import ArrayLike

from smokefit import solver, surveys
from smokefit.errors import InputError, suggest
from smokefit.models import Covariate, Model
from smokefit.solver import Solution, check_times
from smokefit.yamlfile import Section, YamlFile


class _Options(Section):
    path: str
    between: Literal["line", "hold"] = "line"


def solve(
    model: Model,
    times: ArrayLike,
    operator: str | None = None,
    order: ArrayLike | Mapping[str, ArrayLike] | None = None,
    dimension: ArrayLike | None = None,
    values: Mapping[str, ArrayLike] | None = None,
    steps: int | None = None,
    scheme: str | None = None,
    tolerance: float = 1e-6,
    *,
    start_year: float | None = None,
    covariates: Mapping[str, Any] | None = None,
) -> Solution:
    """Solve `model` from time 0, and give its states at `times`.

    operator: by default a fitted model's own, or else "caputo".
    order: θ, or a mapping from each state to its own θ. By default a fitted model's own, or 1.
    dimension: τ, for the fractal-fractional operators, with the same default.
    values: parameters and initial states, in place of the model's. It may also hold the
        `order`, `dimension` or `order_S` of a fit's estimates.
    steps: fixes the mesh. Without it the mesh is refined until the estimated error is below
        `tolerance` times the largest state.
    scheme: "implicit" (the default) on a graded mesh, or "pece", "lagrange" or "newton" on a
        uniform one.
    start_year: the year of time 0, for a model that uses `year` or a covariate.
    covariates: for each, a file, a DataFrame, or a mapping from years to values.

    Any order, dimension or value may be an array, which makes a batch. A member that blows up
    gets a status and a message, and does not affect the others. Bad input raises InputError.
    """
    if not isinstance(model, Model):
        raise InputError(f"solve needs a model from load_model, not {model!r}.")
    if start_year is not None or covariates:
        model = dated(model, start_year, covariates or {}, float(check_times(times)[-1]))
    return solver.solve(model, times, operator, order, dimension, values, steps, scheme, tolerance)


def dated(
    model: Model, start_year: float | None, sources: Mapping[str, Any], until: float
) -> Model:
    """The model in its calendar, with covariates that cover all of the `until` years."""
    for name in sources:
        if name not in model.file.covariates:
            raise InputError(
                f"the model has no covariate {name!r}. {suggest(name, model.file.covariates)}"
            )
    start = model.start_year if start_year is None else _year(start_year)
    model = _dated(model, start, tuple((x, covariate_of(source)) for x, source in sources.items()))
    if start is None:
        return model
    for name in sources:
        first, last = model.covariates[name].start, model.covariates[name].end
        if first > start or last < start + until:
            raise InputError(
                f"the covariate {name!r} runs from {first:g} to {last:g}, but the solution "
                f"from {start:g} to {start + until:g}. Add rows for the missing years."
            )
    return model


def _year(given: Any) -> float:
    try:
        year = float(given)
    except (TypeError, ValueError):
        raise InputError("the start year must be one number.") from None
    if not math.isfinite(year):
        raise InputError("the start year must be finite.")
    return year


@lru_cache(maxsize=32)  # the solver knows a model, and so its meshes, by identity
def _dated(
    model: Model, start: float | None, covariates: tuple[tuple[str, Covariate], ...]
) -> Model:
    return model.dated(start, dict(covariates))


def covariate_of(source: Any) -> Covariate:
    """From its rows or their file, or from a mapping with `path` and `between` as in a config."""
    if isinstance(source, Mapping) and source.keys() & {"path", "between"}:
        options = YamlFile("the covariate", {**source, "path": ""}, {}).validate(_Options)
        return surveys.read_covariate(source.get("path"), options.between)
    # Reading takes as long as a batch's solve, so a plain mapping of numbers is read only once.
    kinds = {*map(type, source), *map(type, source.values())} if isinstance(source, dict) else {str}
    if all(issubclass(kind, Real) and kind is not bool for kind in kinds):
        return _covariate_of_pairs(tuple(source.items()))
    return surveys.read_covariate(source)


@lru_cache(maxsize=32)
def _covariate_of_pairs(pairs: tuple[tuple[float, float], ...]) -> Covariate:
    return surveys.read_covariate(dict(pairs))
