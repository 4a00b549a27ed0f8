"""Model files, checked into equations."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.models.expressions import FUNCTIONS, TIME, Expression, parse
    from smokefit.models.loading import builtin_names, load_model
    from smokefit.models.model import Model
    from smokefit.models.numeric import OPERATIONS
    from smokefit.models.schema import Bounds, ModelFile, Prior
else:
    __getattr__ = on_first_use(__name__)

DEFAULT_MODEL = "quitting"  # it observes every smoking indicator
