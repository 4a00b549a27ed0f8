"""Baselines, held-out prediction, the one forecast, and what the fits project and imply."""

from smokefit.forecast.baselines import BASELINES, RECENT_YEARS, drift, logit_line
from smokefit.forecast.combination import combine, forecast_weights
from smokefit.forecast.outliers import find_outliers
from smokefit.forecast.projection import (
    Projection,
    forecast_at,
    implied_tables,
    project_fits,
    projection_warnings,
    projection_years,
)
from smokefit.forecast.settings import ProjectionSettings, Target
from smokefit.forecast.validation import (
    HOLDOUT_COLUMNS,
    HORIZON,
    held_out,
    member_paths,
    origins,
    score,
    summarise,
    validate,
)
