"""Forecasts of surveys that were held out: python -m benchmarks.forecast [options] [FILE]

FILE has many regions' series, as the OECD's download of daily smokers does. Each region is cut 5
and 10 years before its last survey, and no forecast sees any region's years after the cut. Without
FILE, India's states are fitted to NFHS-3 to NFHS-5, and scored on NFHS-6.

With --long, FILE is cut in 1990, 1995, 2000 and 2005, and scored up to 20 years ahead, without
posteriors.
"""

import argparse
import hashlib
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import logit

import smokefit
from smokefit.fitting import FitSettings, observe
from smokefit.forecast import HORIZON, forecast_at, score, typical_trend
from smokefit.pooling import region_fits
from smokefit.surveys import totals_in

FIRST_YEAR = 1980
FEWEST_POINTS = 10
LONG_CUTS, FEWEST_BEFORE_LONG = (1990, 1995, 2000, 2005), 6
LEADS = {"1-5": 5, "6-10": 10, "11-20": 20}  # years ahead, and the last of them
RULER = "recent-line"
STATES = Path(__file__).parents[1] / "data/india_states.csv"


@dataclass(frozen=True)
class Cut:
    """What may be seen, and the rows of each region that are scored."""

    earlier: pd.DataFrame
    later: pd.DataFrame
    settings: dict[str, Any] = field(default_factory=dict)
    bayes: bool = True
    year: float | None = None  # where that is later than the last row seen
    slope: float = typical_trend.TYPICAL_SLOPE.mean


def regions(path: str | Path, **filters: str) -> pd.DataFrame:
    table = smokefit.read_surveys(path, **filters)
    return table[~table["region"].isin(totals_in(table))]


def file_cuts(table: pd.DataFrame) -> list[Cut]:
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


def long_cuts(table: pd.DataFrame) -> list[Cut]:
    cuts = []
    for cut in LONG_CUTS:
        scored = []
        for _, rows in table.groupby("region"):
            lead = rows["year_start"] - cut
            later = rows[(lead > 0) & (lead <= max(LEADS.values()))]
            if (lead <= 0).sum() >= FEWEST_BEFORE_LONG and (lead[later.index] > HORIZON).any():
                scored.append(later)
        if scored:
            earlier = table[table["year_start"] <= cut]
            cuts.append(Cut(earlier, pd.concat(scored), bayes=False, year=cut))
    return cuts


def median_slope(table: pd.DataFrame) -> float:
    """Of the logit, over the regions with enough rows."""
    slopes = [
        np.polyfit(rows["year_start"], logit(rows["percent"] / 100), 1)[0]
        for _, rows in table.groupby("region")
        if len(rows) >= FEWEST_BEFORE_LONG
    ]
    return float(np.median(slopes))


def india_cut(sex: str) -> Cut:
    table = regions(STATES, sex=sex)
    last = table["source"] == "NFHS-6"
    return Cut(table[~last], table[last], {"offsets": {"ages 15-49": ["NFHS-3", "NFHS-4"]}})


def each_alone(cut: Cut, slope_of_others: bool = False) -> list[Cut]:
    cuts = []
    for name, rows in cut.later.groupby("region"):
        own = cut.earlier["region"] == name
        slope = median_slope(cut.earlier[~own]) if slope_of_others else cut.slope
        cuts.append(replace(cut, earlier=cut.earlier[own], later=rows, slope=slope))
    return cuts


def forecast(cut: Cut) -> pd.DataFrame:
    warnings.simplefilter("ignore", UserWarning)
    fits = smokefit.fit("quitting", cut.earlier, **cut.settings)
    if cut.bayes:
        fits = smokefit.sample(fits, progress=False)
    scores, rng = [], np.random.default_rng(1)
    slope = typical_trend.TYPICAL_SLOPE._replace(mean=cut.slope)
    for region, rows in cut.later.groupby("region"):
        own = region_fits(fits, region) if cut.settings.get("pool") else fits
        # As in a projection, the held-out surveys' own precision is unknown.
        held_out = observe(rows, FitSettings())
        with patch.object(typical_trend, "TYPICAL_SLOPE", slope):
            found = forecast_at(own, own["integer"].problem.data.future(held_out.year))
        case = {"region": region, "cut": cut.year or cut.earlier["year_start"].max()}
        for name, paths in (found.members | {"forecast": found.paths}).items():
            scores.append(score(paths.surveys(rng), held_out).assign(fit=name, **case))
    return pd.concat(scores)


