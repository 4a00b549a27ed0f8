"""What the time loops share: their arguments, and members moved into and out of lanes."""

import math
from typing import NamedTuple

from smokefit.solver.native import STENCIL, WIDTH
from smokefit.solver.native.lanes import Lanes, Pointer, Row, compiled, numbers, shifted, spread


class Job(NamedTuple):
    """The mesh's arrays are those of `Mesh`, and `table` is that of `batch_table`."""

    rates: int
    slots: int
    states: int
    parameters: int
    nodes: int
    outputs: int
    past: int
    jumps: int
    fractal: int
    accuracy: float  # of the memory kernel; 0 where k is 1
    times: Pointer
    widths: Pointer
    regimes: Pointer
    factors: Pointer
    last: Pointer
    weights: Pointer
    members: int
    orders: int
    table: Pointer
    solution: Pointer
    events: Pointer


@compiled
def column_count(job: Job) -> int:
    return job.parameters + job.states + 3 * job.orders + 1


@compiled
def read_members(job: Job, first: int, member: Row) -> None:
    """Copy the table from row `first` into the lanes of `member`; spare lanes repeat the last."""
    columns, flat = column_count(job), numbers(member)
    for lane in range(WIDTH):
        source = shifted(job.table, min(first + lane, job.members - 1) * columns)
        for column in range(columns):
            flat[column * WIDTH + lane] = source[column]


@compiled
def write_outputs(job: Job, first: int, node: int, output: int, x: Row, recent: Row) -> int:
    """Note the state at `node`, write the outputs that it completes, and return the next one.

    `recent` holds STENCIL states in a ring, and room for one more.
    """
    size = job.states
    for i in range(size):
        recent[node % STENCIL * size + i] = x[i]
    result = shifted(recent, STENCIL * size)
    while output < job.outputs and job.last[output] == node:
        for i in range(size):
            total = spread(0.0)
            for j in range(STENCIL):
                weight = job.weights[output * STENCIL + j]
                if weight:
                    total += weight * recent[(node + 1 + j) % STENCIL * size + i]
            result[i] = total
        for lane in range(min(WIDTH, job.members - first)):
            target = shifted(job.solution, ((first + lane) * job.outputs + output) * size)
            for i in range(size):
                target[i] = numbers(result)[i * WIDTH + lane]
        output += 1
    return output


@compiled
def write_events(job: Job, first: int, failed: Lanes, started: Lanes, scratch: Row) -> None:
    """Record the times, and blank every member that failed."""
    scratch[0], scratch[1] = failed, started
    size = job.outputs * job.states
    for lane in range(min(WIDTH, job.members - first)):
        events = shifted(job.events, 2 * (first + lane))
        events[0], events[1] = numbers(scratch)[lane], numbers(scratch)[WIDTH + lane]
        if events[0] >= 0:
            for i in range(size):
                job.solution[(first + lane) * size + i] = math.nan
