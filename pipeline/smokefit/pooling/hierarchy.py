"""The linear Gaussian hierarchy:  a region's logits = mean + shared terms + terms of its own.

Regions are independent given the shared terms, so the cost grows in step with their number.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from smokefit.compiler import kernel
from smokefit.pooling.panel import Panel, sampling_weights, stated

_LANES = 32  # as in the sweep
_CELLS = 100_000  # numbers in a block of settings, which then stays in the processor's cache


@dataclass(frozen=True)
class Hierarchy:
    """Every array has a first axis for several settings at once, and then the panel's cells."""

    panel: Panel
    mean: np.ndarray
    own: np.ndarray  # the covariance of a region's own terms
    root: np.ndarray  # how each cell depends on the shared terms, which are standard normals
    sampling: np.ndarray | float = 0.0  # the variance that a row's sampling weight multiplies

    def _sums(self, regions: Iterable[str]) -> tuple[np.ndarray, np.ndarray]:
        """The regions' summed products of the shared terms and residuals, and log determinants."""
        entries, (count, size) = [self.panel.entries[name] for name in regions], self.mean.shape
        blocks = -(-count // _LANES)
        own = np.zeros((blocks * _LANES, size + 1, size))
        own[:count, :size], own[:count, size, 0] = self.own, self.sampling
        lanes = np.ascontiguousarray(np.moveaxis(own.reshape(blocks, _LANES, size + 1, size), 1, 3))
        out = np.zeros((blocks + 1, size + 2, size + 2, _LANES))
        kernel("smokefit.pooling.sweep")(
            count, size, len(entries), lanes, np.concatenate(entries), out
        )
        sums = np.moveaxis(out[:blocks], 3, 1).reshape(-1, size + 2, size + 2)[:count]
        half = sums[:, :-1, :-1]
        whole = half + half.swapaxes(1, 2)
        np.einsum("sii->si", whole)[:] /= 2
        terms = np.zeros((count, size + 1, self.root.shape[2] + 1))
        terms[:, :size, :-1], terms[:, :size, -1], terms[:, size, -1] = self.root, -self.mean, 1
        rows = sum(entry[0] for entry in entries)
        return terms.swapaxes(1, 2) @ whole @ terms, sums[:, -1, 0] + rows * np.log(2 * np.pi)

    @staticmethod
    def _bordered(products: np.ndarray) -> np.ndarray:
        """A root of the shared terms' precision, whose last row holds their mean and the misfit.

        The corner gains 1 too, so that a perfect fit stays positive.
        """
        identity = np.eye(products.shape[1])
        try:
            return np.linalg.cholesky(products + identity)
        except np.linalg.LinAlgError:  # rounding, at a setting far from any that fits
            if len(products) == 1:
                return np.full_like(products, np.nan)
            return np.concatenate([Hierarchy._bordered(x) for x in np.array_split(products, 2)])

    def _integrated(self, products: np.ndarray, volume: np.ndarray) -> np.ndarray:
        pivots = np.einsum("sii->si", self._bordered(products))
        found = -(volume + pivots[:, -1] ** 2 - 1) / 2 - np.log(pivots[:, :-1]).sum(axis=1)
        return np.where(np.isfinite(found), found, -np.inf)

    def log_likelihood(self) -> np.ndarray:
        return self._integrated(*self._sums(self.panel.regions))

    def without_each(self) -> np.ndarray:
        """How the log likelihood[setting, region] changes without that region."""
        products, volume = self._sums(self.panel.regions)
        parts = (self._sums([name]) for name in self.panel.regions)
        rest = np.column_stack([self._integrated(products - x, volume - y) for x, y in parts])
        return rest - self._integrated(products, volume)[:, None]

    def shared(self, rng: np.random.Generator | None = None) -> np.ndarray:
        """The shared terms' posterior mean, or a draw of them, for each setting."""
        lower = self._bordered(self._sums(self.panel.regions)[0])
        pull = lower[:, -1, :-1] + (rng.standard_normal(lower[:, -1, :-1].shape) if rng else 0)
        return np.linalg.solve(lower[:, :-1, :-1].swapaxes(1, 2), pull[..., None])[..., 0]

    def of_region(self, name: str) -> np.ndarray:
        """The covariance[setting] of all that is this region's own."""
        rows, at = self.panel.regions[name], self.panel.places[name]
        sampling = np.reshape(self.sampling, (-1, 1, 1)) * np.diag(sampling_weights(rows))
        return self.own[:, at[:, None], at] + stated(rows) + sampling


def in_blocks(settings: np.ndarray, panel: Panel) -> Iterator[np.ndarray]:
    length = _LANES * max(1, _CELLS // (_LANES * len(panel.cells) ** 2))
    return (settings[at : at + length] for at in range(0, len(settings), length))
