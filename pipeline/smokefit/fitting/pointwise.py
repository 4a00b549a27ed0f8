"""For each draw and observation: a replica, and the likelihood given the other observations.

Errors are correlated, so leaving one point out needs its density given the rest (Bürkner, Gabry
and Vehtari 2021).
"""

import numpy as np
from scipy.special import expit

from smokefit.fitting.problem import Problem, to_logit
from smokefit.fitting.state_space import Errors

_BLOCK = 1024  # draws whose filters fit in the processor's cache together


def pointwise(
    problem: Problem, values: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Replicas[draw, row] in percent, and the log density of each percentage given the others."""
    data, share = problem.data, expit(problem.data.logit)
    replicas, densities = np.empty((2, len(values), len(data)))
    for block in (slice(at, at + _BLOCK) for at in range(0, len(values), _BLOCK)):
        # A walker that has not moved repeats its draw.
        moved = np.append(True, np.diff(values[block], axis=0).any(axis=1))
        distinct, copies = values[block][moved], moved.cumsum() - 1
        curves, noise = to_logit(problem.shares(distinct)), problem.noise(distinct)
        for name in data.indicators:
            series = data.indicator == name
            rows, curve = data[series], curves.T[series]
            pull, precision = Errors(rows, noise).smoothed(rows.logit[:, None] - curve)
            density = (np.log(precision / (2 * np.pi)) - pull**2 / precision) / 2
            densities[block, series] = density.T[copies]
            replicas[block, series] = curve.T[copies] + Errors(rows, noise[copies]).surveys(rng).T
    return 100 * expit(replicas), densities - np.log(100 * share * (1 - share))
