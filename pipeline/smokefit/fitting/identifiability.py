"""The estimates, and what the data did and did not say about each."""

from itertools import combinations

import numpy as np
import pandas as pd

from smokefit.fitting.fit import Fit
from smokefit.fitting.standard_errors import NOT_STORED, POOLED, StandardErrors

INFORMED_BELOW = 0.7  # the posterior's sd as a share of the prior's, in normal scores
MOVED_BY = 1.0  # prior sds
TRADE_OFF = 0.7  # rank correlation
_ON_BOUND = 1e-3  # of the range
_NOISE = "least squares does not estimate it"


def parameter_table(fit: Fit) -> pd.DataFrame:
    """Without a posterior the noise is left out, and `status` rests on the delta method."""
    problem, posterior = fit.problem, fit.posterior
    space, scores = problem.space, fit.draws.scores
    spread, moved = scores.std(axis=0), np.abs(scores.mean(axis=0)) > MOVED_BY
    with np.errstate(invalid="ignore"):
        correlation = np.atleast_2d(
            np.corrcoef(scores.argsort(axis=0).argsort(axis=0), rowvar=False)
        )
    np.fill_diagonal(correlation, 0)
    places = problem.curve_space.unit(fit.optimum.values)
    errors, rows = _errors(fit), []
    for index, unknown in enumerate(space.unknowns[: len(spread)]):
        place = places[index] if index < problem.k else 0.5
        partners = np.flatnonzero(np.abs(correlation[index]) > TRADE_OFF)
        low, median, high = fit.interval(unknown.name)
        rows.append(
            {
                "fit": fit.name,
                "name": unknown.name,
                "estimate": fit.fitted_values.get(unknown.name, np.nan),
                "median": median,
                "low": low,
                "high": high,
                "label": unknown.label,
                "prior": unknown.describe(),
                "status": "informed" if spread[index] < INFORMED_BELOW or moved[index] else "prior",
                "spread": spread[index],
                "bound": "lower" if place < _ON_BOUND else "upper" if place > 1 - _ON_BOUND else "",
                "trades_with": " ".join(space.names[other] for other in partners),
                "rhat": posterior.rhat[index] if posterior else np.nan,
                "ess": posterior.ess[index] if posterior else np.nan,
                "stderr": errors.stderr[index] if index < problem.k else np.nan,
                "stderr_note": errors.notes[index] if index < problem.k else _NOISE,
            }
        )
    return pd.DataFrame(rows)


def correlation_table(fit: Fit) -> pd.DataFrame:
    """The least-squares correlation of each pair of estimates that have standard errors."""
    names, correlation = fit.specified.curve_space.names, _errors(fit).correlation
    rows = [
        (fit.name, names[first], names[second], correlation[first, second])
        for first, second in combinations(range(len(names)), 2)
        if np.isfinite(correlation[first, second])
    ]
    table = pd.DataFrame(rows, columns=["fit", "name", "other", "correlation"])
    return table.astype({"correlation": float})


def _errors(fit: Fit) -> StandardErrors:
    note = POOLED if fit.pool else NOT_STORED
    return fit.optimum.errors or StandardErrors.none(fit.specified.k, note)
