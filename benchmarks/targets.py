"""The sampler beside exact draws, on hard posteriors: python -m benchmarks.targets [RUNS]

Each has four unknowns and evidence 1.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaln

from smokefit.sampling import bridge, run_chains, stream
from smokefit.sampling.records import log_prior

SIZE = 4


@dataclass(frozen=True)
class Target:
    log_density: Callable[[np.ndarray], np.ndarray]
    draw: Callable[[int, np.random.Generator], np.ndarray]

    def log_likelihood(self, scores: np.ndarray) -> np.ndarray:
        return self.log_density(scores) - log_prior(scores)


def _curved_density(points: np.ndarray) -> np.ndarray:
    straight = points.copy()
    straight[:, 1] = (points[:, 1] - (points[:, 0] ** 2 - 1) / 2) / 0.15
    return log_prior(straight) - np.log(0.15)


def _curved_draw(count: int, rng: np.random.Generator) -> np.ndarray:
    points = rng.standard_normal((count, SIZE))
    points[:, 1] = (points[:, 0] ** 2 - 1) / 2 + 0.15 * points[:, 1]
    return points


_TURN = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]) / 2
_FREEDOM, _SCALE = 5, 0.2


def _heavy_density(points: np.ndarray) -> np.ndarray:
    height = gammaln((_FREEDOM + 1) / 2) - gammaln(_FREEDOM / 2) - np.log(_FREEDOM * np.pi) / 2
    each = height - (_FREEDOM + 1) / 2 * np.log1p((points / _SCALE) ** 2 / _FREEDOM)
    return (each - np.log(_SCALE)).sum(axis=1)


def _heavy_draw(count: int, rng: np.random.Generator) -> np.ndarray:
    return _SCALE * rng.standard_t(_FREEDOM, (count, SIZE))


_SHARES, _WIDTHS = np.array([0.2, 0.8]), np.array([0.05, 0.15])
_CENTRES = np.array([[-1.0, 0.5, 1.0, 0.0], [1.0, -0.5, 0.0, 0.0]])


def _modes_density(points: np.ndarray) -> np.ndarray:
    small, large = (
        np.log(share) + log_prior((points - centre) / width) - SIZE * np.log(width)
        for share, centre, width in zip(_SHARES, _CENTRES, _WIDTHS, strict=True)
    )
    return np.logaddexp(small, large)


def _modes_draw(count: int, rng: np.random.Generator) -> np.ndarray:
    mode = rng.choice(2, count, p=_SHARES)
    return _CENTRES[mode] + _WIDTHS[mode, None] * rng.standard_normal((count, SIZE))


TARGETS = {
    "curved": Target(_curved_density, _curved_draw),
    "curved, oblique": Target(
        lambda points: _curved_density(points @ _TURN),
        lambda count, rng: _curved_draw(count, rng) @ _TURN.T,
    ),
    "heavy-tailed": Target(_heavy_density, _heavy_draw),
    "two modes": Target(_modes_density, _modes_draw),
}


def measure(target: Target, runs: int, rng: np.random.Generator) -> dict[str, float]:
    """In percent, and each for the unknown where it is worst."""
    exact = target.draw(4_000_000, rng)
    variance, (low, high) = exact.var(axis=0), np.quantile(exact, [0.025, 0.975], axis=0)
    ours, ideal, tails, evidences = [], [], [], []
    for _ in range(runs):
        chains = run_chains(target.log_likelihood, SIZE, rng)
        draws = chains.scores.reshape(-1, SIZE)
        ours.append(draws.var(axis=0) / variance - 1)
        ideal.append(target.draw(len(draws), rng).var(axis=0) / variance - 1)
        tails.append(np.hstack([draws < low, draws > high]).mean(axis=0))
        evidences.append(bridge(chains, target.log_likelihood, rng))
    shares = {
        "converged": np.mean([evidence.converged for evidence in evidences]),
        "bias of a variance": max(np.mean(ours, axis=0), key=abs),
        "its sd in one run": np.std(ours, axis=0).max(),
        "the same, for exact draws": np.std(ideal, axis=0).max(),
        "lightest 2.5% tail": np.mean(tails, axis=0).min(),
        "heaviest 2.5% tail": np.mean(tails, axis=0).max(),
        "error of the evidence (rms)": np.sqrt(np.mean([x.log**2 for x in evidences])),
    }
    return {name: 100 * share for name, share in shares.items()}


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    table = {name: measure(target, count, stream(0, name)) for name, target in TARGETS.items()}
    print(pd.DataFrame(table).to_string(float_format="{:.2f}".format))
