"""Calibrate integer- and fractional-order smoking models to survey data.

The names in `__all__` are the whole public interface. They load on first use, which keeps the
command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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

_HOMES = {
    "InputError": "errors",
    "load_model": "models",
    "read_surveys": "surveys",
    "solve": "solver",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'smokefit' has no attribute {name!r}")
    return getattr(import_module(f"smokefit.{_HOMES.get(name, 'notebook')}"), name)


def __dir__() -> list[str]:
    return __all__
