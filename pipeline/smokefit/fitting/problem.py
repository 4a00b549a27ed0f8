"""One model, one operator and one set of observations: what every estimator works on."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from smokefit.fitting.clock import Clock
from smokefit.fitting.curves import MAX_STEPS, Changes, Curves, curves_of
from smokefit.fitting.likelihood import Likelihood
from smokefit.fitting.observations import Observations, calendar_years
from smokefit.fitting.unknowns import LOWEST_ORDER, Space, Unknown
from smokefit.models import Model, dated_steps
from smokefit.sampling import stream
from smokefit.solver import OPERATORS, is_rough

FIRST_STEPS = 24
FEWEST_YEARS = 5  # of surveys, for a verdict
SPARE_POINTS = 3  # beyond one a parameter, for the noise to be told from the fit
_ROUGH_STEPS = 1.5  # a year, where rates jump or bend between the nodes
_EDGE = 1e-9
_STILL = 1e-10  # a relative change that is rounding
_OUTSIDE = 1e-6  # of 0 to 1, by more than rounding


@dataclass(frozen=True, eq=False)
class Problem:
    """A point lists the free quantities, then each θ and τ (so far, the curve), then the noise."""

    model: Model  # dated, so its `start_year` is the start of memory
    operator: str
    data: Observations
    free: tuple[Unknown, ...]
    exponent_priors: dict[str, Unknown]  # each θ, then τ, whether or not the operator has them
    noise_priors: dict[str, Unknown]
    given: dict[str, float]  # values that the study sets
    order_names: tuple[str, ...] = ("order",)  # of the one θ, or of each state's
    held_exponents: tuple[tuple[str, float], ...] = ()
    rival: str = ""
    speed: str = ""  # a rival's factor on every equation
    speed_parameters: tuple[str, ...] = ()
    # Then those are a log speed, whose sign is the opposite for the slow part, and the quick share.
    two_speeds: bool = False
    lead: str = ""  # the last free quantity, if memory began that many years before `start`
    clock: Clock | None = None
    steps: int = FIRST_STEPS

    is_pool: ClassVar[bool] = False

    def __getstate__(self) -> dict[str, Any]:
        """What is cached holds addresses of machine code."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def name(self) -> str:
        return self.rival or (f"{self.operator}-earlier" if self.lead else self.operator)

    @property
    def start(self) -> float:
        assert self.model.start_year is not None
        return self.model.start_year

    @cached_property
    def fixed(self) -> dict[str, float]:
        return {name: float(x) for name, x in self.model.values(self.given).items()}

    @cached_property
    def exponents(self) -> list[str]:
        """Each θ and τ that the operator has, estimated or held."""
        operator = OPERATORS[self.operator]
        orders = list(dict.fromkeys(self.order_names)) if operator.has_order else []
        return [*orders, "dimension"] if operator.has_dimension else orders

    @cached_property
    def curve_space(self) -> Space:
        estimated = [x for x in self.exponents if x not in dict(self.held_exponents)]
        return Space([*self.free, *(self.exponent_priors[name] for name in estimated)])

    @cached_property
    def space(self) -> Space:
        noise = list(self.noise_priors.values())[: 3 if self.data.unreported.any() else 2]
        return Space([*self.curve_space.unknowns, *noise])

    @cached_property
    def k(self) -> int:
        return len(self.curve_space)

    @property
    def series(self) -> dict[str, Observations]:
        """The rows of each region. One series needs no name."""
        return {"": self.data}

    @property
    def points_needed(self) -> int:
        """The rows that it takes to tell this operator from another."""
        return self.k + self.data.offset_count + SPARE_POINTS

    def can_be_tested_on(self, data: Observations) -> bool:
        return len(data) >= self.points_needed and calendar_years(data.year) >= FEWEST_YEARS

    def difference_from(self, other: "Problem") -> str:
        """The first of their rows, models and settings that differ, whatever their operators."""
        own, others = self._description(), other._description()
        return next((part for part in own if own[part] != others[part]), "")

    def _description(self) -> dict[str, object]:
        model = self.model
        rows = [[getattr(x, y.name).tolist() for y in fields(x)] for x in self.series.values()]
        figures = [
            [x.indicator.tolist(), x.year.tolist(), x.percent.tolist()]
            for x in self.series.values()
        ]
        priors = self.free, self.exponent_priors, self.noise_priors
        return {
            "rows": figures,
            "model": [model.name, model.states],
            "settings": [
                [
                    repr(rows),
                    model.equations,
                    model.observables,
                    model.initial_formulas,
                    model.covariates,
                ],
                [self.start, self.fixed, priors, self.order_names, self.held_exponents],
            ],
        }

    def widened(self) -> Self:
        exponents = self.exponent_priors.items()
        return replace(
            self,
            data=self.data.widened(),
            free=tuple(unknown.widened() for unknown in self.free),
            exponent_priors={name: replace(x.widened(), low=LOWEST_ORDER) for name, x in exponents},
            noise_priors={name: x.widened() for name, x in self.noise_priors.items()},
        )

    def under_free_name(self, unknown: Unknown) -> Unknown:
        """A further unknown, renamed if the model has its name already."""
        while unknown.name in {*self.fixed, *self.model.definitions, *self.model.inputs}:
            unknown = replace(unknown, name=f"{unknown.name}_")
        return unknown

    def on_first_mesh(self) -> Self:
        """The problem on a mesh that is likely to do. Each estimator refines it as it needs."""
        span = self.data.year.max() - self.start
        steps = (
            int(_ROUGH_STEPS * span) if not self.clock and is_rough(self.model, self.held) else 0
        )
        return replace(self, steps=max(FIRST_STEPS, min(steps, MAX_STEPS // 4)))

    def point(self, known: Mapping[str, float]) -> np.ndarray:
        """The curve's unknowns by name. The others get the values that make the integer model."""
        typical = [1.0 if x.typical is None else x.typical for x in self.curve_space.unknowns]
        return np.array(
            [known.get(*pair) for pair in zip(self.curve_space.names, typical, strict=True)]
        )

    @cached_property
    def held(self) -> dict[str, float]:
        free = {unknown.name for unknown in self.free}
        return {name: self.fixed[name] for name in self.model.parameters if name not in free}

    @cached_property
    def uninformed(self) -> list[str]:
        """The free quantities that move no fitted figure, wherever in the prior the others are."""
        space, count = self.curve_space, len(self.free)
        units = space.prior_points(4, stream(0, "uninformed"))
        moved = np.where(np.eye(count, self.k, dtype=bool)[:, None], units[::-1], units)
        shares = self.shares(space.values(np.vstack([units, *moved]))).reshape(
            count + 1, len(units), -1
        )
        gaps = np.abs(shares[1:] - shares[0])
        still = np.isfinite(gaps).any(axis=(1, 2)) & ~(gaps > _STILL * np.abs(shares[0])).any(
            axis=(1, 2)
        )
        return [unknown.name for unknown, idle in zip(self.free, still, strict=True) if idle]

    def changes_after(self, year: float, end: float) -> bool:
        """Whether a covariate, or a step whose date is known, moves between the two years."""
        model, years = self.model, np.append(year - 1e-6, np.arange(year, end + 1 / 24, 1 / 24))
        known = self.held | model.surroundings(years - self.start)
        courses = [known[name] for name in model.inputs & model.covariates.keys()]
        courses += [x.evaluate(known) for x in dated_steps(model) if x.names <= known.keys()]
        return any(np.ptp(course) > 1e-6 * np.abs(course).max() for course in courses)

    @cached_property
    def following(self) -> list[str]:
        """The initial states that follow their formulas."""
        settled = {*self.given, *(unknown.name for unknown in self.free)}
        return [name for name in self.model.initial_formulas if name not in settled]

    @cached_property
    def _layout(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The solver's default inputs, the columns that unknowns fill, and the unknown for each.

        Then the columns of the states that fill up the total.
        """
        model, names = self.model, self.curve_space.names
        held = dict(self.held_exponents)
        exponents = [*self.order_names, "dimension"]
        defaults = [
            *self.fixed.values(),
            *(held.get(x, 1.0) if x in self.exponents else 1.0 for x in exponents),
        ]
        own = {name: at for at, name in enumerate(names[: len(self.free)])}
        rest = {name: at for at, name in enumerate(names) if at >= len(self.free)}
        sources = [*map(own.get, self.fixed), *map(rest.get, exponents)]
        places = [column for column, source in enumerate(sources) if source is not None]
        settled = {*own, *self.given, *self.following}
        filling = [column for column, name in enumerate(model.states) if name not in settled]
        chosen = np.array([sources[column] for column in places], dtype=int)
        return (
            np.array(defaults),
            np.array(places, dtype=int),
            chosen,
            np.array(filling, dtype=int),
        )

    def inputs(self, values: np.ndarray) -> np.ndarray:
        """States, parameters, each θ, and τ for each point; NaN states if over the total."""
        defaults, places, sources, filling = self._layout
        inputs = defaults[:, None].repeat(len(values), axis=1).T  # so that columns are contiguous
        inputs.T[places] = values.T[sources]
        if self.following:
            columns = dict(zip(self.fixed, inputs.T, strict=False))
            for name in self.following:
                columns[name][:] = self.model.initial_formulas[name].evaluate(columns)
        states = len(self.model.initial)
        if (total := self.model.file.total) and 0 < len(filling) < states:
            held = defaults[filling]
            rest = total - inputs[:, :states].sum(axis=1) + held.sum()
            shares = held / held.sum() if held.sum() > 0 else np.full(len(held), 1 / len(held))
            inputs.T[filling] = shares[:, None] * np.where(rest >= 0, rest, np.nan)
        return inputs

    def named(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Every initial state and parameter, for each point."""
        return dict(zip(self.fixed, self.inputs(values).T, strict=False))

    def orders(self, values: np.ndarray) -> np.ndarray:
        """θ for each point (rows): one column, or one for each state."""
        return self.inputs(values)[:, len(self.fixed) : -1]

    def admissible(self, values: np.ndarray) -> np.ndarray:
        inputs = self.inputs(values)
        admitted = OPERATORS[self.operator].admits(self.orders(values), inputs[:, -1:])
        return np.isfinite(inputs).all(axis=1) & admitted.all(axis=1)

    def curves(self, rows: Observations, changes: Changes = (), refine: int = 1) -> Curves:
        """A function from points to the model's share at each of `rows`; NaN if a solve fails."""
        return curves_of(self, rows, changes, refine)

    def projected(
        self, values: np.ndarray, rows: Observations, changes: Changes = ()
    ) -> np.ndarray:
        """Shares at `rows`. Past the data, each is NaN from where it fails or leaves 0 to 1."""
        shares, last = self.curves(rows, changes, refine=2)(values), self.data.year.max()
        failed = np.isnan(shares).any(axis=1) & self.admissible(values)
        ends = np.unique(rows.year)
        for end in ends[max(ends.searchsorted(last, "right") - 1, 0) : -1][::-1]:
            if not failed.any():
                break
            earlier = rows.year <= end
            shorter = self.curves(rows[earlier], changes, refine=2)(values[failed])
            shares[np.ix_(failed, earlier)] = shorter
            failed[failed] = np.isnan(shorter).any(axis=1)
        outside = (np.abs(shares - 0.5) > 0.5 + _OUTSIDE) & (rows.year > last)
        leaves = np.where(outside, rows.year, np.inf).min(axis=1, keepdims=True)
        return np.where(rows.year < leaves, shares, np.nan)

    @cached_property
    def shares(self) -> Curves:
        """The model's share at each observation."""
        return self.curves(self.data)

    def mesh_error(self, values: np.ndarray) -> np.ndarray:
        """How far each point's fitted values move on a finer mesh, in percentage points."""
        moved = self.curves(self.data, refine=3)(values) - self.shares(values)
        return 100 * np.abs(moved).max(axis=1)

    def noise(self, values: np.ndarray) -> np.ndarray:
        """The discrepancy's size and range, and the unreported survey error, for each point."""
        noise = np.zeros((len(values), 3))
        noise[:, : values.shape[1] - self.k] = values[:, self.k :]
        return noise

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.data)

    def log_likelihood(self, values: np.ndarray) -> np.ndarray:
        residuals = self.data.logit - to_logit(self.shares(values))
        return self.likelihood(residuals, self.noise(values))


AnyProblem = TypeVar("AnyProblem", bound=Problem)


def to_logit(shares: np.ndarray) -> np.ndarray:
    """A curve that leaves 0 to 1 is held at the edge, which makes it unlikely but comparable."""
    held = np.clip(shares, _EDGE, 1 - _EDGE)
    held /= 1 - held
    return np.log(held)
