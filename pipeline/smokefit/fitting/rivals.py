"""Ordinary explanations of a curve that slows: the integer problem on another clock."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from smokefit.fitting.clock import Clock
from smokefit.fitting.problem import Problem
from smokefit.fitting.unknowns import Unknown
from smokefit.models import ORDER, TIME, Expression, Model, Parameter, formula


@dataclass(frozen=True)
class Rival:
    """`speed` multiplies every equation. It is 1 at each unknown's typical value."""

    story: str
    speed: str
    unknowns: Callable[[float, float], dict[str, Unknown]]  # from the first and the last year
    mirrored: bool = False
    elapsed: str = ""  # the integral of `speed`, where that is the cheaper way


RIVALS = {
    "integer-trend": Rival(
        "rates that fade or grow steadily",
        "exp(g*t)",
        lambda first, last: {
            "g": Unknown(
                "speed_trend", "trend in all rates (log, a year)", -0.2, 0.2, "normal", 0, 0.03, 0
            )
        },
    ),
    "integer-step": Rival(
        "rates that changed in one year",
        "1 + (exp(r) - 1)*step(start + t - y)",
        lambda first, last: {
            "r": Unknown("speed_step", "step in all rates (log ratio)", -4, 4, "normal", 0, 0.7, 0),
            "y": Unknown(
                "speed_step_year", "year of the step", first, last, typical=(first + last) / 2
            ),
        },
        elapsed="t + (exp(r) - 1)*max(0, start + t - max(y, start))",
    ),
    "integer-two-speeds": Rival(
        "a quick and a slow part of the population",
        "exp(s)",
        lambda first, last: {
            "s": Unknown("speed_spread", "spread of the two speeds (log)", 0, 2, typical=0),
            "w": Unknown("speed_share", "share that is quick", 0.1, 0.9, "normal", 0.5, 0.08, 0.5),
        },
        mirrored=True,
    ),
}


def rival_problem(integer: Problem, name: str) -> Problem:
    rival, model = RIVALS[name], integer.model
    unknowns = rival.unknowns(integer.data.year.min(), integer.data.year.max())
    for key, unknown in unknowns.items():
        while unknown.name in {*integer.fixed, *model.definitions, *model.inputs}:
            unknown = replace(unknown, name=f"{unknown.name}_")
        unknowns[key] = unknown
    names = {key: unknown.name for key, unknown in unknowns.items()}
    speed = formula(rival.speed, start=integer.start, **names)
    added = {x.name: Parameter(label=x.label, value=x.typical or 0) for x in unknowns.values()}

    def at_speed(speed: Expression) -> Model:
        equations = {state: formula("v*f", v=speed, f=x) for state, x in model.equations.items()}
        return replace(model.extended(added), equations=equations)

    clock, terms = None, [*model.equations.values(), *model.observables.values()]
    if rival.elapsed and model.inputs <= {ORDER} and not any(TIME in x.names for x in terms):
        first = next(iter(added))
        elapsed = formula(rival.elapsed, start=integer.start, **names)
        clock = Clock(at_speed(formula("exp(s)", s=first)), first, elapsed)
    return replace(
        integer,
        model=at_speed(speed),
        clock=clock,
        free=(*integer.free, *unknowns.values()),
        rival=name,
        mirrored=tuple(added) if rival.mirrored else (),
    ).on_first_mesh()
