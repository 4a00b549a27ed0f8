"""What each operation of an expression means for arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np


def _gamma(x: Any) -> Any:
    from scipy.special import gamma

    return gamma(x)


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.float_power,
    "neg": np.negative,
    "min": np.minimum,
    "max": np.maximum,
    "gamma": _gamma,
    "step": lambda x: np.heaviside(x, 1.0),
    **{name: getattr(np, name) for name in ["exp", "log", "log10", "sqrt", "abs"]},
    **{name: getattr(np, name) for name in ["sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"]},
}
