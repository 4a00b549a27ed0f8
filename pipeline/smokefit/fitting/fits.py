"""A fitted problem, and the fits of every operator and rival to one set of observations."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smokefit.errors import InputError, suggest
from smokefit.fitting.draws import DRAWS, Draws, band, delta_method
from smokefit.fitting.gaussian import Paths
from smokefit.fitting.keeping import Keeper
from smokefit.fitting.least_squares import Optimum
from smokefit.fitting.observations import Observations
from smokefit.fitting.posterior import Posterior
from smokefit.fitting.problem import Problem
from smokefit.fitting.settings import MAX_YEARS, FitSettings
from smokefit.models import Model
from smokefit.sampling import stream

T = TypeVar("T")


@dataclass(frozen=True)
class Borrowed:
    """What a region's forecast takes from its pool."""

    members: dict[str, Callable[[Observations, np.random.Generator], Paths]]
    weights: pd.DataFrame  # of every member (columns), for each indicator
    years: tuple[float, float]  # the pool's first and last


@dataclass(eq=False)
class Origin:
    """What the fits of one series came from, and what has been worked out from them since."""

    model: Model
    rows: pd.DataFrame
    settings: FitSettings
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    keeper: Keeper = field(default_factory=Keeper)
    known: dict[Any, Any] = field(default_factory=dict)
    borrowed: Borrowed | None = None
    checksums: dict[str, str] = field(default_factory=dict)  # of the files that were read
    published: pd.DataFrame = field(default_factory=pd.DataFrame)  # the publisher's projections

    @property
    def sex(self) -> str:
        """A model with groups may have rows of several."""
        return " and ".join(self.rows["sex"].unique())


@dataclass(frozen=True, eq=False)
class Fit:
    specified: Problem
    seed: int
    optimum: Optimum
    origin: Origin
    posterior: Posterior | None = None
    rivals: dict[str, Fit] = field(default_factory=dict)  # of the integer fit alone
    given_draws: Draws | None = None  # a region's, from its pool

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

    @property
    def model(self) -> Model:
        """The model that was fitted, with its changing rates, and with time 0 in its year."""
        return self.specified.model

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
        draws = (
            self.posterior.flat if self.posterior else self.given_draws and self.given_draws.values
        )
        return pd.DataFrame(draws, columns=self.specified.space.names, dtype=float)

    def interval(self, name: str) -> np.ndarray:
        """The posterior's 2.5%, 50% and 97.5% points for an unknown; NaN without a posterior."""
        problem, names = self.specified, self.specified.space.names
        groups = zip(problem.model.states, problem.order_names, strict=False)
        name = {f"order_{state}": x for state, x in groups if x != "order"}.get(name, name)
        if name not in names:
            raise InputError(f"{name!r} was not estimated. {suggest(name, names)}")
        draws = self.samples[name].to_numpy()
        return band(draws) if len(draws) else np.full(3, np.nan)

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
        for message in extension_warnings(problem.model, wanted.max()):
            warnings.warn(message, stacklevel=2)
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


Fits = dict[str, Fit]  # by operator, with `integer` first


def fractional(fits: Mapping[str, Fit]) -> Fits:
    return {name: fit for name, fit in fits.items() if fit.specified.operator != "integer"}


def with_rivals(fits: Fits) -> Fits:
    """Every fit by its name: the operators, and then the rivals."""
    return fits | (fits["integer"].rivals if "integer" in fits else {})


def by_operator(every: Fits) -> Fits:
    """Undo `with_rivals`."""
    rivals = {name: fit for name, fit in every.items() if fit.specified.rival}
    return {"integer": replace(every["integer"], rivals=rivals)} | fractional(every)


def all_converged(fits: Fits) -> bool:
    return all(fit.posterior.converged for fit in fits.values() if fit.posterior)


def remembered(fits: Fits, purpose: str, compute: Callable[[], T]) -> T:
    """What `compute` gave for these same fits before, or gives now."""
    every = with_rivals(fits)
    origin = fits["integer"].origin
    if any(fit.origin is not origin for fit in every.values()):
        return compute()
    key = (purpose, *((name, fit.posterior is not None) for name, fit in every.items()))
    if key not in origin.known:
        origin.known[key] = compute()
    return origin.known[key]


def prior_weights(every: Fits) -> dict[str, float]:
    """The integer fit weighs 1, the fractional ones share 1, and so do the rivals."""
    kinds = [(bool(x.specified.rival), x.specified.operator == "integer") for x in every.values()]
    return {name: 1 / kinds.count(kind) for name, kind in zip(every, kinds, strict=True)}


def extension_warnings(model: Model, end: float) -> list[str]:
    """A covariate is never extended silently."""
    return [
        f"The covariate {name!r} ends in {years[-1]:g}, and is held at its last value, "
        f"{values[-1]:g}, up to {end:g}. Add rows for later years to assume another course."
        for name, (years, values) in model.covariates.items()
        if name in model.inputs and years[-1] < end - 0.5
    ]
