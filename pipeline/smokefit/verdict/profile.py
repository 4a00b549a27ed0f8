"""The profile likelihood of the order, and the likelihood-ratio test of θ = 1.

The likelihood is the posterior's, with its correlated errors. The noise settings keep their
priors as a penalty: left free, short series put the correlation at 0 and overstate the evidence.
For the same reason the deviance is divided by a factor that a bootstrap finds.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from smokefit.fitting import Z95, Fit, Mode, find_mode, penalised
from smokefit.verdict.bootstrap import inflation

_GRID = 15


@dataclass(frozen=True)
class Profile:
    """An end of the 95% interval is open where the likelihood has not fallen by the bound."""

    orders: np.ndarray
    deviance: np.ndarray
    best: float
    low: float
    high: float
    open_low: bool
    open_high: bool
    statistic: float
    p_value: float


def profile_order(fit: Fit, integer: Fit) -> Profile:
    problem = fit.problem
    null, nested, peak = _both_peaks(fit, integer)
    axis = problem.space.names.index("order")
    found = {float(peak[1][axis]): peak}

    def visit(place: float, start: np.ndarray) -> np.ndarray:
        start = np.where(np.arange(len(start)) == axis, place, start)
        result = find_mode(problem, start, held=axis)
        found[place] = max(found.get(place, result), result, key=_height)
        return found[place][1]

    # Sweep down from the integer fit, and outward from the peak, which may be another basin.
    grid, top = np.linspace(1, 0, _GRID), peak[1][axis]
    for places, point in [
        (grid, nested),
        (grid[grid < top], peak[1]),
        (grid[grid > top][::-1], peak[1]),
    ]:
        for place in places:
            if place in found and np.abs(np.delete(found[place][1] - point, axis)).max() < 0.05:
                break
            point = visit(place, point)
    peak = find_mode(problem, max(found.values(), key=_height)[1])
    found[float(peak[1][axis])] = peak
    scale = 2 / inflation(problem, peak[1], fit.stream("bootstrap"))

    def curve() -> tuple[np.ndarray, np.ndarray]:
        places = np.array(sorted(found))
        heights = np.array([found[place][0] for place in places])
        return places, scale * (heights.max() - heights)

    for _ in range(2):
        for place in set(_ends(*curve())) - {0.0, 1.0}:
            visit(place, found[min(found, key=lambda known: abs(known - place))][1])
    places, deviance = curve()
    low, high = _ends(places, deviance)
    order = problem.space.unknowns[axis]
    points = np.zeros((len(places) + 2, len(problem.space)))
    points[:, axis] = [*places, low, high]
    *orders, low_order, high_order = problem.space.values(points)[:, axis].tolist()
    statistic = max(0.0, scale * (max(map(_height, found.values())) - null))
    return Profile(
        orders=np.array(orders),
        deviance=deviance,
        best=orders[int(deviance.argmin())],
        low=low_order,
        high=high_order,
        open_low=low_order <= order.low + 1e-9,
        open_high=high_order >= 1,
        statistic=statistic,
        p_value=boundary_p_value(statistic, problem.k - integer.problem.k),
    )


def boundary_p_value(statistic: float, exponents: int) -> float:
    """θ = 1 is the edge of its range, so half of all integer data sets give a statistic of 0.

    The null distribution is an even mixture of χ²₀ and χ²₁ (Self and Liang 1987). With τ as well,
    the mixture of χ²₁ and χ²₂ bounds it from above.
    """
    if statistic < 1e-4:
        return 1.0
    fewer = chdtrc(exponents - 1, statistic) if exponents > 1 else 0
    return float(fewer + chdtrc(exponents, statistic)) / 2


def _both_peaks(fit: Fit, integer: Fit) -> tuple[float, np.ndarray, Mode]:
    """The integer maximum and its point in the fractional box, and the fractional maximum."""
    problem, k = fit.problem, integer.problem.k
    null = _summit(integer)
    nested = np.insert(null[1], k, np.ones(problem.k - k))
    peak = max(_summit(fit), find_mode(problem, nested), key=_height)
    # The fractional peak may show the integer model a better basin. Both are scored on one mesh.
    other = find_mode(integer.problem, np.delete(peak[1], range(k, problem.k)))
    if other[0] > null[0]:
        nested = np.insert(other[1], k, np.ones(problem.k - k))
    return float(penalised(problem, nested[None])[0]), nested, peak


def _summit(fit: Fit) -> Mode:
    """The maximum, from the least-squares curve and from the best of the prior's points."""
    problem = fit.problem
    design = problem.space.prior_points(8, fit.stream("profile"))
    fitted = design.copy()
    fitted[:, : problem.k] = problem.curve_space.unit(fit.optimum.values)
    starts = [points[penalised(problem, points).argmax()] for points in (fitted, design)]
    return max((find_mode(problem, start) for start in starts), key=_height)


def _height(peak: Mode) -> float:
    return peak[0]


def _ends(places: np.ndarray, deviance: np.ndarray) -> tuple[float, float]:
    """Where the root of the deviance, which is nearly straight, passes the 95% limit."""
    root = np.sqrt(deviance)
    inside = np.flatnonzero(root <= Z95)

    def crossing(last: int, beyond: int) -> float:
        if not 0 <= beyond < len(places):
            return float(places[last])
        return float(np.interp(Z95, root[[last, beyond]], places[[last, beyond]]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)
