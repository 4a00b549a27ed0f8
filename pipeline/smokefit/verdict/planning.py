"""How many more surveys would settle the verdict, by simulating them from the posteriors."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from smokefit.fitting import Likelihood, Observations
from smokefit.sampling import stream
from smokefit.verdict.findings import Findings
from smokefit.verdict.rule import DECISIVE

ROUNDS = (1, 2, 3, 5, 8, 12, 20, 30)
LONGEST_WAIT = 60  # years
SIMULATIONS = 100


def survey_plan(findings: Findings, every: float) -> pd.DataFrame:
    """The chance of a decisive Bayes factor after further rounds, `every` years apart.

    Each simulated future comes from one posterior draw of one fit, chosen by its evidence. The
    other draws then give each fit's probability of that future, which updates the Bayes factor.
    """
    fits, data = findings.fits, findings.data
    rng = stream(fits.seed, "planning")
    counts = [count for count in ROUNDS if count * every <= LONGEST_WAIT]
    years = data.year.max() + every * np.arange(1, counts[-1] + 1)
    future = data.future(years)
    both, sorting = data.joined(future)

    shares = np.log([fits.prior_weights()[name] for name in fits])
    support = shares + [findings.evidence[name].log for name in fits]
    truths = rng.choice(len(fits), SIMULATIONS, p=softmax(support))
    futures = np.empty((SIMULATIONS, len(future)))
    for index, fit in enumerate(fits.values()):
        draws = replace(fit.draws, values=fit.draws.values[:SIMULATIONS])
        futures[truths == index] = draws.paths(future, rng).surveys(rng)[truths == index]
    futures = futures[np.isfinite(futures).all(axis=1)]
    series = np.hstack([np.tile(data.logit, (len(futures), 1)), futures])[:, sorting]

    updated = [
        share + _log_predictive(findings, name, both, series, years[np.array(counts) - 1])
        for share, name in zip(support, fits, strict=True)
    ]
    factors = logsumexp(updated[1:], axis=0) - updated[0]
    rows = []
    for count, factor in zip(counts, factors, strict=True):
        enough = findings.enough_surveys(both[both.year <= years[count - 1]])
        chances = [enough * np.mean(sign * factor >= np.log(DECISIVE)) for sign in (1, -1)]
        rows.append((count, years[count - 1], sum(chances), *chances))
    return pd.DataFrame(rows, columns=["surveys", "year", "settled", "fractional", "integer"])


def _log_predictive(
    findings: Findings, name: str, both: Observations, series: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """One fit's log probability of each simulated series (columns) up to each end year (rows)."""
    draws = findings.fits[name].draws
    curves, noise = draws.logits(both)[SIMULATIONS:], draws.noise[SIMULATIONS:]
    solved = np.isfinite(curves).all(axis=1)
    curves, noise = curves[solved], noise[solved]

    def until(end: float, simulated: np.ndarray) -> np.ndarray:
        rows = both.year <= end
        likelihood, fitted = Likelihood(both[rows]), curves[:, rows]
        return np.array([likelihood(values[rows] - fitted, noise) for values in simulated])

    past = until(findings.data.year.max(), series[:1])
    return np.array([logsumexp(until(end, series) - past, axis=1) for end in ends]) - np.log(
        len(noise)
    )
