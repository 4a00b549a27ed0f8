"""One model and operator for a whole panel.

A region's free quantities, as normal scores, are a common centre and a normal departure from it.
The curves that this gives are taken as normal on the logit, with the mean and covariance of those
at a fixed set of points. That is exact where the logits are linear in the scores, and costs the
same few solves for any number of regions.
"""

from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import ndtri

from smokefit.fitting import (
    FEWEST_YEARS,
    Observations,
    Problem,
    Space,
    Unknown,
    calendar_years,
    to_logit,
)
from smokefit.pooling.hierarchy import Hierarchy, in_blocks
from smokefit.pooling.panel import OFFSET_SPREAD, ROUND_ERROR, ROUND_RANGE, Panel
from smokefit.pooling.variation import Variation
from smokefit.sampling import sobol, stream


@cache
def quadrature(size: int, finer: int = 0) -> np.ndarray:
    """Points in opposite pairs, whose covariance is exactly that of a standard normal."""
    power = max(3, int(np.ceil(np.log2(1.5 * size)))) + finer
    half = ndtri(sobol(power, size, stream(0, "quadrature")))
    left, _, right = np.linalg.svd(half, full_matrices=False)
    half = left @ right * np.sqrt(len(half))
    return np.vstack([half, -half])


@dataclass(frozen=True, eq=False, kw_only=True)
class PoolProblem(Problem):
    """Its `data` are the panel's cells.

    A point's curve is the centre's, and it ends in the spreads.
    """

    regions: Panel
    variation: Variation
    shared_priors: tuple[Unknown, ...] = (ROUND_ERROR, ROUND_RANGE, OFFSET_SPREAD)
    finer: int = 0  # times that the points of the quadrature are doubled

    is_pool: ClassVar[bool] = True

    @classmethod
    def of(cls, series: Problem, regions: Panel) -> Self:
        parts: dict[str, Any] = {
            field.name: getattr(series, field.name) for field in fields(series)
        }
        parts["data"] = regions.cells
        variation = Variation.of(series.free, series.model.states)
        if calendar_years(regions.cells.year) < FEWEST_YEARS:
            # They slow the sampler, and matter only to θ, on which so few rounds give no verdict.
            variation = variation.uncorrelated()
        return cls(**parts, regions=regions, variation=variation).on_first_mesh()

    @property
    def own(self) -> int:
        """How many of the free quantities each region has for itself."""
        return len(self.variation.spreads)

    def widened(self) -> Self:
        return replace(
            super().widened(),
            regions=Panel({name: rows.widened() for name, rows in self.regions.regions.items()}),
            variation=self.variation.widened(),
            shared_priors=tuple(unknown.widened() for unknown in self.shared_priors),
        )

    def _description(self) -> dict[str, object]:
        described = super()._description()
        return described | {"settings": [described["settings"], self.variation, self.shared_priors]}

    def alone(self, region: str) -> Problem:
        parts: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(Problem)}
        return replace(Problem(**parts), data=self.panel.regions[region])

    @cached_property
    def panel(self) -> Panel:
        """The regions' rows in the years of `data`, which a variant or a validation may narrow."""
        return self.regions.between(self.data.year.min(), self.data.year.max())

    @property
    def series(self) -> dict[str, Observations]:
        return self.panel.regions

    @property
    def points_needed(self) -> int:
        """Regions make up for one another's few rows, but not for few rounds."""
        return FEWEST_YEARS

    @cached_property
    def space(self) -> Space:
        noise = list(self.noise_priors.values())[: 3 if self.data.unreported.any() else 2]
        shared = self.shared_priors[: 3 if self.data.offsets.any() else 2]
        return Space([*self.curve_space.unknowns, *noise, *shared, *self.variation.unknowns])

    def size(self, values: np.ndarray, name: str) -> np.ndarray:
        """One of the errors' settings, or 0 where the rows do not call for it."""
        names = self.space.names[self.k :]
        return values[:, self.k + names.index(name)] if name in names else np.zeros(len(values))

    def noise(self, values: np.ndarray) -> np.ndarray:
        return np.column_stack([self.size(values, name) for name in self.noise_priors])

    @cached_property
    def _own_space(self) -> Space:
        return Space(self.free[: self.own])

    def departed(self, values: np.ndarray, departures: np.ndarray) -> np.ndarray:
        """Curves' unknowns[point, departure], that many spreads from each point's centre."""
        shifts = self.variation.shifts(values, departures)
        scores = self._own_space.scores(values[:, None, : self.own]) + shifts
        points = np.repeat(values[:, None, : self.k], scores.shape[1], axis=1)
        points[..., : self.own] = self._own_space.from_scores(scores)
        return points

    def members(self, values: np.ndarray) -> np.ndarray:
        return self.departed(values, quadrature(self.own, self.finer)).reshape(-1, self.k)

    def moments(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the members' shares: the mean logits[point, row], and a root[point, row, member] of
        their covariance. A few members that fail, as by passing the model's total, are left out."""
        logits = to_logit(shares).reshape(
            -1, len(quadrature(self.own, self.finer)), shares.shape[1]
        )
        solved = np.isfinite(logits)
        ones = np.ones(logits.shape[1])
        count = ones @ solved
        count[count < 0.75 * len(ones)] = np.nan
        mean = ones @ np.where(solved, logits, 0) / count
        root = np.where(solved, (logits - mean[:, None]) / np.sqrt(count)[:, None], 0)
        return mean, root.swapaxes(1, 2)

    @cached_property
    def _cells(self) -> Self:
        return replace(self, data=self.panel.cells)

    def errors(self, values: np.ndarray) -> np.ndarray:
        """The covariance[point] between cells of the errors that are a region's own."""
        panel, (size, reach, survey) = self.panel, self.noise(values).T[:, :, None]
        gaps, places = self._gaps
        covariance = (size**2 * np.exp(-gaps / reach)).take(places, axis=1)
        if (spread := self.size(values, "offset_spread")).any():
            covariance += spread[:, None, None] ** 2 * panel.offset_products
        rounds = self.size(values, "round_error")[:, None]
        np.einsum("sii->si", covariance)[:] += (
            survey**2 * panel.cells.unreported + rounds**2 * panel.lone
        )
        return covariance

    @cached_property
    def _gaps(self) -> tuple[np.ndarray, np.ndarray]:
        years = self.panel.cells.year
        return np.unique(
            np.where(self.panel.same, np.abs(years[:, None] - years), np.inf), return_inverse=True
        )

    def hierarchy(self, values: np.ndarray) -> tuple[Hierarchy, np.ndarray]:
        """With the root of the curves' covariance."""
        mean, root = self.moments(self._cells.shares(self.members(values)))
        shared = self.panel.shared_root(
            self.size(values, "round_error"), self.size(values, "round_range")
        )
        return Hierarchy(
            self.panel, mean, root @ root.swapaxes(1, 2) + self.errors(values), shared
        ), root

    def log_likelihood(self, values: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [self.hierarchy(x)[0].log_likelihood() for x in in_blocks(values, self.panel)]
        )
