"""Whether a fit follows the surveys only by something unreasonable in the states that they miss."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from smokefit import analysis
from smokefit.cautions import Caution
from smokefit.fitting import Fit, Fits
from smokefit.forecast import counting_indicators, fitted_course
from smokefit.models import Model

_TIMES = 25
_SLACK = 0.01  # of the population
_FASTEST_GROWTH = 0.04  # a year, which hardly any country keeps up

Course = Mapping[str, Any]


def state_warnings(fits: Fits) -> list[Caution]:
    """Each fault once, from the first operator's fit that has it. Of a pool, that of its centre."""
    years = np.linspace(fits.data.year.min(), fits.data.year.max(), _TIMES)
    found: dict[object, str] = {}
    for name, fit in fits.items():
        course = fitted_course(fit, years)
        if not all(np.isfinite(course[x]).all() for x in fit.model.states):
            continue
        subject = f"the {name} fit{' of the pool' if fits.is_pool else ''}"
        for check in (_trapped_smokers, _impossible_values, _runaway_population):
            for text in check(fit, years, course):
                found.setdefault(check, f"In {subject}, {text}")
    return [Caution("implausible-state", text) for text in found.values()]


def _trapped_smokers(fit: Fit, years: np.ndarray, course: Course) -> Iterator[str]:
    model, counting = fit.model, counting_indicators(fit, course)
    quits = analysis.can_quit(model, course)
    counted = [{x for x in counting if name in counting[x]} for name in fit.problem.data.indicators]
    for smokers in (x for x in counted if x <= quits.keys()):
        trapped = [x for x in quits if x in smokers and not quits[x]]
        kinds = [set(trapped), smokers.difference(trapped)]
        if not all(kinds) or any(x and x <= kind for x in counted for kind in kinds):
            continue  # all are alike, or another indicator tells the two kinds apart
        everyone = sum(course[x] for x in quits if x in smokers)
        share = sum(course[x] for x in trapped) / np.where(everyone > 0, everyone, np.inf)
        # The first year in which it holds, as the start is what a study can set.
        for at in np.flatnonzero(share > 0.5)[:1]:
            yield (
                f"{share[at]:.0%} of the smokers of {years[at]:.0f} are in "
                f"{' or '.join(_named(model, x) for x in trapped)}, from which nobody can quit "
                "directly. No fitted indicator measures that share, yet the rates and any "
                "scenario rest on it. Fit one that does, set the initial states under `values`, "
                "or use a model in which every smoker can quit."
            )


def _impossible_values(fit: Fit, years: np.ndarray, course: Course) -> Iterator[str]:
    model = fit.model
    advice = "The rates and any scenario rest on that. Hold or bound the rates that lead there."
    for name, observable in model.observables.items():
        share = np.broadcast_to(observable.evaluate(course), years.shape)
        at = np.abs(share - 0.5).argmax()
        if name not in fit.problem.data.indicators and abs(share[at] - 0.5) > 0.5 + _SLACK:
            yield (f"{name}, which was not fitted, is {share[at]:.0%} in {years[at]:.0f}. {advice}")
    size = np.abs([course[x] for x in model.states]).sum(axis=0)
    for state in model.states:
        bounds, at = model.quantity(state).bounds, (course[state] / size).argmin()
        counts_people = bounds[0] >= 0 if bounds else model.file.total
        if counts_people and course[state][at] < -_SLACK * size[at]:
            yield f"{_named(model, state)} is below 0 in {years[at]:.0f}. {advice}"


def _runaway_population(fit: Fit, years: np.ndarray, course: Course) -> Iterator[str]:
    """Shares hide the population's size. Only a `total` says that the states add up to it."""
    total = np.sum([course[x] for x in fit.model.states], axis=0)
    if not (fit.model.file.total and total.min() > 0):
        return
    ratio = total[-1] / total[0]
    if abs(np.log(ratio)) > max(np.log(2), _FASTEST_GROWTH * (years[-1] - years[0])):
        change = f"grows {ratio:,.1f}-fold" if ratio > 1 else f"shrinks to {100 * ratio:.2g}%"
        yield (
            f"the population {change} between {years[0]:.0f} and {years[-1]:.0f}, which shares do "
            "not show. The rates and any scenario rest on that. Hold the rates of birth and death "
            "under `values`."
        )


def _named(model: Model, state: str) -> str:
    label = model.quantity(state).label
    return f"{state} ({label})" if label else state
