"""The profile likelihood of the order, and the likelihood-ratio test of θ = 1.

The likelihood is the posterior's, with its correlated errors. The noise settings keep their
priors as a penalty: left free, short series put the correlation at 0 and overstate the evidence.
For the same reason the deviance is divided by a factor that a bootstrap finds.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import chdtrc

from smokefit.fitting.bootstrap import inflation
from smokefit.fitting.mode import Mode, find_mode, penalised
from smokefit.fitting.observations import Z95
from smokefit.fitting.problem import Problem

if TYPE_CHECKING:
    from smokefit.fitting.fit import Fit

NEARLY_INTEGER = 0.9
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
    rules_out_memory: bool


def profile_order(fit: Fit, integer: Fit) -> tuple[Profile, np.ndarray]:
    """The profile of the lowest θ, with the test of them all; and the curves that it visited.

    A held θ is freed for the profile.
    """
    own = fit.problem
    held = {
        name: value for name, value in own.held_exponents if name in own.exponents and value < 1
    }
    kept = tuple(pair for pair in own.held_exponents if pair[0] not in held)
    problem = replace(own, held_exponents=kept) if held else own
    known = fit.fitted_values | held
    null, nested, peak = _both_peaks(problem, problem.point(known), fit, integer)
    names = problem.curve_space.names
    axes = [at for at, name in enumerate(names) if at >= integer.problem.k and name != "dimension"]
    sweeps = {axis: _sweep(problem, axis, nested, peak) for axis in axes}
    peak = max((x for found in sweeps.values() for x in found.values()), key=_log_likelihood)
    # A pool's curves are integrated out, not fitted, so they inflate no deviance.
    scale = 2 if own.is_pool else 2 / inflation(problem, peak[1], axes, fit.stream("bootstrap"))
    profiles = {names[axis]: _closed(problem, axis, found, scale) for axis, found in sweeps.items()}
    modes = [x for found in sweeps.values() for x in found.values()]
    best = _best_mode(own, fit.optimum.values, fit)[0] if held else max(map(_log_likelihood, modes))
    gain = scale * (best - null)
    # A held θ gains no more than a free one would, so the same test is cautious for it.
    p_value = boundary_p_value(max(0.0, gain), problem.k - integer.problem.k)
    excluded = (
        gain < -(Z95**2) if held else all(x["low"] > NEARLY_INTEGER for x in profiles.values())
    )
    points = problem.space.values(np.array([point for _, point in modes]))
    profile = Profile(
        **profiles.get(fit.lowest_order, profiles[names[axes[0]]]),
        statistic=max(0.0, gain),
        p_value=p_value,
        rules_out_memory=bool(excluded),
    )
    return profile, points[:, [names.index(name) for name in own.curve_space.names]]


def _visit(
    problem: Problem, axis: int, found: dict[float, Mode], place: float, start: np.ndarray
) -> np.ndarray:
    """Add to `found` the mode with `axis` held at `place`, and return its point."""
    result = find_mode(problem, np.where(np.arange(len(start)) == axis, place, start), held=axis)
    found[place] = max(found.get(place, result), result, key=_log_likelihood)
    return found[place][1]


def _sweep(problem: Problem, axis: int, nested: np.ndarray, peak: Mode) -> dict[float, Mode]:
    """The mode at each place of a grid along `axis`, and the highest of all."""
    found = {float(peak[1][axis]): peak}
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
            point = _visit(problem, axis, found, place, point)
    peak = find_mode(problem, max(found.values(), key=_log_likelihood)[1])
    found[float(peak[1][axis])] = peak
    return found


def _closed(problem: Problem, axis: int, found: dict[float, Mode], scale: float) -> dict[str, Any]:
    """A profile's curve and its interval, with further modes found at the interval's ends."""

    def curve() -> tuple[np.ndarray, np.ndarray]:
        places = np.array(sorted(found))
        values = np.array([found[place][0] for place in places])
        return places, scale * (values.max() - values)

    for _ in range(2):
        for place in set(_ends(*curve())) - {0.0, 1.0}:
            nearest = min(found, key=lambda known: abs(known - place))
            _visit(problem, axis, found, place, found[nearest][1])
    places, deviance = curve()
    low, high = _ends(places, deviance)
    order = problem.space.unknowns[axis]
    points = np.zeros((len(places) + 2, len(problem.space)))
    points[:, axis] = [*places, low, high]
    *orders, low_order, high_order = problem.space.values(points)[:, axis].tolist()
    return {
        "orders": np.array(orders),
        "deviance": deviance,
        "best": orders[int(deviance.argmin())],
        "low": low_order,
        "high": high_order,
        "open_low": low_order <= order.low + 1e-9,
        "open_high": high_order >= 1,
    }


def boundary_p_value(statistic: float, exponents: int) -> float:
    """θ = 1 is the edge of its range, so half of all integer data sets give a statistic of 0.

    The null distribution is an even mixture of χ²₀ and χ²₁ (Self and Liang 1987). With τ as well,
    the mixture of χ²₁ and χ²₂ bounds it from above.
    """
    if statistic < 1e-4:
        return 1.0
    fewer = chdtrc(exponents - 1, statistic) if exponents > 1 else 0
    return float(fewer + chdtrc(exponents, statistic)) / 2


def _both_peaks(
    problem: Problem, optimum: np.ndarray, fit: Fit, integer: Fit
) -> tuple[float, np.ndarray, Mode]:
    """The integer maximum and its point in the fractional box, and the fractional maximum."""
    k = integer.problem.k
    null = _best_mode(integer.problem, integer.optimum.values, integer)
    nested = np.insert(null[1], k, np.ones(problem.k - k))
    peak = max(_best_mode(problem, optimum, fit), find_mode(problem, nested), key=_log_likelihood)
    # The fractional peak may show the integer model a better basin. Both are scored on one mesh.
    other = find_mode(integer.problem, np.delete(peak[1], range(k, problem.k)))
    if other[0] > null[0]:
        nested = np.insert(other[1], k, np.ones(problem.k - k))
    return float(penalised(problem, nested[None])[0]), nested, peak


def _best_mode(problem: Problem, optimum: np.ndarray, fit: Fit) -> Mode:
    """The maximum, from the least-squares curve and from the best of the prior's points."""
    design = problem.space.prior_points(8, fit.stream("profile"))
    fitted = design.copy()
    fitted[:, : problem.k] = problem.curve_space.unit(optimum)
    starts = [points[penalised(problem, points).argmax()] for points in (fitted, design)]
    return max((find_mode(problem, start) for start in starts), key=_log_likelihood)


def _log_likelihood(peak: Mode) -> float:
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
