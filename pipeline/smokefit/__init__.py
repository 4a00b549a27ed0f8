"""Calibrate integer- and fractional-order smoking models to survey data.

The names in `__all__` are the whole public interface. They load on first use, which keeps the
command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.errors import InputError
    from smokefit.models import load_model
    from smokefit.notebook import compare, fit, plot, project, sample, solve, write_report
    from smokefit.results import load_results
    from smokefit.surveys import read_surveys

    __version__: str

__all__ = [
    "InputError",
    "compare",
    "fit",
    "load_model",
    "load_results",
    "plot",
    "project",
    "read_surveys",
    "sample",
    "solve",
    "write_report",
]

if not TYPE_CHECKING:
    _find = on_first_use(__name__)

    def __getattr__(name: str) -> object:
        return (
            import_module("importlib.metadata").version(__name__)
            if name == "__version__"
            else _find(name)
        )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
