"""Survey files and APIs in, one tidy table out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smokefit.surveys.reading import read_file, read_surveys
    from smokefit.surveys.selection import Selection, regions, select
    from smokefit.surveys.tidy import Reading

__all__ = ["Reading", "Selection", "read_file", "read_surveys", "regions", "select"]

# Loaded on first use, so that checking a config against `settings` does not import pandas.
_HOMES = {"Reading": "tidy", "read_file": "reading", "read_surveys": "reading"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'selection')}"), name)
