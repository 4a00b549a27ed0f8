"""The time loop of every operator, for the schemes `implicit`, `lagrange` and `newton`.

On each step the rates are a polynomial in u, the share of the step. The newest step is
integrated against the kernel exactly, and the earlier ones through the modes of `memory`.
"""

import math
from typing import NamedTuple

from smokefit.solver.native import STENCIL, WIDTH, fractal
from smokefit.solver.native.batch import (
    Job,
    column_count,
    read_members,
    write_events,
    write_outputs,
)
from smokefit.solver.native.equations import NEW_PARAMETERS, NEW_TIME
from smokefit.solver.native.implicit import (
    Equation,
    equation_size,
    find_root,
    lay_out_equation,
    take_known,
)
from smokefit.solver.native.lanes import (
    Lanes,
    Mask,
    Pointer,
    Row,
    allocate,
    anywhere,
    compiled,
    exp,
    gamma,
    larger,
    numbers,
    release,
    row_at,
    shifted,
    spread,
    variable,
    where,
)
from smokefit.solver.native.memory import (
    Modes,
    choose_modes,
    step_integrals,
    write_rates,
    write_weights,
)

# With τ < 1 the gain A τ t^(τ-1) is unbounded at 0. Rounding swamps the equation above
# _LARGEST_GAIN, and a model that grows has no root at a large gain. Such nodes are passed
# over, but only before _LATEST_START, so that what they would add to the integral is slight.
_LARGEST_GAIN = 1e8
_LATEST_START = 1e-4
_MOST_KEPT = 512  # nodes whose `carry` is worked out once, for all members


class History(NamedTuple):
    rates: Row  # of the modes
    carry: Row  # each mode's decay over this step, and its uptake of 1, u and u² from the last
    kept: int  # the nodes that have a `carry` of their own: all, or else they share one
    weights: Row  # [order, mode]
    levels: Row  # [state, mode]
    shape: Row  # [state, 3]: the polynomial on the newest step
    older: Row  # [state, 2]: the rates at the two nodes before the newest
    local: Row  # [order, 4]: the newest step's integrals of 1, u and u², and C / Γ(k + 1)
    projection: Row


