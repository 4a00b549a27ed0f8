"""Every region's observations, and the cells and rounds that they have in common."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from smokefit.fitting import Observations, Unknown, independent, systematic

ROUND_ERROR = Unknown(
    "round_error", "error that a round's regions share (logit)", 0.001, 1, "lognormal", 0.03, 1
)
ROUND_RANGE = Unknown("round_range", "range of that error (years)", 0.05, 50, "lognormal", 1, 1.2)
OFFSET_SPREAD = Unknown(
    "offset_spread",
    "spread of an offset between regions (share of its prior sd)",
    0.02,
    5,
    "lognormal",
    0.5,
    0.7,
)


class Panel:
    """A cell holds the regions' rows that differ only in their figures and stated errors."""

    def __init__(self, regions: Mapping[str, Observations]) -> None:
        self.regions = dict(regions)
        parts, names = list(regions.values()), [field.name for field in fields(Observations)]
        self.flat = rows = replace(
            parts[0], **{x: np.concatenate([getattr(y, x) for y in parts]) for x in names}
        )
        self.region = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        table = pd.DataFrame({"kind": rows.indicator, "year": rows.year, "round": self._rounds()})
        table["offsets"], table["unreported"] = list(map(bytes, rows.offsets > 0)), rows.unreported
        table["turn"] = table.groupby([*table.columns, self.region]).cumcount()
        self.cell = table.groupby(list(table.columns)).ngroup().to_numpy()
        first = np.unique(self.cell, return_index=True)[1]
        self.cells, rounds = rows[first], table["round"].to_numpy()[first]
        self.places = {name: self.cell[self.region == at] for at, name in enumerate(regions)}
        self.same = self.cells.indicator[:, None] == self.cells.indicator
        self.lone = rounds < 0  # no other region has its round, so that error is its own
        self.rounds = 1.0 * (rounds[:, None] == np.unique(rounds[~self.lone]))

    def __len__(self) -> int:
        return len(self.regions)

    def _rounds(self) -> np.ndarray:
        """A source that no region has twice is one round, even if its fieldwork took years."""
        rows = self.flat
        table = pd.DataFrame(
            {
                "kind": rows.indicator,
                "source": rows.source,
                "year": rows.year,
                "region": self.region,
            }
        )
        table["visits"] = table.groupby(["kind", "source", "region"])["year"].transform("nunique")
        groups = table.groupby(["kind", "source"])
        brief = groups["year"].transform("max") - groups["year"].transform("min") <= 3
        table.loc[brief & (groups["visits"].transform("max") == 1), "year"] = 0
        rounds = table.groupby(["kind", "source", "year"]).ngroup().to_numpy()
        return np.where(np.bincount(rounds)[rounds] > 1, rounds, -1)

    def between(self, first: float, last: float) -> Self:
        if first <= self.cells.year.min() and self.cells.year.max() <= last:
            return self
        parts = {name: x[(x.year >= first) & (x.year <= last)] for name, x in self.regions.items()}
        return type(self)({name: part for name, part in parts.items() if len(part)})

    def offset_design(self, rows: Observations) -> np.ndarray:
        """A column for each indicator and declared offset."""
        return np.hstack(
            [rows.offsets * (rows.indicator == x)[:, None] for x in self.cells.indicators]
        )

    @cached_property
    def _round_gaps(self) -> np.ndarray:
        first = self.rounds.argmax(axis=0)
        years = self.cells.year[first]
        return np.where(self.same[np.ix_(first, first)], np.abs(years[:, None] - years), np.inf)

    def shared_root(self, size: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """How each cell[setting] depends on standard normals: the offsets', then the rounds'."""
        # Two surveys of one year keep errors of their own.
        correlation = 0.8 * np.exp(-self._round_gaps / reach[:, None, None]) + 0.2 * np.eye(
            len(self._round_gaps)
        )
        offsets = self.offset_design(self.cells)
        rounds = size[:, None, None] * (self.rounds @ np.linalg.cholesky(correlation))
        return np.concatenate(
            [np.broadcast_to(offsets, (len(size), *offsets.shape)), rounds], axis=2
        )

    @cached_property
    def offset_products(self) -> np.ndarray:
        return self.same * (self.cells.offsets @ self.cells.offsets.T)

    @cached_property
    def entries(self) -> dict[str, np.ndarray]:
        """Each region's part of the table that the compiled sweep reads."""
        return {
            name: np.concatenate(
                [
                    [len(rows)],
                    self.places[name],
                    rows.logit,
                    sampling_weights(rows),
                    stated(rows).ravel(),
                ]
            )
            for name, rows in self.regions.items()
        }


def stated(rows: Observations) -> np.ndarray:
    """The covariance that the rows state themselves."""
    plain, same = replace(rows, offsets=0 * rows.offsets), rows.indicator[:, None] == rows.indicator
    return same * systematic(plain, plain) + np.diag(independent(rows, np.zeros(1))[0])


def sampling_weights(rows: Observations) -> np.ndarray:
    """How an unreported variance on the logit grows toward 0% and 100%, as a share's does."""
    return (rows.unreported & ~rows.modelled) * (2 + 2 * np.cosh(rows.logit))
