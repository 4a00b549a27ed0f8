"""Model files, checked into equations."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.models.changing import (
        at_speed,
        begun_earlier,
        dated_steps,
        unchanged_after,
        varied,
    )
    from smokefit.models.covariates import INSTANT, Covariate
    from smokefit.models.expressions import FUNCTIONS, ORDER, TIME, YEAR, Expression, formula, parse
    from smokefit.models.fitted import fitted_model, unfitted
    from smokefit.models.loading import builtin_names, load_model, model_text
    from smokefit.models.model import Covariates, Model
    from smokefit.models.numeric import OPERATIONS
    from smokefit.models.schema import Bounds, Fitted, ModelFile, Parameter, Prior, Variation
else:
    __getattr__ = on_first_use(__name__)

DEFAULT_MODEL = "quitting"  # it observes every smoking indicator
