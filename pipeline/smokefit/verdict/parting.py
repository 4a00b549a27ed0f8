"""When a survey could first tell the leading fractional fit from its best rival."""

import math

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting import Fit, band, usable
from smokefit.verdict.goodness import DECISIVE

LONGEST_WAIT = 50  # years
LIKELY = 0.5


def parting_table(leader: Fit, rival: Fit) -> pd.DataFrame:
    """For each year, both fits' predictions of a survey, and the chance that it would be decisive.

    That is the chance that this one survey favours the fit that made it by a factor of 3.
    """
    data, rng = leader.problem.data, leader.stream("parting")
    rows = data.future(math.floor(data.year.max()) + np.arange(1, LONGEST_WAIT + 1))
    surveys = [usable(fit.draws.paths(rows, rng).surveys(rng)) for fit in (leader, rival)]
    # Normal densities through each one's quartiles, which a few wild draws do not move.
    shapes = [
        (np.median(x, axis=0), np.ptp(np.quantile(x, [0.25, 0.75], axis=0), axis=0) / 1.349)
        for x in surveys
    ]

    def favours_leader(values: np.ndarray) -> np.ndarray:
        own, other = (-np.log(sd) - ((values - mean) / sd) ** 2 / 2 for mean, sd in shapes)
        return own - other

    decisive = [
        sign * favours_leader(x) >= math.log(DECISIVE)
        for sign, x in zip((1, -1), surveys, strict=True)
    ]
    chance = sum(x.mean(axis=0) for x in decisive) / 2
    tables = []
    for fit, draws in zip((leader, rival), surveys, strict=True):
        low, median, high = 100 * expit(band(draws))
        place = {"fit": fit.name, "indicator": rows.indicator, "year": rows.year.astype(int)}
        tables.append(
            pd.DataFrame(place | {"median": median, "low": low, "high": high, "chance": chance})
        )
    return pd.concat(tables).dropna()


def parting_year(table: pd.DataFrame) -> int | None:
    years = table.loc[table["chance"] >= LIKELY, "year"]
    return int(years.min()) if len(years) else None


def parting_sentence(table: pd.DataFrame) -> str:
    if year := parting_year(table):
        return (
            f"They part ways in {year}: from then, one survey is more likely than not to tell "
            "them apart."
        )
    return (
        f"Their predictions overlap so far that no single survey in the next {LONGEST_WAIT} years "
        f"is likely to tell them apart; the best chance is {table['chance'].max():.0%}."
    )
