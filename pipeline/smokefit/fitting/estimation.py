"""Least squares and posteriors for all the fits of a series, each learning from the others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from smokefit.fitting.draws import Draws
from smokefit.fitting.fits import Fit, Fits, Origin, by_operator, with_rivals
from smokefit.fitting.free_set import SPARE_POINTS
from smokefit.fitting.least_squares import STARTS, improved, least_squares
from smokefit.fitting.observations import Observations
from smokefit.fitting.posterior import Posterior, rough_draws, sample_posterior
from smokefit.fitting.problem import Problem
from smokefit.fitting.rivals import RIVALS, rival_problem
from smokefit.fitting.settings import with_integer
from smokefit.fitting.specification import specify
from smokefit.sampling import CONVERGED, FULL, Effort, Progress, stream

FEWEST_YEARS = 5


def points_needed(problems: Sequence[Problem]) -> int:
    """The rows that it takes to tell the operators apart."""
    return max(x.k for x in problems if not x.rival) + problems[0].data.offset_count + SPARE_POINTS


def enough_years(data: Observations) -> bool:
    return len(set(data.year)) >= FEWEST_YEARS


def enough(problems: Sequence[Problem], data: Observations) -> bool:
    return len(data) >= points_needed(problems) and enough_years(data)


def fit_operators(origin: Origin, operators: Sequence[str], seed: int) -> Fits:
    """Rivals are left out where there can be no verdict for them to question."""
    integer = specify(origin.model, origin.rows, origin.settings)
    problems = [replace(integer, operator=name) for name in with_integer(list(operators))]
    surveys = integer.data[~integer.data.modelled]
    if origin.settings.rivals and len(problems) > 1 and enough(problems, surveys):
        problems += [rival_problem(integer, name) for name in RIVALS]
    return fit_problems(problems, seed, origin)


def fit_problems(
    problems: Sequence[Problem], seed: int, origin: Origin, starts: int = STARTS
) -> Fits:
    """Least squares for each problem, the integer one first."""
    every = {
        x.name: Fit(x, seed, least_squares(x, stream(seed, x.name, "starts"), starts), origin)
        for x in problems
    }
    return by_operator(_exchanged(every))


def sample_fits(fits: Fits, progress: Progress | None = None) -> Fits:
    """The same fits with posteriors, and with any better optimum that a chain came upon."""
    every, found = with_rivals(fits), {}
    for done, (name, fit) in enumerate(every.items()):
        note, effort = f"({done + 1} of {len(every)})", CONVERGED if name in RIVALS else FULL
        posterior = fit.posterior or kept_posterior(
            fit, fit.specified, "posterior", effort, progress, note
        )
        every[name] = replace(fit, posterior=posterior)
        found[name] = posterior.flat[:: len(posterior.flat) // 256, : fit.specified.k]
    return take_up(by_operator(every), found) if "integer" in every else every


def kept_posterior(
    fit: Fit,
    problem: Problem,
    purpose: str,
    effort: Effort,
    progress: Progress | None = None,
    note: str = "",
) -> Posterior:
    """The posterior of the fit's own problem, or of a variant of it."""

    def sample() -> dict[str, np.ndarray]:
        if progress:
            progress(f"sampling the {fit.name} posterior {note}")
        return sample_posterior(
            problem, fit.stream(purpose), effort, mode=fit.known_mode
        ).as_arrays()

    key = problem.digest, fit.seed, purpose, fit.known_mode
    return Posterior.from_arrays(fit.origin.keeper.recall(key, sample))


def refit(fits: Fits, data: Observations) -> Fits:
    """Least squares afresh on other rows, from fewer starts."""
    integer = fits["integer"]
    return fit_problems(_on_rows(fits, data), integer.seed, integer.origin, STARTS // 2)


def rough_refit(fits: Fits, data: Observations, *purpose: object) -> dict[str, Draws]:
    """Draws of every fit that have seen `data` alone: enough to predict from, but not to quote."""
    if fits["integer"].posterior is None:
        return {name: fit.draws for name, fit in with_rivals(refit(fits, data)).items()}

    every = with_rivals(fits)
    return {
        x.name: Draws(x, kept_rough_draws(every[x.name], x, *purpose)) for x in _on_rows(fits, data)
    }


def kept_rough_draws(fit: Fit, problem: Problem, *purpose: object) -> np.ndarray:
    mode = fit.known_mode if problem is fit.specified else {}  # it has seen every row
    kept = fit.origin.keeper.recall(
        (problem.digest, fit.seed, purpose, mode),
        lambda: {"values": rough_draws(problem, fit.stream(*purpose), mode)},
    )
    return kept["values"]


def _on_rows(fits: Fits, data: Observations) -> list[Problem]:
    problems = [replace(fit.specified, data=data) for fit in fits.values()]
    return problems + [rival_problem(problems[0], name) for name in fits["integer"].rivals]


def take_up(fits: Fits, found: Mapping[str, np.ndarray]) -> Fits:
    """The fits, redone from any of the points `found` for them that leads lower."""
    every = with_rivals(fits)
    better = {name: _tried(every[name], points) for name, points in found.items()}
    if all(fit is every[name] for name, fit in better.items()):
        return fits
    return by_operator(_exchanged(every | better))


def _tried(fit: Fit, points: np.ndarray) -> Fit:
    optimum = improved(fit.specified, fit.optimum, points, fit.stream("better"))
    return fit if optimum is fit.optimum else replace(fit, optimum=optimum)


def _exchanged(every: Fits) -> Fits:
    """The integer fit starts from each other optimum, and each other fit from the integer one."""
    integer = every["integer"]
    if len(every) > 1:
        others = [
            integer.specified.point(x.fitted_values) for x in every.values() if x is not integer
        ]
        integer = _tried(integer, np.array(others))
    result = {"integer": integer}
    for name, fit in list(every.items())[1:]:
        nested = fit.specified.point(integer.fitted_values)
        fit = _tried(fit, nested[None])
        # A fit that holds the integer model is never worse than it, not even by its mesh.
        holds = all(value == 1 for x, value in fit.specified.held_exponents if x in fit.exponents)
        if holds and not fit.optimum.cost < integer.optimum.cost - 1e-9:
            steps = max(integer.optimum.steps, fit.optimum.steps)
            same = replace(integer.optimum, values=nested, steps=steps)
            fit = replace(fit, optimum=replace(same, start_costs=fit.optimum.start_costs))
        result[name] = fit
    return result
