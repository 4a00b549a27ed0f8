"""Several models on the same rows: whether the data tell them apart, and their one forecast."""

from smokefit.multimodel.fits import ModelFits
from smokefit.multimodel.held_out import CONFIDENCE, LEAST_LEAD
from smokefit.multimodel.mixing import mix_projections, project_models, scenario_warnings
from smokefit.multimodel.ranking import (
    ModelComparison,
    Standing,
    compare_models,
    rank,
    standing_of,
)
