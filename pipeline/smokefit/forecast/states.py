"""Every state of a fit by year, with its band: what the fit assumes beyond the surveys."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smokefit.fitting import Draws, Fit, Problem, band
from smokefit.models import Model, formula
from smokefit.pooling import PoolFit

_DRAWS = 400
_REACH = 1e4  # times the initial total. A state that grows beyond it counts as a failed solve.
_ROUNDING = 1e-6


def state_table(fit: Fit, end: float) -> pd.DataFrame:
    """Of a pool, the states of its centre, which have a band only if it has a posterior."""
    problem = fit.problem
    states = problem.model.states
    years = np.unique([problem.start, *range(math.ceil(problem.start), int(end) + 1)])
    reach, course = _reach(fit), fitted_course(fit, years)
    estimate = np.array([course[x] for x in states])
    if not isinstance(fit, PoolFit):
        bands = band(_states(fit.draws, years, reach))
    elif fit.posterior:
        draws = fit.stream("states").permutation(fit.posterior.flat)
        bands = band(_states(Draws(problem, draws), years, reach))
    else:
        bands = np.full((3, *estimate.shape), np.nan)
    if not fit.posterior:
        bands = bands.clip(*_limits(problem.model, estimate))
    counting = counting_indicators(fit, course)
    low, median, high = bands.reshape(3, -1)
    table = pd.DataFrame(
        {
            "fit": fit.name,
            "name": np.repeat(states, len(years)),
            "year": np.tile(years, len(states)),
            "estimate": estimate.ravel(),
            "median": median,
            "low": low,
            "high": high,
            "measured_by": np.repeat([" ".join(counting[x]) for x in states], len(years)),
        }
    )
    return table.dropna(subset=["estimate", "median"], how="all")


def fitted_course(fit: Fit, years: np.ndarray) -> dict[str, Any]:
    """The value of every name in the equations in those years, by least squares."""
    model, problem, best = fit.model, fit.problem, fit.optimum.values[None]
    states = _states(Draws(problem, best), years, _reach(fit))[0]
    inputs = model.surroundings(years - problem.start, problem.orders(best)[0, 0])
    return model.parameters | inputs | dict(zip(model.states, states, strict=True))


def _reach(fit: Fit) -> float:
    return _REACH * max(1.0, sum(map(abs, fit.model.initial.values())))


def _states(draws: Draws, years: np.ndarray, reach: float) -> np.ndarray:
    """Indexed [draw, state, year].

    Draws predict the logits of shares, so each state is observed as a share close to a half. The
    logit is straight there, which makes the delta method linear in the states themselves: their
    sum is kept, and a state near 0 gets no vast band, as it would on its own logit.
    """
    problem: Problem = draws.problem
    states = problem.model.states
    shares = {x: formula("(1 + x/r)/2", x=x, r=reach) for x in states}
    observing = replace(problem, model=replace(problem.model, observables=shares))
    rows = replace(
        problem.data[np.zeros(len(states) * len(years), int)],
        indicator=np.repeat(states, len(years)),
        year=np.tile(years, len(states)),
    )
    logits = replace(draws, problem=observing, values=draws.values[:_DRAWS]).logits(rows)
    return reach * np.tanh(logits / 2).reshape(len(logits), len(states), len(years))


def _limits(model: Model, estimate: np.ndarray) -> tuple[float, float]:
    """A linear band knows nothing of 0 and the total, so it is cut where the fit keeps to them."""
    total, slack = model.file.total or np.inf, _ROUNDING * np.nanmax(np.abs(estimate))
    return (
        -np.inf if (estimate < -slack).any() else 0,
        np.inf if (estimate.sum(axis=0) > total + slack).any() else total,
    )


def counting_indicators(fit: Fit, course: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each state, the fitted indicators that rise with it. A share's denominator is no count.

    An indicator that rises with none, such as 1 - P, counts those that it falls with.
    """
    model, problem = fit.model, fit.problem
    step = 1e-3 * np.nanmax(np.abs([course[x] for x in model.states]))
    known = {**course, **{x: course[x] + step for x in model.states}}
    counting: dict[str, list[str]] = {state: [] for state in model.states}
    for name in problem.data.indicators:
        share = model.observables[name].evaluate
        moves = {x: share(known | {x: known[x] + step}) - share(known) for x in model.states}
        rising = [x for x, move in moves.items() if np.any(move > 1e-12)]
        for state in rising or [x for x, move in moves.items() if np.any(move < -1e-12)]:
            counting[state].append(name)
    return counting
