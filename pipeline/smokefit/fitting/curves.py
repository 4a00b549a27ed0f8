"""A problem's curves: from points to the model's share at each of some rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from smokefit.fitting.clock import Clock, cubic, read_between, stencil
from smokefit.fitting.observations import Observations
from smokefit.models import TIME, Model, begun_earlier, unchanged_after
from smokefit.solver import Change, Integrator

if TYPE_CHECKING:
    from smokefit.fitting.problem import Problem

MAX_STEPS = 1536
_MOST_LEADS = 97  # fixed ones, between which a curve is interpolated


@dataclass(frozen=True)
class Standstill:
    """From `year` on, covariates and dated steps stay as they were."""

    year: float


Changes = Sequence[Change | Standstill]
Curves = Callable[[np.ndarray], np.ndarray]


def curves_of(problem: Problem, rows: Observations, changes: Changes, refine: int) -> Curves:
    end = rows.year.max() - problem.start
    reach = end / max(problem.data.year.max() - problem.start, 1)
    steps = min(int(problem.steps * refine * max(reach, 1)), 4 * MAX_STEPS)
    if problem.clock and not changes and end > 0:
        return _by_clock(problem, problem.clock, rows, steps, refine)
    if problem.lead:
        return _between_leads(problem, rows, changes, refine)
    return _solved(problem, rows, changes, steps)


def _grid(problem: Problem, rows: Observations) -> tuple[np.ndarray, np.ndarray]:
    """The rows' distinct times, and each row's place among all indicators at all of those."""
    times, position = np.unique(rows.year - problem.start, return_inverse=True)
    series = (rows.indicator[:, None] == np.array(rows.indicators, dtype=object)).argmax(axis=1)
    return times, series * len(times) + position


def _solved(problem: Problem, rows: Observations, changes: Changes, steps: int) -> Curves:
    model, names, (times, places) = problem.model, list(problem.fixed), _grid(problem, rows)
    for standstill in (x for x in changes if isinstance(x, Standstill)):
        model = unchanged_after(model, standstill.year)
    policies = [_with_later_values(model, x) for x in changes if isinstance(x, Change)]
    integrate = Integrator(model, times, problem.operator, steps, policies, problem.held)
    count, end = len(model.initial), len(names)
    observables = [model.observables[name] for name in rows.indicators]

    def solve(inputs: np.ndarray) -> np.ndarray:
        parameters, orders = inputs[:, count:end], inputs[:, end:-1]
        states = integrate(parameters, inputs[:, :count], orders, inputs[:, -1])
        known = dict(zip(model.parameters, parameters.T[:, :, None], strict=True))
        known |= model.surroundings(times, orders[:, :1])
        for change in policies:
            for name in change.factors.keys() & known.keys():
                known[name] = known[name] * np.where(times > change.time, change.factors[name], 1)
        known |= dict(zip(model.initial, states.transpose(2, 0, 1), strict=True))
        curves = np.empty((len(inputs), len(observables), len(times)))
        for at, observable in enumerate(observables):
            curves[:, at] = observable.evaluate(known)
        curves[np.isnan(states[:, 0, 0])] = np.nan  # even an observable that uses no state
        return curves.reshape(-1, len(observables) * len(times)).take(places, axis=1)

    def shares(values: np.ndarray) -> np.ndarray:
        inputs = problem.inputs(values)
        if not problem.two_speeds:
            return solve(inputs)
        speed, quick = map(names.index, problem.speed_parameters)
        both = np.vstack([inputs, inputs])
        both[len(values) :, speed] *= -1
        first, second = np.split(solve(both), 2)
        return inputs[:, [quick]] * first + (1 - inputs[:, [quick]]) * second

    return shares


def _by_clock(
    problem: Problem, clock: Clock, rows: Observations, steps: int, refine: int
) -> Curves:
    names, (times, places) = problem.curve_space.names, _grid(problem, rows)
    even = replace(problem, model=clock.even.dated(problem.start), clock=None, lead="")
    grid = problem.start + times[-1] * np.linspace(0, 1, steps + 1) ** clock.grading
    on_grid, slot = even.curves(rows.future(grid), refine=refine), names.index(clock.log_speed)

    def shares(values: np.ndarray) -> np.ndarray:
        known = dict(zip(names, values.T[:, :, None], strict=False))
        elapsed = clock.elapsed.evaluate(known | {TIME: times})
        whole, averaged = elapsed[:, -1:], values.copy()
        # Time that runs c times as fast multiplies a derivative of order θ by c^θ.
        averaged[:, [slot]] = np.log(whole / times[-1]) * problem.orders(values)[:, :1]
        curves = on_grid(averaged).reshape(len(values), -1, steps + 1)
        read = read_between(curves, (elapsed / whole) ** (1 / clock.grading))
        return read.reshape(len(values), -1).take(places, axis=1)

    return shares


def _between_leads(problem: Problem, rows: Observations, changes: Changes, refine: int) -> Curves:
    """A mesh has one start, so each curve is interpolated from those of four fixed leads."""
    slot, prior = len(problem.free) - 1, problem.free[-1]
    count = min(2 * problem.steps * refine // 3 + 1, _MOST_LEADS)
    leads = np.geomspace(prior.low, prior.high, max(count, 4))

    @cache
    def from_lead(lead: float) -> Curves:
        moved = [replace(x, time=x.time + lead) if isinstance(x, Change) else x for x in changes]
        fixed = replace(problem, model=begun_earlier(problem.model, lead), clock=None, lead="")
        return fixed.curves(rows, moved, refine)

    def shares(values: np.ndarray) -> np.ndarray:
        places = np.log(values[:, slot] / prior.low) / np.log(prior.high / prior.low)
        first, offset = stencil(places, len(leads))
        four = np.empty((4, len(values), len(rows)))
        for at in np.unique(first[:, None] + np.arange(4)):
            near = (first <= at) & (at < first + 4)
            four[at - first[near], near] = from_lead(float(leads[at]))(values[near])
        return cubic(offset[:, None], [np.diff(four, order, axis=0)[0] for order in range(4)])

    return shares


def _with_later_values(model: Model, change: Change) -> Change:
    """A policy that scales a rate scales the values that it steps to as well."""
    factors = dict(change.factors)
    for name, factor in change.factors.items():
        factors |= {x: factor * change.factors.get(x, 1) for x in model.later_values.get(name, [])}
    return Change(change.time, factors)
