"""Optima and posteriors for all the fits of a series or a pool, each learning from the others."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from smokefit.fitting.earlier import EARLIER, earlier_problem
from smokefit.fitting.fit import Fit
from smokefit.fitting.fits import Fits
from smokefit.fitting.inputs import Inputs
from smokefit.fitting.least_squares import STARTS
from smokefit.fitting.observations import Observations
from smokefit.fitting.posterior import Posterior
from smokefit.fitting.problem import AnyProblem, Problem
from smokefit.fitting.profile import profile_order
from smokefit.fitting.rivals import RIVALS, rival_problem
from smokefit.fitting.settings import FitSettings, with_integer
from smokefit.sampling import Progress, silent


def problems_of(integer: AnyProblem, names: Sequence[str]) -> list[AnyProblem]:
    """The problem of each named fit."""

    def problem(name: str) -> AnyProblem:
        if name in RIVALS:
            return rival_problem(integer, name)
        return earlier_problem(integer) if name == EARLIER else replace(integer, operator=name)

    return [problem(name) for name in names]


def enough(problems: Sequence[Problem], data: Observations) -> bool:
    """Whether `data` could tell these operators apart."""
    return all(problem.can_be_tested_on(data) for problem in problems)


def fit_names(integer: Problem, operators: Sequence[str], settings: FitSettings) -> list[str]:
    """The rivals and the earlier start are left out where there is no verdict to question."""
    names, surveys = with_integer(list(operators)), integer.data[~integer.data.modelled]
    if not (settings.rivals and len(names) > 1 and enough(problems_of(integer, names), surveys)):
        return names
    return [*names, *([EARLIER] if start_is_open(names, settings) else []), *RIVALS]


def start_is_open(operators: Iterable[str], settings: FitSettings) -> bool:
    """Whether memory may have begun before the first survey, for all that the study says."""
    return "caputo" in operators and settings.memory_start is None


def fit_problems(
    kind: type[Fit],
    problems: Sequence[Problem],
    inputs: Inputs,
    seed: int,
    starts: int = STARTS,
    progress: Progress = silent,
) -> Fits:
    """The optimum of each problem, the integer one first."""
    fits: list[Fit] = []
    for problem in problems:
        progress(f"fitting {problem.name} ({len(fits) + 1} of {len(problems)})")
        fits.append(kind.optimised(problem, inputs, seed, starts, fits[0] if fits else None))
    return Fits(kind.exchange_optima(fits))


def refit(fits: Fits, problems: Sequence[Problem], starts: int = STARTS // 2) -> Fits:
    """Variants of the fits' problems, fitted afresh from fewer starts."""
    return fit_problems(type(fits.integer), problems, fits.inputs, fits.seed, starts)


def on_rows(fits: Fits, data: Observations) -> list[Problem]:
    return problems_of(replace(fits.integer.specified, data=data), list(fits.every))


def sample_each(fits: Sequence[Fit], progress: Progress = silent) -> list[Posterior]:
    posteriors = []
    for number, fit in enumerate(fits, 1):
        if fit.posterior is None:
            progress(f"sampling the {fit.name} posterior ({number} of {len(fits)})")
        posteriors.append(fit.posterior or fit.find_posterior())
    return posteriors


def sample_fits(fits: Fits, progress: Progress = silent) -> Fits:
    return with_posteriors(fits, sample_each(list(fits.every.values()), progress))


def with_posteriors(fits: Fits, posteriors: Sequence[Posterior]) -> Fits:
    """The same fits with these posteriors, and with any better optimum that a chain came upon."""
    pairs = zip(fits.every.values(), posteriors, strict=True)
    sampled = Fits(replace(fit, posterior=posterior) for fit, posterior in pairs)
    better = [fit.improved_by_posterior() for fit in sampled.every.values()]
    return with_errors(_with_better(sampled, better))


def with_errors(fits: Fits) -> Fits:
    """The fits as they are reported. Refits do without standard errors, and a pool has none."""
    return fits if fits.is_pool else Fits(fit.with_errors() for fit in fits.every.values())


def with_profiles(fits: Fits, progress: Progress = silent) -> Fits:
    """A profile of θ visits other basins, and least squares takes any that is better."""
    if not fits.fractional:
        return fits
    progress("profiling θ")
    found = {name: profile_order(fit, fits.integer) for name, fit in fits.fractional.items()}
    better = [
        x.improved_from(found[x.name][1]) if x.name in found else x for x in fits.every.values()
    ]
    every = _with_better(fits, better).every.values()
    return Fits(replace(x, profile=found[x.name][0]) if x.name in found else x for x in every)


def _with_better(fits: Fits, better: list[Fit]) -> Fits:
    if better == list(fits.every.values()):
        return fits
    return Fits(fits.integer.exchange_optima(better))
