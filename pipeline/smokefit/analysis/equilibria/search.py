"""A numerical search for non-negative equilibria, over many draws and starts at once."""

import numpy as np

from smokefit.analysis.field import Field

_ITERATIONS = 100
_LONGEST_STEP = 1e9  # in units of 1 / rate; finite, so that a line of equilibria is no obstacle
_EMPTY = 1e-13  # of a state's typical size
_FAR = 1e10
_CLOSE = 1e-3  # of the total of a known equilibrium
_CHUNK = 2_000_000  # Jacobian entries held at once


def search(
    field: Field, starts: int, empty: np.ndarray | None = None, known: np.ndarray | None = None
) -> np.ndarray:
    """Where each start settles (draw, start, state), or NaN. States in `empty` are held at 0.

    Two starts in three follow the flow at first, which finds stable equilibria from far away.
    The third takes Newton's steps at once, which finds unstable ones too. Where the equations are
    linear one start is enough, and only one comes back. `known` (draw, state) holds a stable
    equilibrium or NaN: a start that comes close to it is given up.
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
    if field.surfaces:
        points = field.surfaces.onto(points, np.arange(field.draws)[:, None])
    first_step = np.resize([0.1, 3.0, _LONGEST_STEP], starts)
    if (roots := _linear_roots(field, held)) is not None:
        points, first_step = roots[:, None], np.array([_LONGEST_STEP])
    first_step = np.tile(first_step, field.draws)
    draw = np.repeat(np.arange(field.draws), points.shape[1])
    flat = points.reshape(-1, size)
    for rows in np.array_split(np.arange(len(flat)), 1 + len(flat) * size**2 // _CHUNK):
        flat[rows] = settle(field, flat[rows], draw[rows], first_step[rows], held, known)
    return flat.reshape(points.shape)


def _linear_roots(field: Field, held: np.ndarray) -> np.ndarray | None:
    """The root of each draw, cut off at 0, if all have linear equations with a single root."""
    if field.kinked or held.all() or field.draws * len(held) ** 2 > _CHUNK:
        return None
    free, draw = np.flatnonzero(~held), np.arange(field.draws)
    spreads = np.random.default_rng(0).uniform(0.5, 2, (3, len(held))) * [[1], [0.01], [30]]
    roots, first = np.zeros((3, *field.scale.shape)), None
    with np.errstate(all="ignore"):
        for root, spread in zip(roots, spreads, strict=True):
            points = field.scale * spread * ~held
            rates, jacobian = field.anchored(points, draw)
            jacobian = jacobian[:, free[:, None], free]
            first = jacobian if first is None else first
            if not (np.abs(jacobian - first) <= 1e-12 * np.abs(first)).all():
                return None
            root[:, free] = points[:, free] - _solve(jacobian, rates[:, free])
        # On a line of roots, different starts end at different places.
        if not (np.ptp(roots, axis=0) <= 1e-8 * (np.abs(roots[0]) + field.scale)).all():
            return None
    return np.where(roots[1] > _EMPTY * field.scale, roots[1], 0.0)


def settle(
    field: Field,
    points: np.ndarray,
    draw: np.ndarray,
    step: np.ndarray | float = _LONGEST_STEP,
    held: np.ndarray | None = None,
    known: np.ndarray | None = None,
) -> np.ndarray:
    """Pseudo-transient continuation: implicit Euler steps that lengthen into Newton's."""
    found = np.full(points.shape, np.nan)
    rows, steps = np.arange(len(points)), np.broadcast_to(step, len(points))
    size = points.shape[1]
    free = np.arange(size) if held is None else np.flatnonzero(~held)
    diagonal = np.arange(len(free))
    # From here arrays are (state, row), since numpy is slow over a short last axis.
    points = np.ascontiguousarray(points.T, float)
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            if not len(rows):
                break
            rates, jacobian = field.anchored(points.T, draw)
            rates, jacobian = rates.T, jacobian.transpose(1, 2, 0)
            jacobian[~np.isfinite(jacobian)] = 0
            flows = np.einsum("ijn,jn->in", np.abs(jacobian), points)
            if field.conserves:  # the pull's rounding reaches the empty states too
                flows += 1e-3 * field.rate[draw] * points.sum(axis=0)
            balanced = (np.abs(rates) <= 1e-10 * flows).all(axis=0)
            matrices = jacobian if len(free) == size else jacobian[free[:, None], free]
            matrices[diagonal, diagonal] -= field.rate[draw] / steps
            moved = points.copy()
            moved[free] -= _solve(matrices.transpose(2, 0, 1), rates[free].T).T
            # No state falls by more than nine tenths at a step, so none turns negative.
            moved = np.maximum(moved, 0.1 * points)
            scale = field.scale.T.take(draw, axis=1)
            moved[(moved < _EMPTY * scale) & (moved <= points + _EMPTY * scale)] = 0
            shift = np.abs(moved - points)
            done = balanced & (shift <= 1e-6 * points).all(axis=0)
            found[rows[done]] = moved.T[done]
            stuck = (shift <= 1e-14 * points).all(axis=0) & (steps >= _LONGEST_STEP)
            going = ~done & ~stuck & (moved < _FAR * scale).all(axis=0)
            if known is not None:
                end = known.T.take(draw, axis=1)
                going &= ~(np.abs(moved - end).sum(axis=0) < _CLOSE * end.sum(axis=0))
            points, draw, rows = moved.compress(going, axis=1), draw[going], rows[going]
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
