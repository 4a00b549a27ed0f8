"""One model and operator for a whole panel.

A region's free quantities, as normal scores, are a common centre, a spread of their own, and a link
to its starting level. Without that link, how levels and trends go together would pass for memory.
The curves that this gives are taken as normal on the logit, with the mean and covariance of those
at a fixed set of points. That is exact where the logits are linear in the scores, and costs the
same few solves for any number of regions.
"""

from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import ndtri

from smokefit.fitting import FEWEST_YEARS, Observations, Problem, Space, Unknown, to_logit
from smokefit.pooling.hierarchy import Hierarchy, in_blocks
from smokefit.pooling.panel import OFFSET_SPREAD, ROUND_ERROR, ROUND_RANGE, Panel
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
    own: int  # how many of the free quantities each region has for itself
    finer: int = 0  # times that the points of the quadrature are doubled

    is_pool: ClassVar[bool] = True

    @classmethod
    def of(cls, series: Problem, regions: Panel) -> Self:
        parts: dict[str, Any] = {
            field.name: getattr(series, field.name) for field in fields(series)
        }
        parts["data"] = regions.cells
        return cls(**parts, regions=regions, own=len(series.free)).on_first_mesh()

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
    def _linked(self) -> tuple[int, list[int]]:
        """The place of the first free state, and of all that is linked to it."""
        states = [at for at, x in enumerate(self.free[: self.own]) if x.name in self.model.states]
        return (states[0], [at for at in range(self.own) if at != states[0]]) if states else (0, [])

    @cached_property
    def space(self) -> Space:
        spreads = [
            Unknown(
                f"spread_of_{x.name}",
                f"spread of {x.label or x.name} (prior sds)",
                0.005,
                3,
                "lognormal",
                0.25,
                1,
            )
            for x in self.free[: self.own]
        ]
        links = [
            Unknown(
                f"link_of_{x.name}",
                f"rise of {x.label or x.name} with the starting level",
                -3,
                3,
                "normal",
                0,
                0.4,
            )
            for x in (self.free[at] for at in self._linked[1])
        ]
        rounds = [ROUND_ERROR, ROUND_RANGE]
        if self.data.offsets.any():
            rounds.append(OFFSET_SPREAD)
        noise = list(self.noise_priors.values())[: 3 if self.data.unreported.any() else 2]
        return Space([*self.curve_space.unknowns, *noise, *rounds, *links, *spreads])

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
        (level, linked), shifts = self._linked, values[:, None, -self.own :] * departures
        shifts[..., linked] += (
            values[:, None, -self.own - len(linked) : -self.own] * shifts[..., [level]]
        )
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
        count = np.where(solved.mean(axis=1) >= 0.75, solved.sum(axis=1), np.nan)
        mean = np.where(solved, logits, 0).sum(axis=1) / count
        return mean, np.where(
            solved, (logits - mean[:, None]) / np.sqrt(count)[:, None], 0
        ).swapaxes(1, 2)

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
