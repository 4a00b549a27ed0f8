"""Local stability from eigenvalues, for each operator."""

from typing import Any

import numpy as np

from smokefit.analysis.field import DEPTHS, Field
from smokefit.errors import InputError
from smokefit.solver import find_operator

STABLE, UNDECIDED, UNSTABLE = 1, 0, -1
WORDS = {STABLE: "stable", UNDECIDED: "undecided", UNSTABLE: "unstable"}


def check_order(order: Any) -> None:
    if not np.all((np.asarray(order) > 0) & (np.asarray(order) <= 1)):
        raise InputError(f"the order must be above 0 and at most 1, not {order}.")


def eigenvalues(matrices: np.ndarray) -> np.ndarray:
    """Eigenvalues by falling real part; NaN for a matrix with an undefined entry."""
    finite = np.isfinite(matrices).all(axis=(-2, -1))
    values = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0.0)).astype(complex)
    return np.where(finite[..., None], np.sort(values, axis=-1)[..., ::-1], np.nan)


def vanishing(values: np.ndarray, rate: Any) -> np.ndarray:
    """Which eigenvalues are zero to rounding."""
    size = np.abs(values)
    return size <= 1e-11 * np.maximum(size.max(axis=-1, initial=0), rate)[..., None]


def matignon(values: np.ndarray, order: Any, rate: Any = 0.0, instant: Any = 0.0) -> np.ndarray:
    """STABLE where every |arg λ| > order π/2, UNSTABLE where one is below, else UNDECIDED.

    An operator x = x0 + A f + C I^k f has the Caputo modes of λ / (1 - Aλ) at order k; `instant`
    is A. Past Re λ = 1/A its solution is not the one continuous in A, so that counts as unstable.
    """
    instant = np.asarray(instant)[..., None]
    with np.errstate(all="ignore"):
        angles = np.abs(np.angle(values / (1 - instant * values)))
        margin = angles - np.asarray(order)[..., None] * np.pi / 2
        margin = np.where(instant * values.real >= 1, -1.0, margin)
    margin = np.where(vanishing(values, rate), 0.0, margin)
    stable = np.where((margin > 1e-9).all(axis=-1), STABLE, UNDECIDED)
    return np.where((margin < -1e-9).any(axis=-1), UNSTABLE, stable)


def caputo_form(operator: str, order: Any) -> tuple[np.ndarray, np.ndarray]:
    """k and the lasting part of A in x = x0 + A f + C I^k f. A fractal factor fades A to 0."""
    found = find_operator(operator)
    instant, _, kernel, _ = np.broadcast_arrays(*found.coefficients(order), order)
    return kernel, instant * (not found.has_dimension)


def stability(
    field: Field, points: np.ndarray, draw: Any, order: Any, instant: Any = 0.0
) -> np.ndarray:
    """The stability of equilibria, within the totals that the model conserves."""
    values = eigenvalues(field.anchored(points, draw)[1])
    verdicts = matignon(values, order, field.rate[draw], instant)
    if (rough := np.isnan(values).any(axis=-1)).any():
        draws = np.broadcast_to(draw, rough.shape)[rough]
        verdicts[rough] = np.where(bursts(field, points[rough], draws), UNSTABLE, UNDECIDED)
    return verdicts


def bursts(field: Field, points: np.ndarray, draw: Any = 0) -> np.ndarray:
    """Whether growth away from the points has no finite rate, as under a square root at 0."""
    near, nearer = (eigenvalues(field.at(field.inside(points, draw, x), draw)[1]) for x in DEPTHS)
    leading = nearer[..., 0]
    above_rounding = leading.real > 1e-6 * np.abs(nearer).max(axis=-1)
    return above_rounding & (leading.imag == 0) & (leading.real > 2 * np.abs(near[..., 0]))
