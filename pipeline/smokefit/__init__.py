"""Calibrate integer- and fractional-order smoking models to survey data.

The names in `__all__` are the whole public interface. They load on first use, which keeps the
command line quick.
"""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.errors import InputError
    from smokefit.models import load_model
    from smokefit.notebook import compare, fit, project, sample
    from smokefit.solver import solve
    from smokefit.surveys import read_surveys

__all__ = [
    "InputError",
    "compare",
    "fit",
    "load_model",
    "project",
    "read_surveys",
    "sample",
    "solve",
]

if not TYPE_CHECKING:
    __getattr__ = on_first_use(__name__)


def __dir__() -> list[str]:
    return __all__
