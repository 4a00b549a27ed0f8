"""A fitted problem, and the fits of every operator to one set of observations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from smokefit.errors import InputError, suggest
from smokefit.fitting.draws import DRAWS, Draws, band, delta_method
from smokefit.fitting.least_squares import Optimum, least_squares
from smokefit.fitting.posterior import Posterior, sample_posterior
from smokefit.fitting.problem import Problem
from smokefit.fitting.settings import FitSettings, with_integer
from smokefit.fitting.specification import specify
from smokefit.models import Model
from smokefit.sampling import Progress, stream


@dataclass(frozen=True, eq=False)
class Fit:
    specified: Problem
    seed: int
    optimum: Optimum
    posterior: Posterior | None = None

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.estimates.items())
        return f"<{self.specified.operator} fit: {values}>"

    @cached_property
    def problem(self) -> Problem:
        """The problem, on the finest mesh that it was found to need."""
        steps = self.posterior.solver_steps if self.posterior else self.optimum.steps
        return replace(self.specified, steps=steps)

    @property
    def estimates(self) -> dict[str, float]:
        """The least-squares values, by name."""
        return dict(
            zip(self.specified.curve_space.names, self.optimum.values.tolist(), strict=True)
        )

    @property
    def samples(self) -> pd.DataFrame:
        """The posterior's draws, one unknown a column; no rows without a posterior."""
        draws = self.posterior.flat if self.posterior else None
        return pd.DataFrame(draws, columns=self.specified.space.names, dtype=float)

    def interval(self, name: str) -> np.ndarray:
        """The posterior's 2.5%, 50% and 97.5% points for an unknown; NaN without a posterior."""
        if name not in (names := self.specified.space.names):
            raise InputError(f"{name!r} was not estimated. {suggest(name, names)}")
        return band(self.samples[name].to_numpy()) if self.posterior else np.full(3, np.nan)

    @cached_property
    def draws(self) -> Draws:
        rng = self.stream("draws")
        if self.posterior is None:
            return delta_method(self.problem, self.optimum.values, rng)
        return Draws(self.problem, rng.permutation(self.posterior.flat)[:DRAWS])

    def stream(self, *labels: object) -> np.random.Generator:
        return stream(self.seed, self.specified.operator, *labels)

    def sampled(self, progress: Progress | None = None) -> "Fit":
        problem = replace(self.specified, steps=self.optimum.steps)
        posterior = sample_posterior(problem, self.stream("posterior"), progress=progress)
        return replace(self, posterior=posterior)


Fits = dict[str, Fit]  # by operator, with `integer` first


def fit_operators(
    model: Model, rows: pd.DataFrame, settings: FitSettings, operators: Sequence[str], seed: int
) -> Fits:
    problems = [specify(model, rows, settings, name) for name in with_integer(list(operators))]
    return fit_problems(problems, seed)


def fit_problems(problems: Sequence[Problem], seed: int) -> Fits:
    """Least squares for each problem. The integer one comes first, and seeds the others."""
    fits: Fits = {}
    for problem in problems:
        integer = fits["integer"].optimum if fits else None
        optimum = least_squares(problem, stream(seed, problem.operator, "starts"), integer)
        fits[problem.operator] = Fit(problem, seed, optimum)
    return fits


def prior_weights(fits: Fits) -> dict[str, float]:
    """The integer fit weighs 1, and the fractional ones share 1."""
    return {name: 1 if name == "integer" else 1 / (len(fits) - 1) for name in fits}


def fractional(fits: Fits) -> Fits:
    return {name: fit for name, fit in fits.items() if name != "integer"}
