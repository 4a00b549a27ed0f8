"""Climbing to the posterior's peaks, which finds narrow ones that annealing passes by.

All climbers share each call of the density, which no library's optimiser offers.
"""

import numpy as np

from smokefit.sampling.records import LogDensity

_CLIMBS = 30
_LENGTHS = np.array([3, 1, 0.25, 0.04])
_NUDGE = 1e-6
_MOST_PEAKS = 4
_NEGLIGIBLE = 8.0  # the log of the best peak's mass over that of one worth keeping
_DRAWS = 128


def leaders(points: np.ndarray, heights: np.ndarray, count: int) -> np.ndarray:
    """Good points that are farthest from any better one, so each may have a basin to itself."""
    best = points[np.argsort(-heights)[: min(len(points) // 4 + 1, np.isfinite(heights).sum())]]
    squares = np.einsum("ij,ij->i", best, best)
    distances = squares[:, None] + squares - 2 * best @ best.T
    nearest = distances.min(axis=1, where=np.tri(len(best), k=-1, dtype=bool), initial=np.inf)
    return best[np.argsort(-nearest)[:count]]


def around_peaks(
    log_density: LogDensity, starts: np.ndarray, rng: np.random.Generator
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each peak of some mass, rough draws and their log densities."""
    tops, heights = _climb(log_density, starts)
    found: list[tuple[float, np.ndarray, np.ndarray]] = []
    while len(tops) and len(found) < _MOST_PEAKS:
        top = tops[heights.argmax()]
        curvatures, axes = np.linalg.eigh(_curvature(log_density, top))
        widths = np.maximum(curvatures, 1) ** -0.5  # no wider than the prior
        noise = rng.standard_normal((_DRAWS, len(top)))
        points = top + (noise * widths) @ axes.T
        density = log_density(points)
        mass = heights.max() + np.log(widths).sum()
        kept = (density >= np.median(density)) & np.isfinite(density)
        found.append((mass, points[kept], density[kept]))
        others = np.linalg.norm((tops - top) @ axes / widths, axis=1) > 3
        others &= heights > found[0][0] - _NEGLIGIBLE
        tops, heights = tops[others], heights[others]
    least = max(mass for mass, _, _ in found) - _NEGLIGIBLE
    return [(points, density) for mass, points, density in found if mass > least and len(points)]


def _climb(log_density: LogDensity, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """BFGS from every start."""
    count, size = starts.shape
    points, heights, identity = starts.copy(), log_density(starts), np.eye(size)

    def slopes(rows: np.ndarray) -> np.ndarray:
        nudged = log_density((points[rows, None] + _NUDGE * identity).reshape(-1, size))
        rises = nudged.reshape(-1, size) - heights[rows, None]
        return np.where(np.isfinite(rises), rises / _NUDGE, 0).clip(-1e50, 1e50)

    active = np.arange(count)
    slope = slopes(active)
    inverse = identity / np.maximum(np.linalg.norm(slope, axis=1), 1)[:, None, None]
    for _ in range(max(_CLIMBS, size**2 // 5)):
        direction = np.einsum("nij,nj->ni", inverse, slope)
        direction /= np.maximum(np.linalg.norm(direction, axis=1, keepdims=True), 1)
        steps = _LENGTHS[:, None, None] * direction
        tried = log_density((points[active] + steps).reshape(-1, size)).reshape(len(steps), -1)
        gain = tried.max(axis=0) - heights[active]
        step = steps[tried.argmax(axis=0), np.arange(len(active))] * (gain > 0)[:, None]
        points[active] += step
        heights[active] += np.maximum(gain, 0)
        inverse[gain <= 0] *= _LENGTHS[-1]
        going = np.abs(gain) > 0.003
        active, step, inverse, before = active[going], step[going], inverse[going], slope[going]
        if not len(active):
            break
        slope = slopes(active)
        bend = np.einsum("ni,ni->n", step, before - slope)
        scaled = step / np.where(bend > 1e-12, bend, np.inf)[:, None]
        turn = identity - scaled[:, :, None] * (before - slope)[:, None]
        inverse = turn @ inverse @ turn.swapaxes(1, 2) + scaled[:, :, None] * step[:, None]
    return points, heights


def _curvature(log_density: LogDensity, top: np.ndarray) -> np.ndarray:
    """Minus the Hessian. A peak at the edge of where the model fails counts as narrow."""
    size, nudge = len(top), 1e-4
    rows, columns = np.triu_indices(size)
    steps = nudge * (np.eye(size)[rows] + np.eye(size)[columns])
    heights = log_density(np.vstack([top, top + steps, top - steps]))
    along = np.empty((size, size))
    falls = (2 * heights[0] - heights[1:].reshape(2, -1).sum(axis=0)) / nudge**2
    if not np.isfinite(falls).all():
        return 1e4 * np.eye(size)
    along[rows, columns] = along[columns, rows] = falls
    own = np.diag(along) / 4
    return (along - own - own[:, None]) / 2
