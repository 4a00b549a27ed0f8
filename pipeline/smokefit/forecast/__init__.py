"""Baselines, held-out prediction, the one forecast, and what the fits project and imply."""

from smokefit.forecast.bands import ForecastDraws, forecast_tables
from smokefit.forecast.baselines import BASELINES, RECENT_YEARS, logit_line
from smokefit.forecast.basis import BASES, UNFITTED, assumed, unfitted_warnings
from smokefit.forecast.combination import FORECAST_DRAWS, SKILL_POWER, spread, starting_weights
from smokefit.forecast.implications import implied_tables
from smokefit.forecast.levers import expand_levers
from smokefit.forecast.outliers import find_outliers
from smokefit.forecast.pooled_trend import POOLED_TREND
from smokefit.forecast.projection import (
    Projection,
    forecast_at,
    project_fits,
    projection_warnings,
    projection_years,
)
from smokefit.forecast.settings import ProjectionSettings, Target
from smokefit.forecast.states import counting_indicators, fitted_course
from smokefit.forecast.typical_trend import TYPICAL_TREND
from smokefit.forecast.validation import (
    HOLDOUT_COLUMNS,
    HORIZON,
    earlier_draws,
    earlier_problems,
    score,
    score_held_out,
    summarise,
    validate,
)
