"""A numerical search for non-negative equilibria, over many draws and starts at once."""

import numpy as np

from smokefit.analysis.field import Field

_ITERATIONS = 100
_LONGEST_STEP = 1e9  # in units of 1 / rate; finite, so that a line of equilibria is no obstacle
_EMPTY = 1e-13  # of a state's typical size
_FAR = 1e10
_CHUNK = 2_000_000  # Jacobian entries held at once


def search(field: Field, starts: int, empty: np.ndarray | None = None) -> np.ndarray:
    """Where each start settles (draw, start, state), or NaN. States in `empty` are held at 0.

    Two starts in three follow the flow at first, which finds stable equilibria from far away.
    The third takes Newton's steps at once, which finds unstable ones too.
    """
    size = len(field.model.states)
    held = np.zeros(size, bool) if empty is None else empty
    random = np.random.default_rng(0)
    levels = np.resize([0, 1, 0, 2, -1, 0.5, 3], starts)[:, None]
    spread = 10 ** (levels + random.uniform(-1.5, 1, (starts, size)))
    # Equilibria often lie on a face of the orthant, so some of the later starts do.
    on_face = (np.arange(starts) >= 24) & (np.arange(starts) % 2 == 0)
    spread[on_face[:, None] & (random.random((starts, size)) < random.random((starts, 1)))] = 0
    points = field.scale[:, None] * spread
    points[:, 0] = np.maximum(field.initial, 0)
    points[..., held] = 0
    first_step = np.tile(np.resize([0.1, 3.0, _LONGEST_STEP], starts), field.draws)
    draw = np.repeat(np.arange(field.draws), starts)
    flat = points.reshape(-1, size)
    for rows in np.array_split(np.arange(len(flat)), 1 + len(flat) * size**2 // _CHUNK):
        flat[rows] = settle(field, flat[rows], draw[rows], first_step[rows], held)
    return flat.reshape(points.shape)


def settle(
    field: Field,
    points: np.ndarray,
    draw: np.ndarray,
    step: np.ndarray | float = _LONGEST_STEP,
    held: np.ndarray | None = None,
) -> np.ndarray:
    """Pseudo-transient continuation: implicit Euler steps that lengthen into Newton's."""
    found = np.full(points.shape, np.nan)
    rows, steps = np.arange(len(points)), np.broadcast_to(step, len(points))
    identity = np.eye(points.shape[1])
    free = 1.0 if held is None else 1.0 - held
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            if not len(rows):
                break
            rates, jacobian = field.anchored(points, draw)
            jacobian[~np.isfinite(jacobian)] = 0
            flows = np.einsum("nij,nj->ni", np.abs(jacobian), points)
            if field.conserved.any():  # the pull's rounding reaches the empty states too
                flows += 1e-3 * (field.rate[draw] * points.sum(axis=1))[:, None]
            balanced = (np.abs(rates) <= 1e-10 * flows).all(axis=1)
            damping = identity * (field.rate[draw] / steps)[:, None, None]
            change = free * _solve(damping - jacobian * np.outer(free, free), rates * free)
            # No state falls by more than nine tenths at a step, so none turns negative.
            moved = np.maximum(points + change, 0.1 * points)
            scale = field.scale[draw]
            moved[(moved < _EMPTY * scale) & (moved <= points + _EMPTY * scale)] = 0
            shift = np.abs(moved - points)
            done = balanced & (shift <= 1e-6 * points).all(axis=1)
            found[rows[done]] = moved[done]
            stuck = (shift <= 1e-14 * points).all(axis=1) & (steps >= _LONGEST_STEP)
            going = ~done & ~stuck & (moved < _FAR * scale).all(axis=1)
            points, draw, rows = moved[going], draw[going], rows[going]
            steps = np.minimum(2 * steps[going], _LONGEST_STEP)
    return found


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:  # one singular matrix must not stop the other rows
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
        result = np.zeros(vectors.shape)
        result[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
        return result


def distinct(points: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """One of each point that was found, in the order found."""
    remaining, kept = points[np.isfinite(points).all(axis=1)], []
    while len(remaining):
        kept.append(remaining[0])
        near = np.abs(remaining - kept[-1]) <= 1e-5 * np.abs(kept[-1]) + 1e-9 * scale
        remaining = remaining[~near.all(axis=1)]
    return np.reshape(kept, (-1, points.shape[1]))
