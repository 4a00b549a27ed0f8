"""How the regions' free quantities vary about their centres, as normal scores.

Each has a spread. The rates' departures are correlated, and all are linked to the starting level.
Without those ties, how levels and trends go together would pass for memory.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np

from smokefit.fitting import Unknown

_MOST_CORRELATED = 4  # rates, as each pair of them is one more unknown to sample


@dataclass(frozen=True)
class Variation:
    """Its unknowns end a pool's point. `level`, `linked` and `pairs` are places in `spreads`."""

    level: int  # the first free state
    linked: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...]  # of rates
    correlations: tuple[Unknown, ...]
    links: tuple[Unknown, ...]
    spreads: tuple[Unknown, ...]

    @classmethod
    def of(cls, free: Sequence[Unknown], states: Collection[str]) -> Self:
        levels = [at for at, x in enumerate(free) if x.name in states]
        linked = [at for at in range(len(free)) if at != levels[0]] if levels else []
        rates = [at for at in range(len(free)) if at not in levels]
        pairs = tuple(combinations(rates[:_MOST_CORRELATED], 2))
        return cls(
            level=levels[0] if levels else 0,
            linked=tuple(linked),
            pairs=pairs,
            correlations=tuple(_correlation(free[a], free[b], a > pairs[0][0]) for a, b in pairs),
            links=tuple(_link(free[at]) for at in linked),
            spreads=tuple(map(_spread, free)),
        )

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        return (*self.correlations, *self.links, *self.spreads)

    def uncorrelated(self) -> Self:
        return replace(self, pairs=(), correlations=())

    def widened(self) -> Self:
        correlations, links, spreads = (
            tuple(x.widened() for x in part)
            for part in (self.correlations, self.links, self.spreads)
        )
        return replace(self, correlations=correlations, links=links, spreads=spreads)

    def shifts(self, values: np.ndarray, departures: np.ndarray) -> np.ndarray:
        """Scores[point, departure, quantity] about the centre, from standard normals."""
        ends = np.cumsum([len(self.correlations), len(self.links)])
        partial, links, spreads = np.split(values[:, -len(self.unknowns) :], ends, axis=1)
        root = spreads[:, :, None] * self._correlation_root(partial)
        root[:, list(self.linked)] += links[:, :, None] * root[:, [self.level]]
        return departures @ root.swapaxes(1, 2)

    def _correlation_root(self, partial: np.ndarray) -> np.ndarray:
        """The Cholesky factor from partial correlations, each given the rates before its first.

        Any values from -1 to 1 give a valid matrix (the C-vine of Lewandowski et al. 2009).
        """
        root = np.tile(np.eye(len(self.spreads)), (len(partial), 1, 1))
        for (first, second), value in zip(self.pairs, partial.T, strict=True):
            root[:, second, first] = value * root[:, second, second]
            root[:, second, second] *= np.sqrt(1 - value**2)
        return root


def _correlation(first: Unknown, second: Unknown, partial: bool) -> Unknown:
    kind = "partial correlation" if partial else "correlation"
    label = f"{kind} of {first.label or first.name} with {second.label or second.name}"
    return Unknown(f"correlation_of_{first.name}_and_{second.name}", label, -1, 1, "normal", 0, 0.7)


def _link(x: Unknown) -> Unknown:
    label = f"rise of {x.label or x.name} with the starting level"
    return Unknown(f"link_of_{x.name}", label, -3, 3, "normal", 0, 0.4)


def _spread(x: Unknown) -> Unknown:
    label = f"spread of {x.label or x.name} (prior sds)"
    return Unknown(f"spread_of_{x.name}", label, 0.005, 3, "lognormal", 0.25, 1)
