"""Model files, checked into equations."""

from smokefit.models.loading import builtin_names, load_model
from smokefit.models.model import Model

DEFAULT_MODEL = "quitting"  # it observes every smoking indicator

__all__ = ["DEFAULT_MODEL", "Model", "builtin_names", "load_model"]
