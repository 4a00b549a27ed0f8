"""emcee, imported quickly."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

__all__ = ["emcee"]


def _import_emcee() -> ModuleType:
    """emcee spends most of its start on importing scipy.stats, which only its KDE move needs."""
    if "scipy.stats" in sys.modules:
        return import_module("emcee")

    def gaussian_kde(*arguments: Any, **options: Any) -> Any:
        return import_module("scipy.stats").gaussian_kde(*arguments, **options)

    sys.modules["scipy.stats"] = stand_in = ModuleType("scipy.stats")
    vars(stand_in)["gaussian_kde"] = gaussian_kde
    try:
        return import_module("emcee")
    except ImportError:
        pass  # an emcee that wants more of it gets the real one
    finally:
        del sys.modules["scipy.stats"]
    return import_module("emcee")


if TYPE_CHECKING:
    import emcee
else:
    emcee = _import_emcee()
