"""Five-year forecasts of daily smoking in OECD countries: python -m benchmarks.forecast FILE

FILE is the OECD's download of daily smokers. Each country is cut 5 and 10 years before its last
survey, and the forecast sees only the years up to the cut.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy import stats

import smokefit
from smokefit.fitting import DRAWS, FitSettings, observe
from smokefit.forecast import (
    BASELINES,
    HORIZON,
    baseline_paths,
    forecast_weights,
    recommend,
    score,
    validate,
)

FIRST_YEAR = 1980
FEWEST_POINTS = 10
RIVAL = "recent-line"


def cases(path: str) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    table = smokefit.read_surveys(path, sex="both", indicator="daily_smoking")
    found = []
    for _, rows in table[table["year_start"] >= FIRST_YEAR].groupby("region"):
        year = rows["year_start"]
        for cut in (year.max() - 5, year.max() - 10):
            earlier, later = rows[year <= cut], rows[(year > cut) & (year <= cut + HORIZON)]
            if len(earlier) >= FEWEST_POINTS and len(later):
                found.append((earlier, later))
    return found


def forecast(earlier: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    warnings.simplefilter("ignore", UserWarning)
    fits = smokefit.sample(smokefit.fit("quitting", earlier))
    data, rng = fits["integer"].problem.data, np.random.default_rng(1)
    # As in a projection, the held-out surveys' own precision is unknown.
    held_out = observe(later, FitSettings())
    target = data.future(held_out.year)
    paths = {"forecast": recommend(fits, forecast_weights(fits, validate(fits)), target)}
    paths |= {name: fit.draws.paths(target, rng) for name, fit in fits.items()}
    paths |= {name: baseline_paths(name, data, target, DRAWS, rng) for name in BASELINES}
    case = {"region": later["region"].iloc[0], "cut": data.year.max()}
    return pd.concat(
        score(x.surveys(rng), held_out).assign(fit=name, **case) for name, x in paths.items()
    )


def main(path: str) -> None:
    warnings.simplefilter("ignore", UserWarning)
    with ProcessPoolExecutor() as pool:
        scores = pd.concat(pool.map(forecast, *zip(*cases(path), strict=True)))
    scores["error"] = (scores["median"] - scores["observed"]).abs()
    scores["covered"] = scores["observed"].between(scores["low"], scores["high"])
    by_case = scores.groupby(["region", "cut", "fit"])[["error", "crps"]].mean().unstack()
    gaps = by_case["error"].sub(by_case["error"][RIVAL], axis=0)
    # A country's two cases are not independent, so the standard error is clustered by country.
    totals = (gaps - gaps.mean()).groupby("region").sum()
    countries = len(totals)
    error = np.sqrt((totals**2).sum() * countries / (countries - 1)) / len(gaps)
    margin = stats.t.ppf(0.975, countries - 1) * error
    table = pd.DataFrame(
        {
            "MAE": by_case["error"].mean(),
            f"minus {RIVAL}": gaps.mean(),
            "low": gaps.mean() - margin,
            "high": gaps.mean() + margin,
            "CRPS": by_case["crps"].mean(),
            "coverage %": 100 * scores.groupby("fit")["covered"].mean(),
        }
    )
    print(f"{len(by_case)} cases in {countries} countries, in percentage points")
    print(table.sort_values("MAE").to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main(sys.argv[1])
