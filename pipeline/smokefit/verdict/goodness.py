"""How closely a curve follows the data."""

from typing import Any

import numpy as np

from smokefit.fitting import Observations, chi2

DECISIVE = 3.0  # a ratio of likelihoods
CLEARLY_WORSE = 1.25  # a ratio of root-mean-square residuals
_VISIBLE = 0.2  # percentage points


def statistics(data: Observations, fitted: np.ndarray, k: int) -> dict[str, Any]:
    """R² is taken about each indicator's own mean: the gap between two is not variation."""
    n, misfit = len(data), chi2(data, fitted)
    squares = float(np.sum((fitted - data.percent) ** 2))
    spread = sum(
        np.var(x) * len(x) for x in (data.percent[data.indicator == i] for i in data.indicators)
    )
    # Without standard errors the noise is one more parameter.
    counted = k + data.offset_count + (not data.weighted)
    aicc = np.nan
    if n > counted + 1 and (data.weighted or squares > 0):
        deviance = misfit if data.weighted else n * np.log(squares / n)
        aicc = deviance + 2 * counted * n / (n - counted - 1)
    r2 = 1 - squares / spread if spread > 1e-12 else np.nan
    return {"n": n, "k": k, "chi2": misfit, "rmse": np.sqrt(squares / n), "r2": r2, "aicc": aicc}


def clearly_worse(data: Observations, fitted: np.ndarray, other: np.ndarray) -> int:
    """1 if `fitted` is further from the data by a quarter, weighted and not, and visibly so."""
    own, rival = (float(np.sqrt(np.mean((x - data.percent) ** 2))) for x in (fitted, other))
    weighted = chi2(data, fitted) > CLEARLY_WORSE**2 * chi2(data, other)
    return int(weighted and own > max(CLEARLY_WORSE * rival, rival + _VISIBLE))
