"""lmfit's `least_squares` on a problem's unknowns, by their own names and in their own units."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from smokefit.fitting.descent import FAILED
from smokefit.fitting.misfit import Misfit
from smokefit.fitting.problem import Problem
from smokefit.fitting.unknowns import Space

if TYPE_CHECKING:
    from lmfit.minimizer import MinimizerResult

OfValues = Callable[[np.ndarray], np.ndarray]

_NARROWEST = 1e-12  # lmfit refuses bounds that are closer than about this
_STEP = 1e-6


def residuals_of(problem: Problem) -> OfValues:
    """A function from the curve's values (rows) to their residuals."""
    misfit = Misfit(problem.data)

    def residuals(values: np.ndarray) -> np.ndarray:
        found = misfit.residuals(problem.shares(values))
        return np.where(np.abs(found) < FAILED, found, FAILED)

    return residuals


def scales(space: Space, values: np.ndarray) -> np.ndarray:
    """How fast each value changes along its axis of the unit box."""
    unit = space.unit(values)
    steps = np.where(unit > 0.5, -_STEP, _STEP)
    return (space.values(unit + steps) - space.values(unit)) / steps


def minimise(
    space: Space,
    residuals: OfValues,
    jacobian: OfValues,
    start: np.ndarray,
    varied: np.ndarray,
    **options: Any,
) -> MinimizerResult:
    """The two functions take one point. The result's covariance is not scaled."""
    import lmfit

    parameters = lmfit.Parameters()
    for unknown, value, vary in zip(space.unknowns, start, varied, strict=True):
        parameter = lmfit.Parameter(unknown.name, value, vary=bool(vary))
        if not np.isclose(unknown.low, unknown.high, rtol=_NARROWEST, atol=_NARROWEST):
            parameter.set(min=unknown.low, max=unknown.high)
        try:
            parameters[unknown.name] = parameter
        except KeyError:  # a word that Python reserves, such as lambda
            parameters["p_".ljust(max(map(len, space.names)), "_") + unknown.name] = parameter
    low, high = np.transpose([(x.low, x.high) for x in space.unknowns])

    def point(current: lmfit.Parameters) -> np.ndarray:
        return np.clip(list(current.valuesdict().values()), low, high)

    minimizer = lmfit.Minimizer(lambda x: residuals(point(x)), parameters, scale_covar=False)
    with np.errstate(all="ignore"):  # on a ridge, the covariance has no square root
        return minimizer.least_squares(
            jac=lambda x: jacobian(point(x))[:, varied],
            x_scale=scales(space, start)[varied],
            **options,
        )
