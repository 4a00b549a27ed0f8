"""Residuals, and posterior predictive checks of the whole observation model."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting import gaussian
from smokefit.fitting.definitions import definition_names
from smokefit.fitting.draws import band
from smokefit.fitting.fit import Fit

_DRAWS = 1000
_CELLS = 100_000  # of covariance matrices at once, which then stay in the processor's cache
# Each is large where the model fails. They are taken of whitened residuals, one series a row.
CHECKS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "scatter": lambda white: (white**2).mean(axis=1),
    "outlier": lambda white: np.abs(white).max(axis=1),
    "runs": lambda white: (white[:, 1:] * white[:, :-1]).sum(axis=1) / (white**2).sum(axis=1),
}


def residual_tables(fit: Fit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each observation beside the fit; and each check's p-value, for each indicator."""
    data = fit.problem.data
    table = pd.DataFrame(
        {
            "fit": fit.name,
            "indicator": data.indicator,
            "year": data.year,
            "source": data.source,
            "definition": definition_names(data, fit.inputs.settings),
            "observed": data.percent,
            "fitted": fit.optimum.fitted,
            "residual": data.percent - fit.optimum.fitted,
            **dict.fromkeys(["standardised", "replica_low", "replica_high"], np.nan),
        }
    )
    checks = []
    if fit.posterior:
        rng = fit.stream("checks")
        curves = fit.draws.logits(data)[:_DRAWS]
        solved = np.isfinite(curves).all(axis=1)
        curves, noise = curves[solved], fit.draws.noise[:_DRAWS][solved]
        for name in data.indicators:
            series = data.indicator == name
            rows, replicas = data[series], curves[:, series]
            white = rows.logit - replicas
            fresh = rng.standard_normal(white.shape)
            length = max(1, _CELLS // len(rows) ** 2)
            for block in (slice(at, at + length) for at in range(0, len(white), length)):
                root = np.linalg.cholesky(gaussian.residual_covariance(rows, noise[block]))
                white[block] = np.linalg.solve(root, white[block, :, None])[:, :, 0]
                replicas[block] += (root @ fresh[block, :, None])[:, :, 0]
            low, _, high = 100 * expit(band(replicas))
            columns = np.column_stack([white.mean(axis=0), low, high])
            table.loc[series, ["standardised", "replica_low", "replica_high"]] = columns
            checks += [
                (fit.name, name, check, np.mean(measure(fresh) >= measure(white)))
                for check, measure in CHECKS.items()
            ]
    return table, pd.DataFrame(checks, columns=["fit", "indicator", "check", "p_value"])
