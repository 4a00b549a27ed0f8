"""Baselines, held-out prediction, the one forecast, and what the fits project and imply."""

from smokefit.forecast.baselines import BASELINES, RECENT_YEARS, logit_line
from smokefit.forecast.outliers import find_outliers
from smokefit.forecast.projection import (
    forecast_at,
    implied_tables,
    project_fits,
    projection_warnings,
    projection_years,
)
from smokefit.forecast.settings import ProjectionSettings, Target
from smokefit.forecast.validation import HOLDOUT_COLUMNS, HORIZON, score, summarise, validate
