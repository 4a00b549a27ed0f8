"""A forecaster that knows nothing of smoking, but lets every region's trend inform the others.

On the logit, a region is a common curve, plus a level and a slope of its own that both drift.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from smokefit.fitting import (
    Observations,
    Paths,
    Space,
    Unknown,
    condition,
    independent,
    log_posterior,
    posterior_mode,
    spread_at,
    with_diagonal,
)
from smokefit.forecast.baselines import drift
from smokefit.pooling import (
    OFFSET_SPREAD,
    ROUND_ERROR,
    Hierarchy,
    Panel,
    in_blocks,
    sampling_weights,
)
from smokefit.sampling import sobol, stream

POOLED_TREND = "pooled-trend"
_POWER = 5  # 2^5 settings are drawn, and as many paths for each
_JITTER = 1e-8
_TYPICAL_SLOPE = 0.04


def _size(name: str, median: float, sd: float = 1.0) -> Unknown:
    return Unknown(name, "", median / 100, median * 100, "lognormal", median, sd)


SPACE = Space(
    [
        _size("level", 0.5),
        _size("slope", 0.01),
        Unknown("correlation", "", -0.95, 0.95),
        _size("slope_drift", 0.01),
        _size("level_drift", 0.015),
        _size("noise", 0.02),
        _size("sampling", 0.01),
        _size("common_slope_drift", 0.01),
        _size("common_level_drift", 0.005),
        ROUND_ERROR,
        OFFSET_SPREAD,
    ]
)


@dataclass(frozen=True, eq=False)
class PooledTrend:
    panel: Panel
    seed: int

    def _time(self, rows: Observations) -> np.ndarray:
        return rows.year - self.panel.cells.year.min()

    def _common(self, a: Observations, b: Observations, sizes: dict[str, np.ndarray]) -> np.ndarray:
        s, t = self._time(a), self._time(b)
        moving = drift(
            s, t, np.column_stack([sizes["common_slope_drift"], sizes["common_level_drift"]])
        )
        return (a.indicator[:, None] == b.indicator) * (
            4 + _TYPICAL_SLOPE**2 * np.outer(s, t) + moving
        )

    def _own(self, a: Observations, b: Observations, sizes: dict[str, np.ndarray]) -> np.ndarray:
        s, t = self._time(a), self._time(b)
        moving = drift(s, t, np.column_stack([sizes["slope_drift"], sizes["level_drift"]]))
        middle = np.ptp(self.panel.cells.year) / 2
        s, t = s[:, None] - middle, t - middle
        level, slope, link = (sizes[x][:, None, None] for x in ("level", "slope", "correlation"))
        line = level**2 + link * level * slope * (s + t) + slope**2 * s * t
        offsets = sizes["offset_spread"][:, None, None] ** 2 * (a.offsets @ b.offsets.T)
        return (a.indicator[:, None] == b.indicator) * (line + moving + offsets)

    def _hierarchy(self, scores: np.ndarray) -> Hierarchy:
        """Its shared terms are those of the common curve, then the offsets and the rounds."""
        panel, sizes, cells = self.panel, _named(scores), self.panel.cells
        scatter = (
            sizes["noise"][:, None] ** 2 * ~cells.modelled
            + sizes["round_error"][:, None] ** 2 * panel.lone
        )
        curve = np.linalg.cholesky(with_diagonal(self._common(cells, cells, sizes), _JITTER))
        root = np.concatenate(
            [curve, panel.shared_root(sizes["round_error"], np.full(len(scores), 0.05))], axis=2
        )
        own = with_diagonal(self._own(cells, cells, sizes), scatter)
        return Hierarchy(panel, np.zeros(scatter.shape), own, root, sizes["sampling"] ** 2)

    @cached_property
    def _draws(self) -> tuple[dict[str, np.ndarray], Hierarchy, np.ndarray]:
        """Settings by Laplace's method, and draws[setting, turn] of the shared terms."""

        def log_likelihood(scores: np.ndarray) -> np.ndarray:
            return np.concatenate(
                [self._hierarchy(x).log_likelihood() for x in in_blocks(scores, self.panel)]
            )

        density, rng = log_posterior(log_likelihood), stream(self.seed, "pooled-trend")
        mode = posterior_mode(density, np.zeros(len(SPACE)))[1]
        scores = mode + ndtri(sobol(_POWER, len(SPACE), rng)) @ spread_at(density, mode).T
        hierarchy = self._hierarchy(scores)
        return _named(scores), hierarchy, np.stack([hierarchy.shared(rng) for _ in scores], axis=1)

    def paths(self, region: str, target: Observations, rng: np.random.Generator) -> Paths:
        panel, (sizes, hierarchy, shared) = self.panel, self._draws
        seen, cells, root = panel.regions[region], panel.cells, hierarchy.root.swapaxes(1, 2)
        curve = shared[..., : len(cells)] @ root[:, : len(cells)]
        residuals = seen.logit - shared @ root[..., panel.places[region]]
        design = panel.offset_design(target)
        level = shared[..., len(cells) : len(cells) + design.shape[1]] @ design.T
        common = with_diagonal(self._common(cells, cells, sizes), _JITTER)
        for past, covariance, rows, values in [
            (hierarchy.of_region(region), self._own, seen, residuals),
            (common, self._common, cells, curve),
        ]:
            cross = covariance(rows, target, sizes)
            unseen = with_diagonal(covariance(target, target, sizes), _JITTER)
            for at in range(len(level)):
                level[at] += condition(past[[at]], cross[[at]], unseen[[at]], values[at], rng)
        scatter = sizes["noise"] ** 2 + sizes["round_error"] ** 2
        variance = (
            independent(target, np.zeros(1))
            + scatter[:, None]
            + np.outer(sizes["sampling"] ** 2, sampling_weights(target))
        )
        return Paths(level.reshape(-1, len(target)), np.sqrt(variance).repeat(len(level), axis=0))


def _named(scores: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(SPACE.names, SPACE.from_scores(scores).T, strict=True))
