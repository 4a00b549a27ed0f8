"""Ordinary explanations of a curve that slows: the integer problem on another clock."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from smokefit.fitting.clock import Clock
from smokefit.fitting.problem import AnyProblem
from smokefit.fitting.unknowns import Unknown
from smokefit.models import Parameter, at_speed, formula


@dataclass(frozen=True)
class Rival:
    """`speed` multiplies every equation. It is 1 at each unknown's typical value."""

    story: str
    mechanism: str  # `speed` in words, for the Methods
    speed: str
    unknowns: Callable[[float, float], dict[str, Unknown]]  # from the first and the last year
    two_speeds: bool = False
    elapsed: str = ""  # the integral of `speed`, where that is the cheaper way


RIVALS = {
    "integer-trend": Rival(
        "rates that fade or grow steadily",
        "an exponential trend",
        "exp(g*t)",
        lambda first, last: {
            "g": Unknown(
                "speed_trend", "trend in all rates (log, a year)", -0.2, 0.2, "normal", 0, 0.03, 0
            )
        },
    ),
    "integer-step": Rival(
        "rates that changed in one year",
        "a constant factor from an estimated year on",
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
        "a factor in an estimated share of the population, and its reciprocal in the rest",
        "exp(s)",
        lambda first, last: {
            "s": Unknown("speed_spread", "spread of the two speeds (log)", 0, 2, typical=0),
            "w": Unknown("speed_share", "share that is quick", 0.1, 0.9, "normal", 0.5, 0.08, 0.5),
        },
        two_speeds=True,
    ),
    "integer-fading": Rival(
        "a shock at the first survey that fades",
        "a factor at the first survey that decays exponentially to 1",
        "1 + (exp(r) - 1)*exp(-t/d)",
        lambda first, last: {
            "r": Unknown(
                "speed_shock", "shock to all rates (log ratio)", -5, 5, "normal", 0, 1.5, 0
            ),
            "d": Unknown(
                "speed_shock_years",
                "time in which it fades (years)",
                0.5,
                20,
                "loguniform",
                typical=3,
            ),
        },
        elapsed="t + (exp(r) - 1)*d*(1 - exp(-t/d))",
    ),
}


def rival_problem(integer: AnyProblem, name: str) -> AnyProblem:
    rival, model = RIVALS[name], integer.model
    unknowns = rival.unknowns(integer.data.year.min(), integer.data.year.max())
    unknowns = {key: integer.under_free_name(unknown) for key, unknown in unknowns.items()}
    names = {key: unknown.name for key, unknown in unknowns.items()}
    terms = names | {"start": f"({integer.start!r})"}
    speed = re.sub(r"\w+", lambda word: terms.get(word[0], word[0]), rival.speed)
    added = {x.name: Parameter(label=x.label, value=x.typical or 0) for x in unknowns.values()}
    clock = None
    if rival.elapsed:
        clock = Clock.of(model, added, formula(rival.elapsed, start=integer.start, **names))
    return replace(
        integer,
        model=at_speed(model, speed, added),
        clock=clock,
        free=(*integer.free, *unknowns.values()),
        rival=name,
        speed=speed,
        speed_parameters=tuple(added),
        two_speeds=rival.two_speeds,
    ).on_first_mesh()
