"""Levenberg-Marquardt from many starts at once, so that each iteration is two batched solves."""

from collections.abc import Callable

import numpy as np

Residuals = Callable[[np.ndarray], np.ndarray]  # points of the unit box (rows) -> their residuals

FAILED = 1e4  # a failed solve needs a finite residual that no real one reaches
_STEP = 1e-6
_LONGEST_MOVE = 0.25
_DAMPINGS = np.array([0.05, 1.0, 20.0])


def slopes(residuals: Residuals, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The residuals[point, row], and their Jacobian[point, row, axis]."""
    count, size = points.shape
    steps = np.where(points > 0.5, -_STEP, _STEP)
    around = points[:, None] + np.vstack([np.zeros(size), np.eye(size)]) * steps[:, None]
    found = residuals(around.reshape(-1, size)).reshape(count, size + 1, -1)
    jacobian = np.where(
        found[:, 1:] == FAILED, 0, (found[:, 1:] - found[:, :1]) / steps[:, :, None]
    )
    return found[:, 0], jacobian.swapaxes(1, 2)


def descend(
    residuals: Residuals, starts: np.ndarray, iterations: int, tolerance: float = 1e-4
) -> tuple[np.ndarray, np.ndarray]:
    """Where each start ends, and its sum of squares there."""
    points, size = starts.clip(0, 1), starts.shape[1]
    costs = (residuals(points) ** 2).sum(axis=1)
    damping, stalls = np.full(len(points), 1e-3), np.zeros(len(points))
    for _ in range(iterations):
        if not len(busy := np.flatnonzero(stalls < 3)):
            break
        here = points[busy]
        values, jacobian = slopes(residuals, here)
        gradient = np.einsum("pr,pra->pa", values, jacobian)
        movable = ~((here <= 0) & (gradient > 0) | (here >= 1) & (gradient < 0))
        jacobian = jacobian * movable[:, None]
        curvature = jacobian.swapaxes(1, 2) @ jacobian
        scale = np.einsum("paa->p", curvature) / size + 1e-12
        ridges = (scale * damping[busy] * _DAMPINGS[:, None])[:, :, None, None] * np.eye(size)
        moves = -np.linalg.solve(curvature + ridges, (gradient * movable)[None, :, :, None])[..., 0]
        moves /= np.maximum(1, np.abs(moves).max(axis=2, keepdims=True) / _LONGEST_MOVE)
        trials = (here + moves).clip(0, 1)
        tried = (residuals(trials.reshape(-1, size)) ** 2).sum(axis=1).reshape(len(_DAMPINGS), -1)
        best, each = tried.argmin(axis=0), np.arange(len(busy))
        gain = costs[busy] - tried[best, each]
        better = gain > 0
        stalls[busy] = np.where(gain > tolerance * costs[busy] + 1e-12, 0, stalls[busy] + 1)
        points[busy[better]] = trials[best, each][better]
        costs[busy[better]] = tried[best, each][better]
        damping[busy] = (damping[busy] * np.where(better, _DAMPINGS[best], 400)).clip(1e-10, 1e8)
    return points, costs
