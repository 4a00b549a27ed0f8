"""Caputo's model with memory from before the first survey, which is an accident of history."""

from dataclasses import replace

from smokefit.fitting.clock import Clock
from smokefit.fitting.problem import AnyProblem
from smokefit.fitting.unknowns import Unknown
from smokefit.models import Parameter, formula

EARLIER = "caputo-earlier"
MEMORY_LEAD = Unknown(
    "memory_lead", "years of memory before the first survey", 1, 50, "loguniform", typical=7
)


def earlier_problem(integer: AnyProblem) -> AnyProblem:
    """Its initial states are those at the earlier start."""
    lead, clock = integer.under_free_name(MEMORY_LEAD), None
    if len(set(integer.order_names)) == 1:  # several orders would each need a speed of their own
        elapsed = formula("t + lead", lead=lead.name)
        clock = Clock.of(integer.model, {lead.name: Parameter(value=0)}, elapsed, grading=2)
    return replace(
        integer, operator="caputo", free=(*integer.free, lead), lead=lead.name, clock=clock
    )
