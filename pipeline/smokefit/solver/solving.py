"""Solving a model to a tolerance, or on a given mesh."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smokefit.errors import InputError
from smokefit.models import Model
from smokefit.solver.arguments import read_batch
from smokefit.solver.inputs import MOST_JUMPS, changeable, jump_times, lowered, step_times
from smokefit.solver.limits import check_size, check_steps, check_times
from smokefit.solver.mesh import (
    UNIFORM,
    Floats,
    Grading,
    build_mesh,
    given_mesh,
    grading_for,
    steps_to_refine,
)
from smokefit.solver.operators import Operator, find_operator
from smokefit.solver.refinement import FIRST_STEPS, Outcome, gradings, refine
from smokefit.solver.schemes import IMPLICIT, Scheme, find_scheme
from smokefit.solver.solution import Solution
from smokefit.solver.stepper import FULL_ACCURACY, Stepper

_TOLERANCES = (1e-10, 0.1)
_PAPER_ACCURACY = 1e-10  # a scheme's numbers match those of its direct sums to better than this
_LARGEST_KEPT = 10_000  # steps and times in a mesh that is kept for later calls
_MOST_REFINED_JUMPS = 1000  # to meet a tolerance, a break costs less than steps across a jump
_ENDLESS_GAIN = 1e8  # stands for the infinite gain at time 0 where τ < 1

_Layout = tuple[Grading, tuple[float, ...]]  # of a mesh: its grading and its breaks


def solve(
    model: Model,
    times: ArrayLike,
    operator: str | None = None,
    order: ArrayLike | Mapping[str, ArrayLike] | None = None,
    dimension: ArrayLike | None = None,
    values: Mapping[str, ArrayLike] | None = None,
    steps: int | None = None,
    scheme: str | None = None,
    tolerance: float = 1e-6,
) -> Solution:
    """As `smokefit.solve`, for a model that has its calendar and covariates."""
    if model.fitted and model.fitted.two_speeds:
        raise InputError(
            f"the fit {model.fitted.fit!r} is a mixture of a quick and a slow population, and "
            "solving its model would give the quick one alone. Use the fit's `curve()`."
        )
    times, kind = check_times(times), find_operator(operator or model.operator)
    rule = find_scheme(scheme, kind)
    table, batched = read_batch(model, kind, order, dimension, values)
    batch, size = len(table), len(model.initial)
    if not _TOLERANCES[0] <= tolerance <= _TOLERANCES[1]:
        low, high = _TOLERANCES
        raise InputError(
            f"the tolerance must lie between {low:g} and {high:g}, not at {tolerance}."
        )
    steps = None if steps is None else check_steps(steps)
    check_size(batch, steps or FIRST_STEPS, len(times), size)

    def run(layout: _Layout, members: Floats, count: int) -> tuple[Floats, Floats]:
        # The memory kernel's error stays far below that of the steps.
        wanted = min(count**-3, _PAPER_ACCURACY) if steps else tolerance / 1000
        prepare = _prepare if count + len(times) <= _LARGEST_KEPT else _prepare.__wrapped__
        return prepare(model, kind, rule, times.tobytes(), count, layout, wanted)(members)

    error, counts = np.empty(batch), np.empty(batch, dtype=np.int64)
    fixed = steps is not None or times[-1] == 0
    if fixed:
        error[:], counts[:] = (np.nan, steps) if steps else (0, 0)
    layouts = _layouts(model, kind, rule, times, table, fixed)
    if fixed and len(layouts) == 1:  # a second array of states would add half to the cost
        outcome = Outcome(*run(next(iter(layouts)), table, steps or 1), error, counts)
    else:
        outcome = Outcome(np.empty((batch, len(times), size)), np.empty((batch, 2)), error, counts)
        initial_size = np.abs(table[:, len(model.parameters) :][:, :size]).max(axis=1)
        for layout, members in layouts.items():
            solver = partial(run, layout)
            if fixed:
                found = solver(table[members], steps or 1)
                outcome.states[members], outcome.events[members] = found
            else:
                fewest = steps_to_refine(layout[1])
                refine(
                    solver, table, members, initial_size, tolerance, rule.graded, outcome, fewest
                )
    jump = _jump(model, kind, table) if kind.jumps else np.zeros((batch, size))
    status, message = _judge(outcome, jump, kind, rule, None if steps else tolerance)
    if batched:
        return Solution(times, outcome.states, status, message, error, counts, jump)
    return Solution(
        times, outcome.states[0], status[0], message[0], float(error[0]), int(counts[0]), jump[0]
    )


def _layouts(
    model: Model, operator: Operator, scheme: Scheme, times: Floats, table: Floats, fixed: bool
) -> dict[_Layout, Any]:
    """The members that share each mesh. A member's own order and steps decide, never the batch."""
    if not scheme.graded:
        return {(UNIFORM, ()): np.arange(len(table))}
    usual = {grading_for(operator): np.arange(len(table))}
    groups = usual if fixed else gradings(operator, times, table)
    values = zip(model.parameters, table.T, strict=False)
    moments = [] if lowered(model) is model else step_times(model, dict(values))
    jumps = jump_times(model, times[-1], MOST_JUMPS if fixed else _MOST_REFINED_JUMPS)
    if not moments:
        return {(grading, tuple(jumps)): members for grading, members in groups.items()}
    by_member = np.column_stack([np.broadcast_to(x, len(table)) for x in moments])
    by_member = np.where((by_member > 0) & (by_member < times[-1]), by_member, 0)
    layouts: dict[_Layout, list[int]] = {}
    for grading, members in groups.items():
        alike: dict[tuple[float, ...], list[int]] = {}
        for member, row in zip(members.tolist(), by_member[members].tolist(), strict=True):
            alike.setdefault(tuple(row), []).append(member)
        for own, some in alike.items():
            layouts.setdefault((grading, tuple(sorted({*own, *jumps} - {0}))), []).extend(some)
    return {layout: np.array(members) for layout, members in layouts.items()}


