"""Each survey, against what an edition forecast for it before it had it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting import Z95, FitSettings, observe, series_names, to_logit
from smokefit.results import Results

COLUMNS = [
    "edition", "region", "indicator", "year", "observed", "median", "low", "high", "inside",
    "sex", "source", "shift",
]  # fmt: skip
_SERIES = ["region", "sex", "residence", "series"]


def scorecard(number: int, edition: Results, present: Results) -> pd.DataFrame:
    known, rows = (_named(x.observations, edition) for x in (edition, present))
    every = edition.projections
    forecasts = every[(every["fit"] == "forecast") & (every["scenario"] == "baseline")]
    by_series = dict(list(known.groupby(_SERIES)))
    scored: list[dict[str, Any]] = []
    for key, own in rows.groupby(_SERIES, sort=False):
        if key in by_series and len(new := _unseen(own, by_series[key])):
            forecast = _forecast_of(forecasts, own.iloc[0])
            new = new[new["year"].between(forecast["year"].min(), forecast["year"].max())]
            if len(new):
                scored += _scored(new, by_series[key], forecast, edition, present)
    return pd.DataFrame(scored, columns=COLUMNS).assign(edition=number)


def _named(rows: pd.DataFrame, edition: Results) -> pd.DataFrame:
    """By year, with the edition's name for the curve that each would be fitted to."""
    year = (rows["year_start"] + rows["year_end"]) / 2
    named = rows.assign(year=year, series=series_names(rows, edition.model))
    return named.sort_values("year", kind="stable")


def _unseen(rows: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """A figure that was revised, or whose source was renamed, is no test of a forecast."""
    had = {(x.year, x.source) for x in known.itertuples()}
    had |= {(x.year, x.percent) for x in known.itertuples()}
    return rows[
        [had.isdisjoint([(x.year, x.source), (x.year, x.percent)]) for x in rows.itertuples()]
    ]


def _forecast_of(forecasts: pd.DataFrame, row: pd.Series) -> pd.DataFrame:
    own = forecasts[forecasts["indicator"] == row["series"]]
    if "region" in own:
        sexes = own["sex"].str.split(" and ").map(lambda names: row["sex"] in names).astype(bool)
        own = own[(own["region"] == row["region"]) & sexes]
    return own.sort_values("year")


def _scored(
    new: pd.DataFrame,
    known: pd.DataFrame,
    forecast: pd.DataFrame,
    edition: Results,
    present: Results,
) -> Iterator[dict[str, Any]]:
    """The forecast is for the edition's reference definition, so it is moved to each row's own."""
    settings, last = present.about.settings, present.observations["year_end"].max()
    now = _definitions(known, settings, last)
    then = _definitions(known, edition.about.settings, edition.observations["year_end"].max())
    for row, definition in zip(
        new.to_dict("records"), _definitions(new, settings, last), strict=True
    ):
        # The rows that the edition had of this definition, or else of the nearest.
        unknown = (now != definition).sum(axis=1)
        latest = np.flatnonzero(unknown == unknown.min())[-1]
        shift, variance = 0.0, unknown.min() * settings.offset_sd**2
        if then[latest].any():
            alike = known[(then == then[latest]).all(axis=1)]
            shift, doubt = _offset(alike, forecast)
            variance += min(doubt, edition.about.settings.offset_sd**2)
        low, median, high = _band(forecast, row["year"])
        below, above = (np.hypot(x - median, Z95 * np.sqrt(variance)) for x in (low, high))
        low, median, high = 100 * expit(median + shift + np.array([-below, 0, above]))
        yield {key: row[key] for key in ("region", "sex", "source", "year")} | {
            "indicator": row["series"],
            "observed": row["percent"],
            **{"median": median, "low": low, "high": high, "shift": shift},
            "inside": bool(low <= row["percent"] <= high),
        }


def _definitions(rows: pd.DataFrame, settings: FitSettings, last: float) -> np.ndarray:
    """Whether each offset (column) applies to each row of one series, which are sorted by year."""
    return observe(rows, settings, rows["series"].to_numpy(dtype=object), last).offsets > 0


def _offset(rows: pd.DataFrame, forecast: pd.DataFrame) -> tuple[float, float]:
    """How far these surveys lie above the forecast's level on the logit, and that's variance."""
    low, median, high = _band(forecast, rows["year"].to_numpy())
    gaps = observe(rows, FitSettings()).logit - median
    return gaps.mean(), np.mean(((high - low) / (2 * Z95)) ** 2) / len(rows)


def _band(forecast: pd.DataFrame, years: Any) -> list[Any]:
    """On the logit, for a survey."""
    return [
        np.interp(years, forecast["year"], to_logit(forecast[name].to_numpy(float) / 100))
        for name in ("survey_low", "median", "survey_high")
    ]
