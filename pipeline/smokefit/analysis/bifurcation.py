"""Equilibria as one parameter varies: their branches, folds and changes of stability."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.equilibria.search import distinct, search, settle
from smokefit.analysis.equilibria.stability import eigenvalues, stability, vanishing
from smokefit.analysis.field import Field, NotDerivable
from smokefit.analysis.moment import TIME_DEPENDENT, at_order, depends_on_time, own_parameters
from smokefit.analysis.r0.number import ReproductionNumber
from smokefit.analysis.r0.smokers import watched_states
from smokefit.models import Model

_COLUMNS = 161
_STARTS = 30
_MOST_POINTS = 20  # at one value
_MOST_BRANCHES = 200  # that are searched for folds
_MOST_FOLDS = 12
_TRIED = 6  # parameters, in looking for one worth a diagram


@dataclass(frozen=True)
class Branch:
    values: np.ndarray  # of the parameter
    states: np.ndarray
    stability: np.ndarray


@dataclass(frozen=True)
class Fold:
    """Where two equilibria meet and vanish."""

    value: float
    state: np.ndarray


@dataclass(frozen=True)
class Diagram:
    branches: list[Branch]
    folds: list[Fold]
    isolated: bool  # or else the one branch stands for a continuum of smoke-free equilibria


def trace_branches(
    model: Model, name: str, span: tuple[float, float], order: float = 1.0
) -> Diagram:
    """A fresh search at each value, so that branches that touch no other are found too."""
    model, grid = at_order(model, order), np.linspace(*span, _COLUMNS)
    field = Field(model, {name: grid})
    columns = _columns(field)
    # An empty population, where a share is 0/0, is no reason to leave out a continuum.
    continuum = [] if any(points.any() for points in columns) else _smoke_free(field)
    isolated = not any(map(len, continuum))
    columns = columns if isolated else continuum
    if not any(map(len, columns)):
        raise NotDerivable(
            f"No isolated non-negative equilibrium was found over {name}'s range. Choose another "
            "parameter or range with --over."
        )
    size = np.maximum(np.concatenate(columns).max(axis=0), 1e-300)
    tracks = _link([points / size for points in columns])
    branches = []
    for track in tracks:
        places = np.array([column for column, _ in track])
        states = np.array([columns[column][row] for column, row in track])
        branches.append(Branch(grid[places], states, stability(field, states, places, order)))
    # Branches that start, or end, at the same value may meet there. The closest come first.
    meetings = sorted(
        (np.abs((branches[i].states[end] - branches[j].states[end]) / size).sum(), end, i, j)
        for end in (0, -1)
        for i, j in combinations(range(min(len(tracks), _MOST_BRANCHES)), 2)
        if 0 < tracks[i][end][0] == tracks[j][end][0] < _COLUMNS - 1
    )
    folds, joined = [], set[tuple[int, int]]()
    for _, end, i, j in meetings[:_MOST_FOLDS]:
        if joined & {(end, i), (end, j)}:
            continue
        middle = (branches[i].states[end] + branches[j].states[end]) / 2
        if fold := _fold(model, name, middle, branches[i].values[end], grid[1] - grid[0]):
            folds.append(fold)
            joined |= {(end, i), (end, j)}
            branches[i], branches[j] = (_extended(branches[k], fold, end) for k in (i, j))
    return Diagram(branches, folds, isolated)


def _columns(field: Field) -> list[np.ndarray]:
    """The isolated equilibria at each value."""
    if depends_on_time(field.model):
        raise NotDerivable(TIME_DEPENDENT)
    columns = [np.empty((0, len(field.model.states)))] * field.draws
    candidates = dict(enumerate(search(field, _STARTS)))
    # Each new point is a start for its neighbours, which carries a branch found once to its ends.
    for _ in range(field.draws):
        starts = []
        for draw, found in candidates.items():
            known = len(columns[draw])
            merged = distinct(np.concatenate([columns[draw], found]), field.scale[draw])
            fresh = _isolated(field, merged[known:_MOST_POINTS], draw)
            columns[draw] = np.concatenate([columns[draw], fresh])
            beside = [other for other in (draw - 1, draw + 1) if 0 <= other < field.draws]
            starts += [(other, point) for other in beside for point in fresh]
        if not starts:
            break
        draws, points = (np.array(column) for column in zip(*starts, strict=True))
        settled = settle(field, points, draws)
        candidates = {int(draw): settled[draws == draw] for draw in np.unique(draws)}
    return columns


def _smoke_free(field: Field) -> list[np.ndarray]:
    """At each value, the equilibrium without smokers that is nearest to the initial state."""
    smoking, columns = watched_states(field.model), []
    for points, scale in zip(search(field, _STARTS), field.scale, strict=True):
        free = points[points.any(axis=1) & ~points[:, smoking].any(axis=1)]
        columns.append(free[np.abs(free - scale).sum(axis=1).argsort()[:1]])
    return columns


def _isolated(field: Field, points: np.ndarray, draw: int) -> np.ndarray:
    if not len(points):
        return points
    values = eigenvalues(field.anchored(points, draw)[1])
    return points[~vanishing(values, field.rate[draw]).any(axis=1)]


def _link(columns: list[np.ndarray]) -> list[list[tuple[int, int]]]:
    """Join points of neighbouring columns that are each other's nearest, as (column, row)."""
    open_tracks = [[(0, row)] for row in range(len(columns[0]))]
    tracks = list(open_tracks)
    for column, (before, after) in enumerate(pairwise(columns), 1):
        gaps = np.abs(before[:, None] - after).sum(axis=-1)
        gaps += ((before[:, None] == 0) != (after == 0)).any(axis=-1)  # a branch keeps its face
        continued = []
        for row in range(len(after)):
            nearest = int(gaps[:, row].argmin()) if len(before) else None
            if nearest is not None and gaps[nearest].argmin() == row:
                continued.append(open_tracks[nearest])
            else:
                tracks.append([])
                continued.append(tracks[-1])
            continued[-1].append((column, row))
        open_tracks = continued
    return tracks