@lru_cache(maxsize=32)  # a caller's own loop asks for the same few meshes again and again
def _prepare(
    model: Model,
    operator: Operator,
    scheme: Scheme,
    times: bytes,
    steps: int,
    layout: _Layout,
    accuracy: float,
) -> Stepper:
    mesh = build_mesh(np.frombuffer(times), steps, *layout)
    factors = np.ones((len(layout[1]) + 1, len(changeable(model))))
    return Stepper(model, operator, scheme, mesh, factors, max(accuracy, FULL_ACCURACY))


def _jump(model: Model, operator: Operator, table: Floats) -> Floats:
    """x(0+) - x0, from the equation with its integral still empty."""
    first = len(model.parameters) + len(model.initial)
    table = table.copy()
    instant = table[:, first : first + (table.shape[1] - first) // 3]
    largest = instant.max(axis=1)
    unbounded = (table[:, -1] < 1) & (largest > 0)
    instant[unbounded] *= _ENDLESS_GAIN / largest[unbounded, None]
    at_once = replace(operator, has_dimension=False)
    stepper = Stepper(model, at_once, IMPLICIT, given_mesh(np.zeros(1)))
    return stepper(table)[0][:, 0] - table[:, len(model.parameters) : first]


def _judge(
    outcome: Outcome, jump: Floats, operator: Operator, scheme: Scheme, tolerance: float | None
) -> tuple[Any, Any]:
    status = np.array(["ok"] * len(jump), dtype=object)
    message = np.array([""] * len(jump), dtype=object)
    failure, start = outcome.events[:, 0], outcome.events[:, 1]
    if operator.jumps:
        for i in np.flatnonzero(np.isnan(jump[:, 0]) & (start > 0)):
            message[i] = (
                "The equation has no continuous solution in its first instants, as happens when "
                f"a model grows without bound. This one starts at t = {start[i]:.2g}."
            )
    if tolerance is not None:
        for i in np.flatnonzero(~(outcome.error <= tolerance)):
            advice = "Give more steps, or a shorter span." if scheme.graded else "Use 'implicit'."
            status[i] = "inaccurate"
            message[i] = (
                f"After {outcome.steps[i]:,} steps the estimated error is {outcome.error[i]:.1g} "
                f"of the largest state, above the tolerance of {tolerance:g}. "
            ) + (message[i] or advice)
    for i in (failure >= 0).nonzero()[0]:
        status[i] = "failed"
        message[i] = _explain(failure[i], operator, scheme, fixed=tolerance is None)
    return status, message


def _explain(time: float, operator: Operator, scheme: Scheme, fixed: bool) -> str:
    if time == 0:
        cause = "The rates are not finite at time 0"
        if operator.jumps:
            cause += ", or grow too fast for this operator's jump to exist at this order"
        return f"{cause}. Check the initial state and the parameters."
    advice = "Check the signs and sizes of the rates, or stop earlier."
    if not scheme.graded:
        advice += " If the rates are fast, use the scheme 'implicit', which stays stable."
    elif fixed:
        advice += " If the steps are too long, give more or let the solver choose them."
    return f"The solution blows up, or leaves the equations' domain, near t = {time:.4g}. {advice}"
