"""From draws on the logit to the rows of projections.csv and differences.csv."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.fitting import Inputs, Observations, band
from smokefit.forecast.falls import fall_chances
from smokefit.forecast.settings import ProjectionSettings
from smokefit.forecast.target import target_table

_BANDS = {"forecast": "true prevalence", "logit-line": "line"}


@dataclass(frozen=True)
class ForecastDraws:
    """Each array is [draw, row]."""

    rows: Observations
    level: np.ndarray
    errors: np.ndarray  # that a survey would add
    effects: dict[str, np.ndarray]  # of each scenario


def forecast_tables(
    draws: ForecastDraws, settings: ProjectionSettings, inputs: Inputs
) -> dict[str, pd.DataFrame]:
    """By the names of their files."""
    rows, level = draws.rows, draws.level
    levels = {"baseline": level} | {name: level + x for name, x in draws.effects.items()}
    bands = [level_bands("forecast", name, rows, x, draws.errors) for name, x in levels.items()]
    gaps = [difference_bands("forecast", name, rows, levels[name], level) for name in draws.effects]
    last = int((inputs.rows["year_start"] + inputs.rows["year_end"]).max() / 2)
    return {
        "projections": pd.concat(bands).dropna(subset="median").reset_index(drop=True),
        "differences": pd.concat(gaps).dropna(subset="median") if gaps else pd.DataFrame(),
        "targets": target_table(to_percent(level), rows, settings.target, inputs),
        "falls": fall_chances(level, rows, last),
    }


def level_bands(
    fit: str, scenario: str, rows: Observations, logits: np.ndarray, errors: np.ndarray
) -> pd.DataFrame:
    table = _bands(fit, scenario, rows, to_percent(logits))
    table["band"] = _BANDS.get(fit, "equations")
    if fit == "forecast":
        table["survey_low"], _, table["survey_high"] = band(to_percent(logits + errors))
    return table


def difference_bands(
    fit: str, scenario: str, rows: Observations, logits: np.ndarray, baseline: np.ndarray
) -> pd.DataFrame:
    return _bands(fit, scenario, rows, to_percent(logits) - to_percent(baseline))


def to_percent(logits: np.ndarray) -> np.ndarray:
    return 100 * expit(logits)


def _bands(fit: str, scenario: str, rows: Observations, draws: np.ndarray) -> pd.DataFrame:
    low, median, high = band(draws)
    place = {"indicator": rows.indicator, "year": rows.year.astype(int)}
    return pd.DataFrame(
        {"fit": fit, "scenario": scenario, **place, "median": median, "low": low, "high": high}
    )
