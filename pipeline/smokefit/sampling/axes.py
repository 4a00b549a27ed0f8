"""Coordinates in which to straighten a sample, listed from the freest to the most constrained.

A sample holds one centred unknown a row. Axes hold one coordinate a row, scaled to an sd of 1.
"""

import numpy as np

_POINTS_A_PRODUCT = 3
_CLEAR = 0.5  # the share of a direction's variance that a bend must explain


def own_axes(centred: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The unknowns themselves."""
    scale = np.sqrt(centred**2 @ weights / weights.sum()) + 1e-12
    order = np.argsort(-scale * _unexplained(centred / scale[:, None], weights) ** 0.25)
    return np.diag(1 / scale)[order]


def oblique_axes(centred: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
    """The direction that a quadratic predicts best goes last, after that quadratic's own axes."""
    size, shares = len(centred), weights / weights.sum()
    if size == 1 or weights.sum() < _POINTS_A_PRODUCT * size * (size + 1) / 2:
        return None
    covariance = (centred * shares) @ centred.T
    covariance += np.diag(1e-10 * np.diag(covariance) + 1e-24)
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    white = whitening @ centred
    rows, columns = np.triu_indices(size)
    products = white[rows] * white[columns] - (rows == columns)[:, None]
    weighted = products * shares
    moments = weighted @ white.T
    slopes = np.linalg.solve(weighted @ products.T + 1e-6 * np.eye(len(rows)), moments)
    explained, directions = np.linalg.eigh(moments.T @ slopes)
    if explained[-1] < _CLEAR:
        return None
    bent, form = directions[:, -1], np.zeros((size, size))
    form[rows, columns] = slopes @ bent
    curvatures, axes = np.linalg.eigh(form + form.T)
    order = np.argsort(-np.abs(curvatures))
    order = order[order != np.abs(bent @ axes).argmax()]
    return np.vstack([axes.T[order], bent]) @ whitening


def _unexplained(standard: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The share of each unknown's variance that the others and their squares leave."""
    size = len(standard)
    terms = np.vstack([standard, standard**2 - 1])
    gram = (terms * weights) @ terms.T / weights.sum() + 1e-6 * np.eye(2 * size)
    without = (np.delete(np.delete(gram, size + x, 0), size + x, 1) for x in range(size))
    return np.array([1 / np.linalg.inv(part)[x, x] for x, part in enumerate(without)])
