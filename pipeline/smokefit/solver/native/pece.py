"""The Adams-Bashforth-Moulton predictor-corrector on a uniform mesh.

Both of its rules are exact for constants, so the rates at time 0 are integrated in closed form
and the history holds only departures from them. One set of modes then serves both rules.
"""

import math
from typing import NamedTuple

from smokefit.solver.native import STENCIL, WIDTH, batch, lanes, memory
from smokefit.solver.native.batch import Job
from smokefit.solver.native.equations import NEW_PARAMETERS, NEW_STATES, NEW_TIME
from smokefit.solver.native.lanes import Lanes, Pointer, Row, compiled, exp, shifted, spread, where
from smokefit.solver.native.memory import Modes


class Rules(NamedTuple):
    decay: Row  # of each mode over a step
    uptake: Row  # each mode's mean over a step
    weights: Row  # [order, rule, mode]: rectangles for the predictor, hats for the corrector
    near: Row  # [order, 4]: the last rectangle, the last half hat, the hat before it, and I^k 1


class Work(NamedTuple):
    x: Row
    f: Row
    first_rates: Row
    corrected: Row
    older: Row
    levels: Row
    recent: Row


@compiled
def _weigh(job: Job, modes: Modes, rules: Rules, orders: Row, width: float) -> None:
    """Fill `rules.weights` and `rules.near` for these orders and a step of `width`."""
    decay, uptake = lanes.numbers(rules.decay), lanes.numbers(rules.uptake)
    for r in range(job.orders):
        weights, near = shifted(rules.weights, 2 * r * modes.size), shifted(rules.near, 4 * r)
        memory.write_weights(modes, orders[r], spread(width), weights)
        for m in range(modes.size):
            weights[m] *= decay[m] * uptake[m]
            weights[modes.size + m] = weights[m] * uptake[m]
        near[0] = exp(orders[r] * math.log(width)) / lanes.gamma(orders[r] + 1)
        near[1] = near[0] / (orders[r] + 1)
        near[2] = near[1] * 2 * (exp(orders[r] * math.log(2)) - 1)


@compiled
def _march(job: Job, first: int, member: Row, count: int, rules: Rules, work: Work) -> Lanes:
    """Solve the members in the lanes, and return when each failed."""
    size, x, decay = job.states, work.x, lanes.numbers(rules.decay)
    initial = shifted(member, job.parameters)
    orders = shifted(initial, size + 2 * job.orders)
    x[size] = spread(0.0)
    for p in range(job.parameters):
        x[size + 1 + p] = member[p] * job.factors[p]
    for i in range(size):
        x[i] = work.recent[(STENCIL - 1) * size + i] = initial[i]
        work.older[i] = spread(0.0)
    for m in range(size * count):
        work.levels[m] = spread(0.0)
    lanes.call_rates(job.rates, x, work.f, NEW_PARAMETERS, 0)
    for i in range(size):
        work.first_rates[i] = work.f[i]
    output = batch.write_outputs(job, first, lanes.variable(0), lanes.variable(0), x, work.recent)
    failed = spread(math.inf)
    for n in range(1, job.nodes):
        for r in range(job.orders):
            rules.near[4 * r + 3] = rules.near[4 * r] * exp(orders[r] * math.log(n))
        for i in range(size):
            r, levels = min(i, job.orders - 1), shifted(work.levels, i * count)
            weights, near = shifted(rules.weights, 2 * r * count), shifted(rules.near, 4 * r)
            older, newest = work.older[i], work.f[i] - work.first_rates[i]
            rectangles = hats = spread(0.0)
            for m in range(count):
                level = levels[m] = decay[m] * levels[m] + older
                rectangles += weights[m] * level
                hats += weights[count + m] * level
            steady = initial[i] + near[3] * work.first_rates[i]
            x[i] = steady + rectangles + near[0] * newest
            work.corrected[i] = steady + hats + near[2] * newest
            work.older[i] = newest
        x[size] = spread(job.times[n])
        fresh = lanes.variable(NEW_TIME)
        if job.regimes[n] != job.regimes[n - 1]:
            fresh = NEW_PARAMETERS
            for p in range(job.parameters):
                x[size + 1 + p] = member[p] * job.factors[job.regimes[n] * job.parameters + p]
        lanes.call_rates(job.rates, x, work.f, fresh, 0)
        check = spread(0.0)
        for i in range(size):
            half_hat = rules.near[4 * min(i, job.orders - 1) + 1]
            x[i] = work.corrected[i] + half_hat * (work.f[i] - work.first_rates[i])
            check += 0 * x[i]
        lanes.call_rates(job.rates, x, work.f, NEW_STATES, 0)
        failed = where((check == 0) | (failed < math.inf), failed, job.times[n])
        output = batch.write_outputs(job, first, n, output, x, work.recent)
    return where(failed < math.inf, failed, math.nan)


def run(jobs: Pointer) -> int:
    """Solve a job, and return 1 if there was no memory for it."""
    job = jobs[0]
    size, modes, width = job.states, memory.choose_modes(job), job.widths[job.nodes - 1]
    of_rules = 2 * modes.vectors + job.orders * (2 * modes.size + 4)
    of_work = job.slots + size * (4 + modes.size + STENCIL + 1)
    block = lanes.allocate(of_rules + of_work + batch.column_count(job))
    if not block:
        return 1
    decay = lanes.row_at(block)
    near = shifted(decay, 2 * modes.vectors)
    rules = Rules(decay, shifted(decay, modes.vectors), shifted(near, 4 * job.orders), near)
    x, member = shifted(decay, of_rules), shifted(decay, of_rules + of_work)
    f = shifted(x, job.slots)
    levels = shifted(f, 4 * size)
    recent = shifted(levels, size * modes.size)
    work = Work(x, f, shifted(f, size), shifted(f, 2 * size), shifted(f, 3 * size), levels, recent)
    memory.write_rates(modes, decay)
    for v in range(modes.vectors):
        z = decay[v] * width
        decay[v], rules.uptake[v] = exp(-z), memory.step_integrals(z)[0]
    for first in range(0, job.members, WIDTH):
        batch.read_members(job, first, member)
        _weigh(job, modes, rules, shifted(member, job.parameters + size + 2 * job.orders), width)
        failed = _march(job, first, member, modes.size, rules, work)
        batch.write_events(job, first, failed, spread(0.0), recent)
    lanes.release(block)
    return 0
