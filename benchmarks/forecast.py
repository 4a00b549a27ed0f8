"""Forecasts of surveys that were held out: python -m benchmarks.forecast [options] [FILE]

FILE has many regions' series, as the OECD's download of daily smokers does. Each region is cut 5
and 10 years before its last survey, and no forecast sees any region's years after the cut. Without
FILE, India's states are fitted to NFHS-3 to NFHS-5, and scored on NFHS-6.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import smokefit
from smokefit.fitting import FitSettings, observe
from smokefit.forecast import HORIZON, forecast_at, score
from smokefit.pooling import region_fits
from smokefit.surveys import totals_in

FIRST_YEAR = 1980
FEWEST_POINTS = 10
RULER = "recent-line"
STATES = Path(__file__).parents[1] / "data/india_states.csv"


@dataclass(frozen=True)
class Cut:
    """What may be seen, and the rows of each region that are scored."""

    earlier: pd.DataFrame
    later: pd.DataFrame
    settings: dict[str, Any] = field(default_factory=dict)
    bayes: bool = True


def file_cuts(path: str, indicator: str) -> list[Cut]:
    table = smokefit.read_surveys(path, sex="both", indicator=indicator)
    table = table[~table["region"].isin(totals_in(table))]
    table, scored = table[table["year_start"] >= FIRST_YEAR], {}
    for _, rows in table.groupby("region"):
        year = rows["year_start"]
        for cut in (year.max() - 5, year.max() - 10):
            later = rows[(year > cut) & (year <= cut + HORIZON)]
            if (year <= cut).sum() >= FEWEST_POINTS and len(later):
                scored.setdefault(cut, []).append(later)
    return [
        Cut(table[table["year_start"] <= cut], pd.concat(x)) for cut, x in sorted(scored.items())
    ]


def india_cut(sex: str) -> Cut:
    table = smokefit.read_surveys(STATES, sex=sex)
    table = table[~table["region"].isin(totals_in(table))]
    last = table["source"] == "NFHS-6"
    return Cut(table[~last], table[last], {"offsets": {"ages 15-49": ["NFHS-3", "NFHS-4"]}})


def each_alone(cut: Cut) -> list[Cut]:
    return [
        replace(cut, earlier=cut.earlier[cut.earlier["region"] == name], later=rows)
        for name, rows in cut.later.groupby("region")
    ]


def forecast(cut: Cut) -> pd.DataFrame:
    warnings.simplefilter("ignore", UserWarning)
    fits = smokefit.fit("quitting", cut.earlier, **cut.settings)
    if cut.bayes:
        fits = smokefit.sample(fits, progress=False)
    scores, rng = [], np.random.default_rng(1)
    for region, rows in cut.later.groupby("region"):
        own = region_fits(fits, region) if cut.settings.get("pool") else fits
        # As in a projection, the held-out surveys' own precision is unknown.
        held_out = observe(rows, FitSettings())
        found = forecast_at(own, own["integer"].problem.data.future(held_out.year))
        case = {"region": region, "cut": cut.earlier["year_start"].max()}
        for name, paths in (found.members | {"forecast": found.paths}).items():
            scores.append(score(paths.surveys(rng), held_out).assign(fit=name, **case))
    return pd.concat(scores)


def summary(scores: pd.DataFrame) -> str:
    scores["error"] = (scores["median"] - scores["observed"]).abs()
    scores["covered"] = scores["observed"].between(scores["low"], scores["high"])
    by_case = scores.groupby(["region", "cut", "fit"])[["error", "crps"]].mean().unstack()
    gaps = by_case["error"].sub(by_case["error"][RULER], axis=0)
    # A region's two cases are not independent, so the standard error is clustered by region.
    totals = (gaps - gaps.mean()).groupby("region").sum()
    count = len(totals)
    margin = (
        stats.t.ppf(0.975, count - 1) * np.sqrt((totals**2).sum() * count / (count - 1)) / len(gaps)
    )
    table = pd.DataFrame(
        {
            "cases": by_case["error"].count(),
            "MAE": by_case["error"].mean(),
            f"minus {RULER}": gaps.mean(),
            "low": gaps.mean() - margin,
            "high": gaps.mean() + margin,
            "CRPS": by_case["crps"].mean(),
            "coverage %": 100 * scores.groupby("fit")["covered"].mean(),
        }
    )
    shown = table.sort_values("MAE").to_string(float_format="{:.3f}".format)
    return f"{len(by_case)} cases in {count} regions, in percentage points\n{shown}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?")
    parser.add_argument("--indicator", default="daily_smoking", help="the one to take from FILE")
    parser.add_argument("--pool", action="store_true", help="fit the regions together")
    parser.add_argument("--no-bayes", action="store_true", help="as `bayes: false`")
    asked = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    trials = (
        {asked.indicator: file_cuts(asked.file, asked.indicator)}
        if asked.file
        else {x: [india_cut(x)] for x in ("male", "female")}
    )
    for name, given in trials.items():
        cuts = [replace(cut, bayes=not asked.no_bayes) for cut in given]
        pooled = [replace(cut, settings=cut.settings | {"pool": True}) for cut in cuts]
        with ProcessPoolExecutor() as workers:
            scores = workers.map(
                forecast, pooled if asked.pool else [x for cut in cuts for x in each_alone(cut)]
            )
            print(name, summary(pd.concat(scores)), flush=True)


if __name__ == "__main__":
    main()