def _fold(model: Model, name: str, guess: np.ndarray, value: float, step: float) -> Fold | None:
    """Solve f = 0, J v = 0 for the state, the value and v, within a step of the guess."""
    from scipy.optimize import root

    occupied = guess > 0
    if not occupied.any():
        return None

    def at(logs: np.ndarray, offset: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        field, point = Field(model, {name: value + offset * step}), guess.copy()
        point[occupied] *= np.exp(logs)
        rates, jacobian = field.anchored(point)
        units = (field.rate[0] * guess[occupied])[:, None]
        inner = jacobian[np.ix_(occupied, occupied)] * guess[occupied] / units
        return point, rates[occupied] / units[:, 0], inner

    def conditions(unknowns: np.ndarray) -> np.ndarray:
        logs, direction = np.split(unknowns[1:], 2)
        _, rates, jacobian = at(logs, unknowns[0])
        return np.concatenate([rates, jacobian @ direction, [direction @ direction - 1]])

    origin = np.zeros(occupied.sum())
    with np.errstate(all="ignore"):
        if not np.isfinite(first := at(origin, 0)[2]).all():
            return None
        start = np.concatenate([[0], origin, np.linalg.svd(first)[2][-1]])
        # Shifted by 1, since the solver takes its difference steps relative to each unknown.
        result = root(lambda shifted: conditions(shifted - 1), start + 1, options={"maxfev": 600})
    offset, logs = result.x[0] - 1, result.x[1 : 1 + len(origin)] - 1
    if np.abs(result.fun).max() < 1e-7 and abs(offset) <= 1.001 and np.abs(logs).max() < 5:
        return Fold(float(value + offset * step), at(logs, offset)[0])
    return None


def _extended(branch: Branch, fold: Fold, end: int) -> Branch:
    place = len(branch.values) if end else 0
    return Branch(
        np.insert(branch.values, place, fold.value),
        np.insert(branch.states, place, fold.state, axis=0),
        np.insert(branch.stability, place, branch.stability[end]),
    )


def threshold(r0: ReproductionNumber, name: str, span: tuple[float, float]) -> float | None:
    """The first value in `span` at which R0 passes through 1."""
    from scipy.optimize import brentq

    grid = np.linspace(*span, 41)
    excess = r0({name: grid}) - 1
    for low in np.flatnonzero(excess[:-1] * excess[1:] <= 0):
        try:
            value = brentq(lambda x: float(r0({name: x})) - 1, grid[low], grid[low + 1], xtol=1e-14)
        except ValueError:  # R0 is undefined somewhere between
            continue
        if abs(r0({name: value}) - 1) < 1e-6:  # and not a pole
            return float(value)
    return None


def default_span(r0: ReproductionNumber, name: str) -> tuple[float, float]:
    """Up to three times the value, or on past R0 = 1, within the file's upper bound."""
    value, bounds = r0.model.parameters[name], r0.model.quantity(name).bounds
    if value <= 0:
        return bounds or (3 * value if value else 0.0, -value or 1.0)
    top = bounds[1] if bounds and bounds[1] > value else 1000 * value
    crossing = threshold(r0, name, (value, top)) or 0.0
    high = min(max(3 * value, 1.5 * crossing), top)
    return min(high / 200, value), high


def telling_parameters(r0: ReproductionNumber) -> list[str]:
    """Parameters to draw over, best first: those that move R0, and of them contact rates."""
    model = r0.model
    field, names = Field(model), list(own_parameters(model))
    indices = {name: x for name, x in r0.sensitivity().items() if np.isfinite(x)}
    # A contact rate multiplies two states, so its effect grows faster than the population.
    near, far = (
        np.abs(linearise(model.equations.values(), field.scope(k * field.scale[0]), names)[1])
        for k in (1, 2)
    )
    contact = dict(zip(names, far.sum(axis=0) > 3 * near.sum(axis=0), strict=True))
    cases = r0.split.new_cases.values() if r0.split else []
    in_cases = {name for case in cases for name in case.names}
    sizes = {name: abs(indices.get(name, 0)) for name in names}
    return sorted(names, key=lambda x: (not sizes[x], not contact[x], x not in in_cases, -sizes[x]))


def eventful_parameter(r0: ReproductionNumber) -> str | None:
    """The first telling parameter whose default span changes how many equilibria there are."""
    names = telling_parameters(r0)
    for name in [] if depends_on_time(r0.model) else names[:_TRIED]:
        field = Field(r0.model, {name: np.linspace(*default_span(r0, name), 9)})
        found = enumerate(search(field, _STARTS))
        if len({len(distinct(points, field.scale[draw])) for draw, points in found}) > 1:
            return name
    return names[0] if names else None
