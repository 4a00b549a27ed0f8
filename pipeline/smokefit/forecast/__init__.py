"""Baselines, held-out prediction, the one forecast, and what the fits project and imply."""

from smokefit.forecast.baselines import BASELINES, RECENT_YEARS, baseline_paths, logit_line
from smokefit.forecast.combination import forecast_weights, recommend
from smokefit.forecast.projection import project_fits, projection_years
from smokefit.forecast.settings import ProjectionSettings, Target
from smokefit.forecast.validation import HOLDOUT_COLUMNS, HORIZON, score, summarise, validate
