"""How much of the spread in a projected prevalence each parameter causes."""

from dataclasses import dataclass, replace

import numpy as np

from smokefit.analysis.field import NotDerivable
from smokefit.analysis.moment import own_parameters
from smokefit.analysis.runs import Run
from smokefit.models import Expression

SPREAD = 0.25
_POINTS = (64, 256, 1024, 4096)
_ERROR = 0.01  # the standard error at which no more points are taken
_ENOUGH_WORK = 150_000  # points x parameters x states², for a few seconds in all
_DESIGNS = 4  # scrambled independently, which gives the error
_MOST_PARAMETERS = 20
_STEPS = 200


@dataclass(frozen=True)
class SobolIndices:
    """`first` and `total` are (parameter, 2): the index and its standard error."""

    names: list[str]
    first: np.ndarray
    total: np.ndarray
    held: list[str]  # left at their values, for being past the limit and of least local effect
    outputs: tuple[float, float]  # the central 95% of the projections


def sobol_indices(run: Run, output: Expression) -> SobolIndices:
    """Indices of `output` at the run's end, each parameter uniform within SPREAD of its value."""
    from scipy.stats import sobol_indices as estimate
    from scipy.stats import uniform

    model, run = run.model, replace(run, steps=run.steps or _STEPS)
    spans = {name: _span(run, name) for name, value in own_parameters(model).items() if value}
    if len(spans) < 2:
        raise NotDerivable("It takes two non-zero parameters to share out the variance.")

    def project(names: list[str], points: np.ndarray) -> np.ndarray:
        values = dict(zip(names, points, strict=True))
        states = run.states([run.until], values=values)[:, -1]
        scope = model.parameters | values | dict(zip(model.states, states.T, strict=True))
        scope |= model.surroundings(run.until, run.order)
        result = np.broadcast_to(output.evaluate(scope), len(states))
        if not np.isfinite(result).all():
            raise NotDerivable("The solution is not finite everywhere in the parameters' ranges.")
        return result.copy()

    names = list(spans)
    low, high = np.array(list(spans.values())).T
    middle, alone = (low + high)[:, None] / 2, np.eye(len(names), dtype=bool)
    ends = [project(names, np.where(alone, end[:, None], middle)) for end in (low, high)]
    if not (effect := np.abs(ends[1] - ends[0])).any():
        raise NotDerivable("No parameter changes the projection.")
    kept = sorted(np.argsort(-effect, kind="stable")[:_MOST_PARAMETERS])
    varied = [names[index] for index in kept]
    ranges = [uniform(low[index], high[index] - low[index]) for index in kept]
    for count in _POINTS:
        designs = [
            estimate(func=lambda points: project(varied, points), n=count, dists=ranges, rng=seed)
            for seed in range(_DESIGNS)
        ]
        first = _with_error([design.first_order for design in designs])
        total = _with_error([design.total_order for design in designs])
        work = count * len(varied) * len(model.states) ** 2
        if max(first[:, 1].max(), total[:, 1].max()) < _ERROR or work > _ENOUGH_WORK:
            break
    sample = np.random.default_rng(0).uniform(low[kept], high[kept], (400, len(kept)))
    lower, upper = np.quantile(project(varied, sample.T), [0.025, 0.975])
    held = [name for name in names if name not in varied]
    return SobolIndices(varied, first, total, held, (float(lower), float(upper)))


def _with_error(estimates: list[np.ndarray]) -> np.ndarray:
    table = np.reshape(estimates, (_DESIGNS, -1))
    return np.stack([table.mean(axis=0), table.std(axis=0, ddof=1) / np.sqrt(_DESIGNS)], axis=1)


def _span(run: Run, name: str) -> tuple[float, float]:
    value, bounds = run.model.parameters[name], run.model.quantity(name).bounds
    low, high = sorted([value * (1 - SPREAD), value * (1 + SPREAD)])
    if bounds and bounds[0] <= value <= bounds[1]:
        return max(low, bounds[0]), min(high, bounds[1])
    return low, high
