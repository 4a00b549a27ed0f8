"""Numbers in sentences and tables, so that a rare outcome does not print as 0.0."""

import math

NOUGHT = 1e-6  # anything smaller is rounding error, such as the RMSE of a perfect fit
_WORDS = "no one two three four five six seven eight nine ten eleven twelve"


def decimals_for(value: float, least: int) -> int:
    """`least` decimals, or as many as two significant digits take. A count stays whole."""
    if not least or not NOUGHT <= abs(value) < 1:
        return least
    return max(least, 1 - int(f"{value:.1e}".partition("e")[2]))


def rounded(value: float, least: int = 1) -> str:
    return "-" if math.isnan(value) else f"{value:z.{decimals_for(value, least)}f}"


def spelt(count: int, noun: str = "") -> str:
    """`six surveys`, with figures for larger counts."""
    words = _WORDS.split()
    number = words[count] if count < len(words) else f"{count:,}"
    return f"{number} {noun}{'s' if count != 1 else ''}" if noun else number