@compiled
def _recall(
    job: Job, modes: Modes, history: History, n: int, before: float, active: int, known: Row
) -> int:
    """Add the integral up to node n - 1 to `known`, and return how many modes that took.

    `before` is the width of the last step, which joins the modes here.
    """
    width, were_active, rates = job.widths[n], active, numbers(history.rates)
    while active < modes.size and rates[active] * width < modes.forgotten:
        active += 1
    while rates[active - 1] * width >= modes.forgotten:
        active -= 1
    stride = modes.vectors
    own = shifted(history.carry, 4 * stride * min(n, history.kept - 1))
    if history.kept > 1:
        stale = numbers(own)[0] == 0  # once written it is 1, as the first mode never decays
    else:
        stale = n < 3 or width != before or before != job.widths[n - 2]
    if stale:
        for v in range((active + WIDTH - 1) // WIDTH):
            decay = exp(history.rates[v] * -width)
            flat, linear, square = step_integrals(history.rates[v] * before)
            own[v] = decay
            own[stride + v] = before * decay * flat
            own[2 * stride + v] = before * decay * linear
            own[3 * stride + v] = before * decay * square
    carry, stride = numbers(own), stride * WIDTH
    curved = job.fractal or job.past == 3
    for i in range(job.states):
        levels = shifted(history.levels, i * modes.size)
        weights = shifted(history.weights, min(i, job.orders - 1) * modes.size)
        for m in range(were_active, active):
            levels[m] = spread(0.0)
        a, b, c = history.shape[3 * i], history.shape[3 * i + 1], history.shape[3 * i + 2]
        total = spread(0.0)
        for m in range(active):
            level = carry[m] * levels[m] + carry[stride + m] * a + carry[2 * stride + m] * b
            if curved:
                level += carry[3 * stride + m] * c
            levels[m] = level
            total += weights[m] * level
        known[i] += total
    return active


@compiled
def _open_step(job: Job, history: History, equation: Equation, n: int, orders: Row) -> None:
    """Add the step to node n into `equation`: its known part to `known`, the rest to `gain`."""
    matrix = history.projection
    stale = job.fractal or job.widths[n] != job.widths[n - 1]
    for r in range(job.orders if stale else 0):
        local = shifted(history.local, 4 * r)
        width = job.widths[n]
        flat = local[3] * (exp(orders[r] * math.log(width)) if job.accuracy else spread(width))
        square = 2 * flat / ((orders[r] + 1) * (orders[r] + 2))
        linear = 0.5 * square * (orders[r] + 2)
        local[0], local[1], local[2] = flat, linear, square
        if job.fractal:
            for q in range(3):
                local[q] = flat * matrix[q] + linear * matrix[3 + q] + square * matrix[6 + q]
    for i in range(job.states):
        local, older = shifted(history.local, 4 * min(i, job.orders - 1)), history.older
        newest = equation.f[i]
        slope, curve = -newest, spread(0.0)
        if 0 < job.past <= n:
            if job.past == 3:
                curve = 0.5 * (newest - 2 * older[2 * i] + older[2 * i + 1])
            slope = newest - older[2 * i] + curve
        else:  # also how an explicit scheme starts, while it has too few nodes to extend
            equation.gain[i] += local[1]
        older[2 * i], older[2 * i + 1] = newest, older[2 * i]
        history.shape[3 * i], history.shape[3 * i + 1] = newest, slope
        history.shape[3 * i + 2] = curve
        equation.known[i] += local[0] * newest + local[1] * slope + local[2] * curve


@compiled
def _close_step(job: Job, history: History, f: Row, n: int) -> None:
    """Complete `history.shape` with the rates `f` at node n, times the fractal weight."""
    matrix = history.projection
    for i in range(job.states):
        shape = shifted(history.shape, 3 * i)
        if not 0 < job.past <= n:
            shape[1] += f[i]
        if job.fractal:
            a, b, c = shape[0], shape[1], shape[2]
            for q in range(3):
                shape[q] = matrix[3 * q] * a + matrix[3 * q + 1] * b + matrix[3 * q + 2] * c


@compiled
def _admitted(job: Job, member: Row) -> Mask:
    """The lanes of `member` that are finite and pass `Operator.admits`, from A, C, k and τ."""
    instant = shifted(member, job.parameters + job.states)
    dimension = instant[3 * job.orders]
    admitted = (dimension > 0) & (dimension <= 1)
    for r in range(job.orders):
        a, c, k = instant[r], instant[job.orders + r], instant[2 * job.orders + r]
        admitted &= (a >= 0) & (c > 0) & (k > 0) & (k <= 1) & ((a > 0) | (k + dimension > 1))
    for column in range(job.parameters + job.states):
        admitted &= abs(member[column]) < math.inf
    return admitted


@compiled
def _march(
    job: Job, first: int, member: Row, modes: Modes, history: History, eq: Equation, recent: Row
) -> tuple[Lanes, Lanes]:
    """Solve the members in the lanes. Return when each failed and when each started."""
    size = job.states
    initial = shifted(member, job.parameters)
    instant, orders = shifted(initial, size), shifted(initial, size + 2 * job.orders)
    dimension = orders[job.orders]
    alive, jump = _admitted(job, member), spread(0.0)
    for r in range(job.orders):
        scale = instant[job.orders + r]
        write_weights(modes, orders[r], scale, shifted(history.weights, r * modes.size))
        history.local[4 * r + 3] = scale / gamma(orders[r] + 1)
        jump = larger(instant[r], jump)
    for i in range(size):
        eq.x[i] = eq.previous[i] = recent[(STENCIL - 1) * size + i] = initial[i]
        eq.f[i] = spread(0.0)
    failed, started = where(alive, math.nan, 0.0), spread(0.0)
    running, weight = alive & ~alive, spread(1.0)
    latest_start = spread(min(_LATEST_START, job.times[job.nodes - 1] / 1000))
    output, active, before = variable(0), variable(0), 0.0
    for n in range(job.nodes):
        time, width, fresh = job.times[n], job.widths[n], variable(NEW_TIME)
        eq.x[size] = spread(time)
        if n == 0 or job.regimes[n] != job.regimes[n - 1]:
            fresh = NEW_PARAMETERS
            for p in range(job.parameters):
                eq.x[size + 1 + p] = member[p] * job.factors[job.regimes[n] * job.parameters + p]
        if job.fractal and job.nodes > 1:
            weight = fractal.weight_at(job.times[max(n, 1)], dimension)
        # The guess extends the last step, but not far: on a graded mesh that was much shorter.
        reach = min(width / job.widths[n - 1], 1.5) if n > 1 and job.widths[n - 1] > 0 else 0.0
        reaches = where(running, reach, 0.0)
        for i in range(size):
            x = eq.x[i]
            eq.x[i], eq.previous[i] = x + reaches * (x - eq.previous[i]), x
            eq.gain[i] = instant[min(i, job.orders - 1)] * weight
            eq.known[i] = initial[i] if width > 0 else x - eq.gain[i] * eq.f[i]
        if width > 0:
            if before > 0:
                active = _recall(job, modes, history, n, before, active, eq.known)
            if job.fractal:
                fractal.project(job.times[n - 1], width, dimension, weight, history.projection)
            _open_step(job, history, eq, n, orders)
        # A jump is followed from a small gain, to stay on the branch that starts at the state.
        gain = jump * weight
        share = where(running & (spread(width) > 0), 1.0, 0.25 / larger(gain, 0.25))
        early = (dimension < 1) & (jump > 0) & (time < latest_start)
        if 0 < job.past <= n and not job.jumps:
            found = alive & take_known(job, eq, fresh)
        else:
            found = find_root(job, eq, alive & ~(early & (gain > _LARGEST_GAIN)), share, fresh)
        if anywhere(~found):
            failed = where(alive & ~found & ~early, time, failed)
            alive &= found | early
            if not anywhere(alive):
                break
            for i in range(size):
                eq.x[i], eq.f[i] = where(found, eq.x[i], initial[i]), where(found, eq.f[i], 0.0)
        started = where(found & ~running, time, started)
        running = found
        if width > 0:
            _close_step(job, history, eq.f, n)
            before = width
        output = write_outputs(job, first, n, output, eq.x, recent)
    return failed, started


def run(jobs: Pointer) -> int:
    """Solve a job, and return 1 if there was no memory for it."""
    job = jobs[0]
    size, modes = job.states, choose_modes(job)
    kept = job.nodes if job.members > WIDTH and job.nodes <= _MOST_KEPT else 1
    of_modes = (1 + 4 * kept) * modes.vectors
    of_history = of_modes + (job.orders + size) * modes.size + 5 * size + 4 * job.orders
    others = column_count(job) + job.slots + (STENCIL + 1) * size + equation_size(size)
    block = allocate(others + of_history + fractal.ROOM)
    if not block:
        return 1
    member = row_at(block)
    values = shifted(member, column_count(job))
    recent = shifted(values, job.slots)
    equation = lay_out_equation(size, values, shifted(recent, (STENCIL + 1) * size))
    rates = shifted(member, others)
    weights = shifted(rates, of_modes)
    levels = shifted(weights, job.orders * modes.size)
    shape = shifted(levels, size * modes.size)
    older, local = shifted(shape, 3 * size), shifted(shape, 5 * size)
    carry, projection = shifted(rates, modes.vectors), shifted(rates, of_history)
    history = History(rates, carry, kept, weights, levels, shape, older, local, projection)
    write_rates(modes, rates)
    for first in range(0, job.members, WIDTH):
        read_members(job, first, member)
        failed, started = _march(job, first, member, modes, history, equation, recent)
        write_events(job, first, failed, started, recent)
    release(block)
    return 0
