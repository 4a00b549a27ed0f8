"""Whether draws can be trusted: R-hat and ESS (Vehtari et al. 2021), and a check of the tails.

ArviZ gives the same ESS, and the same R-hat unless walkers are stuck, but takes longer to import
than a posterior takes to sample.
"""

import numpy as np
from scipy.special import ndtri

from smokefit.sampling.evidence import pooled_weights, solve_bridge
from smokefit.sampling.records import Run

MAX_RHAT = 1.01
MIN_ESS = 1000
MAX_SHORTFALL = 0.05
# A walker with less of the variance than this is stuck. In healthy runs up to 0.2% of them are,
# and it takes 2% to pass MAX_RHAT.
_STILL = 1e-3
_DRAWS_SHARE = 0.01
_UNREACHED = 2.0  # a log ratio of densities
_HEAVIEST = 0.3  # one jump with this share of all weight has found a mode that the walkers lack


def diagnostics(draws: np.ndarray, walkers: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised R-hat, and the smaller of bulk and tail ESS, by unknown.

    Each chain holds its `walkers` one after another, so chains agree even if no walker moves.
    R-hat is therefore at least what the walkers would have as chains of their own, if all but the
    stuck ones mixed perfectly. Their actual one is no use: each has too few draws to come near 1.
    """
    half = draws.shape[1] // 2
    by_unknown = np.moveaxis(draws, 2, 0)
    split = np.concatenate([by_unknown[..., :half], by_unknown[..., -half:]], axis=1)
    scores = _rank_scores(split[0].size)
    rhat, ess, stuck = np.empty((3, len(split)))
    with np.errstate(divide="ignore", invalid="ignore"):
        for index, chains in enumerate(split):
            low, middle, high = np.quantile(chains, [0.05, 0.5, 0.95])
            bulk = _normalised(chains, scores)
            rhat[index] = max(_rhat(bulk), _rhat(_normalised(np.abs(chains - middle), scores)))
            ess[index] = np.min([_ess(x) for x in (bulk, chains <= low, chains <= high)])
            stuck[index] = _stuck(np.hstack(np.split(bulk, 2)), walkers)
    moving = np.maximum(1 - stuck, 1 / (len(draws) * walkers))  # never 0
    return np.where(moving < 1, np.fmax(rhat, moving**-0.5), rhat), ess


def stuck_share(draws: np.ndarray, walkers: int) -> np.ndarray:
    """For each unknown, the share of walkers whose ranks have next to no spread of their own."""
    scores = _rank_scores(draws[..., 0].size)
    return np.array([_stuck(_normalised(x, scores), walkers) for x in np.moveaxis(draws, 2, 0)])


def _stuck(normalised: np.ndarray, walkers: int) -> float:
    return float(np.mean(normalised.reshape(len(normalised) * walkers, -1).var(axis=1) < _STILL))


def converged(rhat: np.ndarray, ess: np.ndarray, min_ess: float = MIN_ESS) -> bool:
    return bool(np.all(rhat <= MAX_RHAT) and np.all(ess >= min_ess))


def shortfall(run: Run, mass_only: bool = False) -> float:
    """The largest share of the mass, or of an unknown's variance, that the draws are shown to lack.

    Chains that all lack a tail agree, so R-hat and ESS cannot see it. The tried jumps can: they
    are an importance sample, in which a tail has its weight long before walkers fill it.
    """
    own, tried = run.ratios.ravel(), run.tried_ratios
    if not np.isfinite(tried.max()):
        return 1.0
    heaviest = 1 / np.exp(tried - tried.max()).sum()
    if heaviest > _HEAVIEST:
        return float(heaviest)
    mass = -np.expm1(solve_bridge(own, tried, share=0.5) - solve_bridge(own, tried))
    # Walkers on a peak that no jump reaches stay there, whatever its true weight.
    mass = max(mass, np.mean(own > tried.max() + _UNREACHED))
    if mass_only:
        return float(mass)
    draws, weights = run.points.reshape(len(own), -1), pooled_weights(own, tried, _DRAWS_SHARE)
    squares = (np.vstack([draws, run.tried]) - draws.mean(axis=0)) ** 2
    variances = weights @ squares + 1e-300
    errors = np.sqrt(weights[len(own) :] ** 2 @ (squares[len(own) :] - variances) ** 2)
    return float(max(mass, *(1 - (draws.var(axis=0) + 2 * errors) / variances)))


def _rank_scores(count: int) -> np.ndarray:
    """Tied draws share their mean rank, so ranks go in halves."""
    return ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _normalised(chains: np.ndarray, scores: np.ndarray) -> np.ndarray:
    _, places, counts = np.unique(chains, return_inverse=True, return_counts=True)
    return scores[2 * counts.cumsum() - counts - 1][places].reshape(chains.shape)


def _rhat(chains: np.ndarray) -> float:
    between = chains.mean(axis=1).var(ddof=1) / chains.var(axis=1, ddof=1).mean()
    return float(np.sqrt(1 - 1 / chains.shape[1] + between))


def _ess(chains: np.ndarray) -> float:
    """By Geyer's initial monotone sequence of autocorrelations."""
    length = chains.shape[1]
    means = chains.mean(axis=1)
    spectrum = np.fft.rfft(chains - means[:, None], 2 * length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=0)
    covariance = np.fft.irfft(power)[: length - length % 2] / length
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    pairs = correlation[::2] + correlation[1::2]
    end = int(np.append(pairs[:-1] > 0, False).argmin())
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(chains.size / max(time, 1 / np.log10(chains.size))) if within > 0 else 0.0
