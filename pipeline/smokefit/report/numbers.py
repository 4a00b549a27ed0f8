"""Numbers as a reader wants them: few digits, a true minus sign, and a dash where undefined."""

import math
from typing import TypeGuard

from smokefit.digits import NOUGHT, decimals_for

DASH = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_EXPONENTS = range(-4, 6)
_MAX_DIGITS = 6


def is_defined(value: float | None) -> TypeGuard[float]:
    return value is not None and not math.isnan(value)


def fixed(value: float | None, decimals: int = 1) -> str:
    """With a set number of decimals, or more where a small value needs them for two digits."""
    return _to_decimals(value, decimals_for(value, decimals)) if is_defined(value) else DASH


def _to_decimals(value: float | None, decimals: int) -> str:
    if not is_defined(value):
        return DASH
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if abs(value) >= 1e12:
        return significant(value)
    return f"{value:z.{decimals}f}".replace("-", "−")


def significant(value: float | None, digits: int = 3) -> str:
    """To `digits` significant figures, with a power of ten if very large or small."""
    if not is_defined(value) or math.isinf(value) or value == 0:
        return fixed(value, 0)
    rounded = f"{value:.{digits - 1}e}"
    mantissa, _, power = rounded.partition("e")
    exponent = int(power)
    if exponent in _PLAIN_EXPONENTS:
        return _to_decimals(float(rounded), max(digits - 1 - exponent, 0))
    return f"{mantissa.replace('-', '−')}×10{str(exponent).translate(_SUPERSCRIPTS)}"


def roughly(size: float) -> str:
    """`about 0.90`, for a sentence in which `about 0.0` would be odd."""
    return f"about {fixed(size)}" if size >= NOUGHT else "under 0.001"


def percent(value: float | None, decimals: int = 1) -> str:
    """A value that is already in percent, with its sign: 28.63 is `28.6%`."""
    return f"{fixed(value, decimals)}%" if is_defined(value) else DASH


def interval(
    low: float | None, high: float | None, digits: int = 3, *, decimals: int | None = None
) -> str:
    """`0.612 to 0.950`. Without `decimals`, digits are added until the two ends differ."""
    if not is_defined(low) and not is_defined(high):
        return DASH
    return " to ".join(_alike([low, high], digits, decimals))


def with_interval(
    value: float | None,
    low: float | None,
    high: float | None,
    digits: int = 3,
    *,
    decimals: int | None = None,
) -> str:
    """`0.803 (0.612 to 0.950)`, or the value alone where it has no interval."""
    if not is_defined(value):
        return DASH
    centre, lower, upper = _alike([value, low, high], digits, decimals)
    return centre if lower == upper == DASH else f"{centre} ({lower} to {upper})"


def _alike(values: list[float | None], digits: int, decimals: int | None) -> list[str]:
    """The values to one precision. The last two are the ends of an interval."""
    if decimals is not None:
        # The middle size sets them, as one end of a difference may lie near 0 by chance.
        sizes = sorted(abs(value) for value in values if is_defined(value))
        decimals = decimals_for(sizes[len(sizes) // 2], decimals)
        return [_to_decimals(value, decimals) for value in values]
    for wanted in range(digits, _MAX_DIGITS + 1):
        shown = [significant(value, wanted) for value in values]
        if shown[-2] != shown[-1]:
            return shown
    return [significant(value, digits) for value in values]
