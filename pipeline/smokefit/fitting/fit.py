"""One fitted problem: its optimum, its posterior, and the model that they make."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smokefit.cautions import Caution, CodedWarning
from smokefit.errors import InputError, suggest
from smokefit.fitting.draws import DRAWS, Draws, Predictor, band, delta_method
from smokefit.fitting.inputs import Inputs
from smokefit.fitting.least_squares import Optimum, improved, least_squares
from smokefit.fitting.posterior import Posterior, rough_draws, sample_posterior
from smokefit.fitting.problem import Problem
from smokefit.fitting.profile import Profile
from smokefit.fitting.settings import MAX_YEARS
from smokefit.fitting.standard_errors import standard_errors
from smokefit.frozen import FrozenDict
from smokefit.models import Fitted, Model, fitted_model
from smokefit.sampling import CONVERGED, FULL, Effort, stream

if TYPE_CHECKING:
    from smokefit.fitting.fits import Fits


@dataclass(frozen=True, eq=False)
class Fit:
    """Its methods for estimating are those of one series. A pool's fit replaces them."""

    specified: Problem
    seed: int
    optimum: Optimum
    inputs: Inputs
    posterior: Posterior | None = None
    profile: Profile | None = None  # of θ, where finding the optimum took one
    # `Fits` shows the rivals on the integer fit, and the earlier start on Caputo's.
    rivals: Mapping[str, Fit] = field(default_factory=FrozenDict)
    earlier: Fit | None = None
    # Of one region of a pool: the pool's fits, and the draws that they give it.
    pool: Fits | None = None
    given_draws: Draws | None = None

    @classmethod
    def optimised(
        cls, problem: Problem, inputs: Inputs, seed: int, starts: int, integer: Self | None
    ) -> Self:
        """The best fit from `starts` points. `integer` is the fit that `problem` extends."""
        optimum = least_squares(problem, stream(seed, problem.name, "starts"), starts)
        return cls(problem, seed, optimum, inputs)

    def improved_from(self, points: np.ndarray) -> Self:
        """This fit, unless a descent from one of the curve's `points` ends lower."""
        optimum = improved(self.specified, self.optimum, points, self.stream("better"))
        return self if optimum is self.optimum else replace(self, optimum=optimum, profile=None)

    def improved_by_posterior(self) -> Self:
        """This fit, unless a chain came upon a better optimum."""
        assert self.posterior
        draws = self.posterior.flat
        return self.improved_from(draws[:: len(draws) // 256, : self.specified.k])

    @classmethod
    def exchange_optima(cls, fits: list[Fit]) -> list[Fit]:
        """The integer fit, which is first, starts from each other optimum, and they from its."""
        integer, *others = fits
        if others:
            points = [integer.specified.point(x.fitted_values) for x in others]
            integer = integer.improved_from(np.array(points))
        return [integer, *(fit._no_worse_than(integer) for fit in others)]

    def _no_worse_than(self, integer: Fit) -> Self:
        nested = self.specified.point(integer.fitted_values)
        fit = self.improved_from(nested[None])
        # A fit that holds the integer model is never worse than it, not even by its mesh.
        holds = all(value == 1 for x, value in fit.specified.held_exponents if x in fit.exponents)
        if not holds or self.specified.lead or fit.optimum.cost < integer.optimum.cost - 1e-9:
            return fit
        steps = max(integer.optimum.steps, fit.optimum.steps)
        same = replace(integer.optimum, values=nested, steps=steps, errors=None)
        return replace(fit, optimum=replace(same, start_costs=fit.optimum.start_costs))

    def with_errors(self) -> Self:
        if self.optimum.errors:
            return self
        problem = replace(self.specified, steps=self.optimum.steps)
        errors = standard_errors(problem, self.optimum.values)
        return replace(self, optimum=replace(self.optimum, errors=errors))

    def find_posterior(self) -> Posterior:
        effort = CONVERGED if self.specified.rival or self.specified.lead else FULL
        return self.posterior_of(self.specified, "posterior", effort)

    def posterior_of(self, problem: Problem, purpose: str, effort: Effort) -> Posterior:
        """The posterior of the fit's own problem, or of a variant of it."""
        rng = self.stream(purpose)
        return sample_posterior(self.to_sample(problem), rng, effort, mode=self.known_mode)

    def rough_draws_of(self, problems: Sequence[Problem], purpose: str) -> list[np.ndarray]:
        mode = self.known_mode if problems[0] is self.specified else {}  # it has seen every row
        return rough_draws([*map(self.to_sample, problems)], self.stream(purpose), mode)

    def to_sample(self, problem: Problem) -> Problem:
        """On the mesh that sampling starts with. A posterior refines that as it needs."""
        return problem

    def predictor(self, problem: Problem, draws: np.ndarray, rng: np.random.Generator) -> Predictor:
        """What predicts from `draws` of the fit's problem on fewer rows."""
        return Draws(problem, draws)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.fitted_values.items())
        return f"<{self.name} fit: {values}>"

    @property
    def known_mode(self) -> dict[str, float]:
        """The posterior's, where that is known before sampling. Least squares does not find it."""
        return {}

    def _repr_html_(self) -> str:
        table = pd.DataFrame({"estimate": self.fitted_values})
        if self.posterior:
            table[["low", "median", "high"]] = [self.interval(name) for name in table.index]
        return table.rename_axis(columns=self.name).to_html(float_format="{:.4g}".format)

    def __getstate__(self) -> dict[str, Any]:
        return {x.name: getattr(self, x.name) for x in fields(self)}

    @property
    def name(self) -> str:
        return self.specified.name

    @cached_property
    def model(self) -> Model:
        """With its estimates and held values, changing rates, operator and calendar."""
        problem = self.specified
        named = problem.named(self.optimum.values[None])
        values = {name: float(x[0]) for name, x in named.items() if name not in problem.following}
        fit = Fitted(
            fit=self.name,
            operator=problem.operator,
            start_year=problem.start,
            values=values | {x: value for x, value in self.estimates.items() if x not in named},
            vary=self.inputs.settings.vary,
            covariates=dict(problem.model.covariates),
            speed=problem.speed,
            speed_parameters=list(problem.speed_parameters),
            lead=problem.lead,
            two_speeds=problem.two_speeds,
        )
        return fitted_model(self.inputs.model, fit)

    @cached_property
    def problem(self) -> Problem:
        """The problem, on the finest mesh that it was found to need."""
        steps = max(self.posterior.solver_steps if self.posterior else 0, self.optimum.steps)
        return replace(self.specified, steps=steps)

    @property
    def fitted_values(self) -> dict[str, float]:
        """The least-squares value of each of the curve's unknowns."""
        return dict(
            zip(self.specified.curve_space.names, self.optimum.values.tolist(), strict=True)
        )

    @property
    def estimates(self) -> dict[str, float]:
        """The least-squares values, and all else that `solve` needs to give the fitted curve."""
        problem, best = self.specified, self.optimum.values[None]
        own = problem.model.values()
        moved = {name: float(x[0]) for name, x in problem.named(best).items() if x[0] != own[name]}
        held = {name: value for name, value in problem.held_exponents if name in problem.exponents}
        if problem.order_names != ("order",) and problem.exponents:
            names = (f"order_{state}" for state in problem.model.states)
            held |= dict(zip(names, problem.orders(best)[0].tolist(), strict=True))
        return self.fitted_values | moved | held

    @property
    def exponents(self) -> dict[str, float]:
        """Each θ and τ of the least-squares fit, estimated or held."""
        known = self.fitted_values | dict(self.specified.held_exponents)
        return {name: known[name] for name in self.specified.exponents}

    @property
    def lowest_order(self) -> str:
        """The name of the θ that is furthest from 1, which stands for them all in a table."""
        orders = {name: x for name, x in self.exponents.items() if name != "dimension"}
        return min(orders, key=lambda name: orders[name], default="order")

    @property
    def samples(self) -> pd.DataFrame:
        """The posterior's draws, one unknown a column; no rows without a posterior."""
        return pd.DataFrame(self._sampled, columns=self.specified.space.names, dtype=float)

    @property
    def _sampled(self) -> np.ndarray | None:
        if self.posterior:
            return self.posterior.flat
        return self.given_draws.values if self.given_draws else None

    def interval(self, name: str) -> np.ndarray:
        """The posterior's 2.5%, 50% and 97.5% points for an unknown; NaN without a posterior."""
        problem, names = self.specified, self.specified.space.names
        groups = zip(problem.model.states, problem.order_names, strict=False)
        name = {f"order_{state}": x for state, x in groups if x != "order"}.get(name, name)
        if name not in names:
            raise InputError(f"{name!r} was not estimated. {suggest(name, names)}")
        draws = self._sampled
        return np.full(3, np.nan) if draws is None else band(draws[:, names.index(name)])

    def curve(self, years: ArrayLike) -> pd.DataFrame:
        """The least-squares curve of each fitted indicator, on the definition without offsets."""
        problem = self.problem
        try:
            wanted = np.array(
                list(years) if isinstance(years, Iterable) else [years], dtype=float
            ).ravel()
        except (TypeError, ValueError):
            wanted = np.array([])
        if not (
            len(wanted)
            and (problem.start <= wanted).all()
            and wanted.max() <= problem.start + 2 * MAX_YEARS
        ):
            raise InputError(
                f"curve() takes calendar years, from {problem.start:g}, where the fit starts."
            )
        for caution in extension_warnings(problem.model, wanted.max()):
            warnings.warn(CodedWarning(caution), stacklevel=2)
        rows = problem.data.future(wanted)
        fine = replace(problem, steps=2 * problem.steps)
        percent = 100 * fine.projected(self.optimum.values[None], rows)[0]
        return pd.DataFrame({"year": rows.year, "indicator": rows.indicator, "percent": percent})

    @cached_property
    def draws(self) -> Draws:
        if self.given_draws:
            return self.given_draws
        rng = self.stream("draws")
        if self.posterior is None:
            return delta_method(self.problem, self.optimum.values, rng)
        return Draws(self.problem, rng.permutation(self.posterior.flat)[:DRAWS])

    def stream(self, *labels: object) -> np.random.Generator:
        return stream(self.seed, self.name, *labels)


def extension_warnings(model: Model, end: float) -> list[Caution]:
    """A covariate is never extended silently."""
    return [
        Caution(
            "covariate-extended",
            f"The covariate {name!r} ends in {x.years[-1]:g}, and is held at its last value, "
            f"{x.values[-1]:g}, up to {end:g}. Add rows for later years to assume another course.",
        )
        for name, x in model.covariates.items()
        if name in model.inputs and x.end < end - 0.5
    ]
