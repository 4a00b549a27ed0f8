"""Posteriors that are hard to sample, and can be drawn from exactly. Each has evidence 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from smokefit.sampling.records import log_prior

SIZE = 4


@dataclass(frozen=True)
class Target:
    log_density: Callable[[np.ndarray], np.ndarray]
    draw: Callable[[int, np.random.Generator], np.ndarray]

    def log_likelihood(self, scores: np.ndarray) -> np.ndarray:
        return self.log_density(scores) - log_prior(scores)


def _curved_density(points: np.ndarray) -> np.ndarray:
    straight = points.copy()
    straight[:, 1] = (points[:, 1] - (points[:, 0] ** 2 - 1) / 2) / 0.15
    return log_prior(straight) - np.log(0.15)


def _curved_draw(count: int, rng: np.random.Generator) -> np.ndarray:
    points = rng.standard_normal((count, SIZE))
    points[:, 1] = (points[:, 0] ** 2 - 1) / 2 + 0.15 * points[:, 1]
    return points


_FREEDOM, _SCALE = 5, 0.2


def _heavy_density(points: np.ndarray) -> np.ndarray:
    height = gammaln((_FREEDOM + 1) / 2) - gammaln(_FREEDOM / 2) - np.log(_FREEDOM * np.pi) / 2
    each = height - (_FREEDOM + 1) / 2 * np.log1p((points / _SCALE) ** 2 / _FREEDOM)
    return (each - np.log(_SCALE)).sum(axis=1)


def _heavy_draw(count: int, rng: np.random.Generator) -> np.ndarray:
    return _SCALE * rng.standard_t(_FREEDOM, (count, SIZE))


_SHARES, _WIDTHS = np.array([0.2, 0.8]), np.array([0.05, 0.15])
_CENTRES = np.array([[-1.0, 0.5, 1.0, 0.0], [1.0, -0.5, 0.0, 0.0]])


def _modes_density(points: np.ndarray) -> np.ndarray:
    small, large = (
        np.log(share) + log_prior((points - centre) / width) - SIZE * np.log(width)
        for share, centre, width in zip(_SHARES, _CENTRES, _WIDTHS, strict=True)
    )
    return np.logaddexp(small, large)


def _modes_draw(count: int, rng: np.random.Generator) -> np.ndarray:
    mode = rng.choice(2, count, p=_SHARES)
    return _CENTRES[mode] + _WIDTHS[mode, None] * rng.standard_normal((count, SIZE))


TARGETS = {
    "curved": Target(_curved_density, _curved_draw),
    "heavy-tailed": Target(_heavy_density, _heavy_draw),
    "two modes": Target(_modes_density, _modes_draw),
}