def kept_forecast(folder: Path, cut: Cut) -> pd.DataFrame:
    """A case's scores are read from the folder, or worked out and left there."""
    case = [x.to_csv() if isinstance(x, pd.DataFrame) else x for x in vars(cut).values()]
    path = folder / f"{hashlib.sha256(repr(case).encode()).hexdigest()[:16]}.csv"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        forecast(cut).to_csv(path.with_suffix(".part"), index=False)
        path.with_suffix(".part").replace(path)
    return pd.read_csv(path, converters={"region": str})


def summary(scores: pd.DataFrame) -> str:
    scores = scores.assign(
        bias=scores["median"] - scores["observed"],
        error=(scores["median"] - scores["observed"]).abs(),
        covered=scores["observed"].between(scores["low"], scores["high"]),
    )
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
            "MAE by survey": scores.groupby("fit")["error"].mean(),
            "bias": scores.groupby("fit")["bias"].mean(),
            "coverage %": 100 * scores.groupby("fit")["covered"].mean(),
        }
    )
    shown = table.sort_values("MAE").to_string(float_format="{:.3f}".format)
    return f"{len(by_case)} cases in {count} regions, in percentage points\n{shown}"


def summary_by_lead(scores: pd.DataFrame) -> str:
    leads = pd.cut(scores["year"] - scores["cut"], [0, *LEADS.values()], labels=list(LEADS))
    parts = scores.groupby(leads.to_numpy())
    cases = len(scores.groupby(["region", "cut"]))
    tables = [f"{x} years ahead: {summary(parts.get_group(x))}" for x in LEADS if x in parts.groups]
    return "\n".join([f"{cases} cases", *tables])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?")
    parser.add_argument("--indicator", default="daily_smoking", help="the one to take from FILE")
    parser.add_argument("--pool", action="store_true", help="fit the regions together")
    parser.add_argument("--no-bayes", action="store_true", help="as `bayes: false`")
    parser.add_argument("--long", action="store_true", help="score FILE up to 20 years ahead")
    parser.add_argument(
        "--slope-of-others",
        action="store_true",
        help="take the typical slope from the other regions, up to the cut",
    )
    parser.add_argument(
        "--keep", type=Path, help="a folder for finished cases, to resume; empty it after an edit"
    )
    asked = parser.parse_args()
    if (asked.long or asked.slope_of_others) and not asked.file:
        parser.error("--long and --slope-of-others need a FILE")
    if asked.slope_of_others and asked.pool:
        parser.error("--slope-of-others is for regions that are fitted alone")
    warnings.simplefilter("ignore", UserWarning)
    if asked.file:
        table = regions(asked.file, sex="both", indicator=asked.indicator)
        trials = {asked.indicator: long_cuts(table) if asked.long else file_cuts(table)}
    else:
        trials = {x: [india_cut(x)] for x in ("male", "female")}
    run = partial(kept_forecast, asked.keep) if asked.keep else forecast
    for name, given in trials.items():
        cuts = [replace(cut, bayes=cut.bayes and not asked.no_bayes) for cut in given]
        pooled = [replace(cut, settings=cut.settings | {"pool": True}) for cut in cuts]
        alone = [x for cut in cuts for x in each_alone(cut, asked.slope_of_others)]
        with ProcessPoolExecutor() as workers:
            scores = pd.concat(workers.map(run, pooled if asked.pool else alone))
        print(name, summary_by_lead(scores) if asked.long else summary(scores), flush=True)


if __name__ == "__main__":
    main()
