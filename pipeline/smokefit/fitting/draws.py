"""A fit's uncertainty as draws, and what they predict."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri, softmax

from smokefit.fitting import gaussian
from smokefit.fitting.curves import Changes
from smokefit.fitting.gaussian import Paths
from smokefit.fitting.mode import find_mode, posterior_density
from smokefit.fitting.observations import Observations
from smokefit.fitting.problem import Problem, to_logit
from smokefit.fitting.state_space import unseen_errors
from smokefit.sampling import sobol

DRAWS = 2000
_STEP = 1e-5
_BAND = [0.025, 0.5, 0.975]


class Predictor(Protocol):
    """What predicts each region of a fit: a series' own draws, or those that a pool shares."""

    def of_region(self, region: str, rng: np.random.Generator) -> "Draws": ...


@dataclass(frozen=True)
class Draws:
    """Points from a posterior."""

    problem: Problem
    values: np.ndarray

    def of_region(self, region: str, rng: np.random.Generator) -> "Draws":
        return self

    @property
    def noise(self) -> np.ndarray:
        return self.problem.noise(self.values)

    @property
    def observed(self) -> np.ndarray:
        """The logits that the curve and the series' own errors have to explain."""
        return self.problem.data.logit

    @property
    def scores(self) -> np.ndarray:
        """The draws on a scale where each prior has mean 0 and sd 1."""
        return self.problem.space.scores(self.values)

    def logits(self, rows: Observations, changes: Changes = ()) -> np.ndarray:
        """The equations alone, at `rows`."""
        return to_logit(self.problem.projected(self.values, rows, changes))

    def paths(self, target: Observations, rng: np.random.Generator) -> Paths:
        """The equations plus the errors that the observations leave room for."""
        data, noise = self.problem.data, self.noise
        both, sorting = data.joined(target)
        curves = self.logits(both)[:, np.argsort(sorting)]
        residuals, level = self.observed - curves[:, : len(data)], curves[:, len(data) :]
        for name in target.indicators:
            past, wanted = data.indicator == name, target.indicator == name
            level[:, wanted] += unseen_errors(
                data[past], target[wanted], noise, residuals[:, past], rng
            )
        survey_sd = np.sqrt(gaussian.independent(target, noise[:, 2]))
        return Paths(level, np.broadcast_to(survey_sd, level.shape))


@dataclass(frozen=True)
class Linearised(Draws):
    """The delta method about a least-squares fit, for studies without a posterior.

    Real parameter draws from a normal would fall off a curved ridge, so curves are linear in them.
    """

    centre: np.ndarray  # in the unit box, as are the shifts
    shifts: np.ndarray
    prior_sd: np.ndarray

    @property
    def scores(self) -> np.ndarray:
        """Only of the curve's unknowns, and about the fit, not the prior's mean."""
        return self.shifts / self.prior_sd

    @property
    def noise(self) -> np.ndarray:
        return self.problem.noise(self.values[:1])

    def logits(self, rows: Observations, changes: Changes = ()) -> np.ndarray:
        curve, slopes = tangent(self.problem, self.centre, rows, changes)
        return curve + self.shifts @ slopes


def band(draws: np.ndarray) -> np.ndarray:
    """The low end of the central 95% interval, the median and the high end, over the draws."""
    solved = np.isfinite(draws)
    if solved.all():
        # numpy sorts several times as fast as it partitions, which np.quantile does.
        ordered, places = np.sort(draws, axis=0), np.multiply(_BAND, len(draws) - 1)
        below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
        return below + ((above - below).T * (places % 1)).T
    # Where most draws have failed, the rest say nothing of the fit.
    lasting = solved.mean(axis=0) >= 0.5
    return np.where(lasting, np.nanquantile(np.where(lasting, draws, 0), _BAND, axis=0), np.nan)


def usable(draws: np.ndarray) -> np.ndarray:
    """The draws whose solve lasted to the end; one of NaN if none did."""
    solved = np.isfinite(draws).reshape(len(draws), -1).all(axis=1)
    return draws[solved] if solved.any() else np.full_like(draws[:1], np.nan)


def delta_method(problem: Problem, optimum: np.ndarray, rng: np.random.Generator) -> Linearised:
    data, space, k = problem.data, problem.space, problem.k
    centre = problem.curve_space.unit(optimum)
    units = space.prior_points(8, rng)
    if data.offsets.any() or len(data) <= k:
        # With so few rows the optimum is arbitrary, and correlated errors move the offsets.
        best = units[posterior_density(problem, units).argmax()]
        starts = [best, np.append(centre.clip(0.01, 0.99), best[k:])]
        peaks = [find_mode(problem, start, density=posterior_density) for start in starts]
        centre = max(peaks, key=lambda peak: peak[0])[1][:k]
    curve, slopes = tangent(problem, centre, data)

    # The noise is held at its posterior mean, given this curve.
    fit = problem.likelihood(
        np.tile(data.logit - curve, (len(units), 1)), problem.noise(space.values(units))
    )
    noise_unit = softmax(fit) @ units[:, k:]
    noise = problem.noise(space.values(np.append(centre, noise_unit)[None]))

    # The prior's variance bounds the directions that the data leave free.
    prior_sd = units[:, :k].std(axis=0)
    precision = np.diag(prior_sd**-2)
    for name in data.indicators:
        series = data.indicator == name
        covariance = gaussian.residual_covariance(data[series], noise)[0]
        precision += slopes[:, series] @ np.linalg.solve(covariance, slopes[:, series].T)
    half = ndtri(sobol(8, k, rng)) @ np.linalg.inv(np.linalg.cholesky(precision))
    shifts = np.vstack([half, -half])  # so that the median curve is the fitted one
    points = np.column_stack([(centre + shifts).clip(0, 1), np.tile(noise_unit, (len(shifts), 1))])
    return Linearised(problem, space.values(points), centre, shifts, prior_sd)


def tangent(
    problem: Problem, centre: np.ndarray, rows: Observations, changes: Changes = ()
) -> tuple[np.ndarray, np.ndarray]:
    """The curve's logits at `rows`, and their slope along each axis of the unit box."""
    steps = np.where(centre > 0.5, -_STEP, _STEP)
    points = problem.curve_space.values(np.vstack([centre, centre + np.diag(steps)]))
    around = to_logit(problem.projected(points, rows, changes))
    return around[0], np.nan_to_num((around[1:] - around[0]) / steps[:, None])
