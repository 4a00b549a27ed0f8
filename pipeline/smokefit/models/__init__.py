"""Model files, checked into equations."""

from smokefit.models.loading import builtin_names, load_model
from smokefit.models.model import Model

__all__ = ["Model", "builtin_names", "load_model"]
