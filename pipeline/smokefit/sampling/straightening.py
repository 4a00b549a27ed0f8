"""A change of coordinates that unbends ridges and evens out funnels.

Unknowns are taken from the freest to the most constrained. Each is measured from a curve in those
before it, in units of a spread that also depends on them. So the map is triangular, and is easily
undone.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from smokefit.sampling.axes import oblique_axes, own_axes

_REACH = 5.0  # standard deviations, past which nothing is extrapolated
_MOST_BENT = 8  # unknowns that bring more than a linear term; their products grow as its square
_POINTS_A_TERM = 8
_ROUNDS = 3  # with two, a narrow mode is sometimes lost
_WORTH_TURNING = 0.3  # in log volume; funnels follow the unknowns' own axes
_MEAN_RIDGE, _SPREAD_RIDGE = 1.0, 10.0


@dataclass(frozen=True)
class _Terms:
    """A constant, then for each unknown: itself, and if bent a bump, a ramp and its products."""

    size: int
    bent: int

    def before(self, index: int) -> int:
        bent = min(index, self.bent)
        return 1 + index + bent * (bent + 5) // 2

    @cached_property
    def linear(self) -> np.ndarray:
        """The row of each unknown itself."""
        return np.array([self.before(index) for index in range(self.size - 1)], dtype=int)

    def extend(self, terms: np.ndarray, index: int, values: np.ndarray) -> None:
        first = self.before(index)
        terms[first] = held = np.minimum(np.maximum(values, -_REACH), _REACH)
        if index < self.bent:
            np.exp(-0.5 * held * held, out=terms[first + 1])
            np.tanh(held, out=terms[first + 2])
            products = terms[first + 3 : first + 4 + index]
            np.multiply(terms.take(self.linear[: index + 1], axis=0), held, out=products)

    def blank(self, count: int) -> np.ndarray:
        terms = np.empty((self.before(self.size - 1), count))
        terms[0] = 1
        return terms

    def at(self, standard: np.ndarray) -> np.ndarray:
        terms = self.blank(standard.shape[1])
        for index, values in enumerate(standard[:-1]):
            self.extend(terms, index, values)
        return terms


@dataclass(frozen=True)
class Straightening:
    centre: np.ndarray
    axes: np.ndarray  # a row for each coordinate, in their order, scaled to give it an sd of 1
    terms: _Terms
    means: np.ndarray  # (unknown, term)
    spreads: np.ndarray  # the same, for the log of the spread

    @cached_property
    def _inverse(self) -> np.ndarray:
        return np.linalg.inv(self.axes)

    @cached_property
    def _log_volume(self) -> float:
        return float(np.linalg.slogdet(self.axes)[1])

    def forward(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Straight coordinates, and the log of the Jacobian."""
        standard = self.axes @ (points - self.centre).T
        terms = self.terms.at(standard)
        log_spreads = self.spreads @ terms
        straight = (standard - self.means @ terms) * np.exp(-log_spreads)
        return straight.T, self._log_volume - log_spreads.sum(axis=0)

    def back(self, straight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points with these straight coordinates, and the log Jacobian of `forward` there."""
        terms = self.terms.blank(len(straight))
        standard, log_spreads = np.empty((2, *straight.T.shape))
        for index in range(len(standard)):
            known = terms[: self.terms.before(index)]
            log_spreads[index] = self.spreads[index, : len(known)] @ known
            step = straight[:, index] * np.exp(log_spreads[index])
            standard[index] = self.means[index, : len(known)] @ known + step
            if len(known) < len(terms):
                self.terms.extend(terms, index, standard[index])
        points = self.centre + standard.T @ self._inverse.T
        return points, self._log_volume - log_spreads.sum(axis=0)

    @classmethod
    def fit(cls, points: np.ndarray, weights: np.ndarray) -> Self:
        """By weighted regression. `weights` add up to the points' effective number."""
        total, size = weights.sum(), points.shape[1]
        centre = weights @ points / total
        centred = (points - centre).T
        layout = _Terms(size, min(size - 1, _MOST_BENT))
        while layout.bent and layout.before(size - 1) * _POINTS_A_TERM > total:
            layout = _Terms(size, layout.bent - 1)
        axes, oblique = own_axes(centred, weights), oblique_axes(centred, weights)
        if oblique is not None:
            plain, turned = (_volume(x, centred, weights, layout) for x in (axes, oblique))
            axes = oblique if turned < plain - _WORTH_TURNING else axes
        standard = axes @ centred
        terms = layout.at(standard)
        means, spreads = np.zeros((2, size, len(terms)))
        gram = (terms * weights) @ terms.T
        for index in range(1, size):
            linear = [0, *layout.linear[:index]]
            rows = linear + [first + 1 for first in linear[1 : layout.bent + 1]]
            count = layout.before(index)
            means[index, :count], spreads[index, rows] = _regress(
                standard[index], weights, terms[:count], gram[:count, :count], linear, rows
            )
        return cls(centre, axes, layout, means, spreads)


def _volume(axes: np.ndarray, centred: np.ndarray, weights: np.ndarray, layout: _Terms) -> float:
    """The log of what volume the sample keeps about its curves, were their spreads constant."""
    standard = axes @ centred
    terms = np.vstack([layout.at(standard), standard[-1]])
    root = np.linalg.cholesky((terms * weights) @ terms.T + 1e-3 * np.eye(len(terms)))
    spreads = np.diag(root)[[layout.before(index) for index in range(len(axes))]]
    return float(np.log(spreads).sum() - np.linalg.slogdet(axes)[1])


def _regress(
    values: np.ndarray,
    weights: np.ndarray,
    terms: np.ndarray,
    products: np.ndarray,
    linear: list[int],
    rows: list[int],
) -> tuple[np.ndarray, np.ndarray]:
    """A normal's mean in `terms` and its log sd in a few `rows` of them, in turns.

    `products` are the terms' under `weights`, which all unknowns share.
    """
    few, information = terms[rows], products[np.ix_(rows, rows)]
    ridge = np.full(len(terms), _MEAN_RIDGE)
    ridge[linear] = 1e-6
    penalty = _SPREAD_RIDGE * (np.arange(len(few)) > 0)
    inverse = np.linalg.inv(information + np.diag(penalty))
    slopes, precision = np.zeros(len(few)), np.ones(len(values))
    for turn in range(_ROUNDS):
        if turn:
            weighted = terms * np.sqrt(weights * precision)
            products = weighted @ weighted.T
        gram, moments = products + np.diag(ridge), terms @ (values * weights * precision)
        mean = np.linalg.solve(gram, moments)
        squares = (values - mean @ terms) ** 2 + 1e-12
        for _ in range(2):
            # Damped Fisher scoring, in which no one point pulls hard.
            level = weights @ (squares * precision) / weights.sum()
            excess = np.minimum(squares * precision / level, 20) - 1
            slopes += 0.4 * inverse @ (few @ (weights * excess) - penalty * slopes)
            slopes[0] += np.log(level) / 2
            precision = np.exp(-2 * slopes @ few)
    # What chance could explain is shrunk away, so that a normal posterior keeps a linear map.
    line = np.zeros(len(terms))
    line[linear] = np.linalg.solve(gram[np.ix_(linear, linear)], moments[linear])
    bend = mean - line
    mean = line + bend * _believed(bend @ gram @ bend, len(terms) - len(linear))
    varying = slopes @ few - information[0] @ slopes / weights.sum()
    slopes *= _believed(2 * weights @ varying**2, len(few) - 1)
    squares = (values - mean @ terms) ** 2 * np.exp(-2 * slopes @ few)
    slopes[0] += np.log(weights @ squares / weights.sum() + 1e-20) / 2
    return mean, slopes


def _believed(chi_square: float, coefficients: int) -> float:
    """James and Stein's factor, made a little more sceptical."""
    return max(0.0, 1 - 1.5 * coefficients / (chi_square + 1e-12))
