"""The names, phrases and table cells that a study's report and an overview share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from smokefit.fitting import EARLIER
from smokefit.forecast import RECENT_YEARS
from smokefit.report.document import Cell, Number, Table
from smokefit.report.numbers import DASH, fixed, interval, is_defined, significant, with_interval
from smokefit.solver import OPERATORS

Row = Mapping[Any, Any]
Columns = Mapping[str, Callable[[Row], Cell]]

SEXES = {"both": "both sexes", "male": "men", "female": "women"}
MEMORY_MEANS = "Memory means that the past goes on shaping how fast prevalence changes."
ORDER_MEANING = (
    "The order θ sets how far the past affects the present rate of change. At θ = 1 it has no "
    "effect, and the model is an ordinary differential equation. A θ below 1 describes the shape "
    "of a curve; it does not identify a mechanism."
)
_BASELINES = {
    "logit-line": "logit line",
    "recent-line": f"logit line, last {RECENT_YEARS} years",
    "last-value": "last value",
    "local-trend": "local trend",
    "typical-trend": "typical trend",
    "pooled-trend": "pooled trend",
}
_SYMBOLS = {
    "order": "θ",
    "dimension": "τ",
    "discrepancy": "discrepancy size",
    "discrepancy_range": "discrepancy range",
    "survey_error": "survey error",
}
_INDICATORS = {
    "secondhand_home": "secondhand smoke at home",
    "tobacco_use": "tobacco use",
    **{
        f"{kind}_smoking": f"{kind} smoking"
        for kind in ["current", "daily", "occasional", "former", "never"]
    },
}


def fit_name(fit: str) -> str:
    if fit == EARLIER:
        return f"{OPERATORS['caputo'].label} (earlier start)"
    return OPERATORS[fit].label if fit in OPERATORS else _BASELINES.get(fit, fit)


def fit_title(fit: str) -> str:
    return capital(fit_name(fit))


def symbol(name: str) -> str:
    """What a report calls an estimated quantity."""
    return _SYMBOLS.get(name, name)


def indicator_name(indicator: str, opening: bool = False) -> str:
    """A user's own indicator keeps its spelling, even where it opens a sentence."""
    if indicator not in _INDICATORS:
        return indicator
    return capital(_INDICATORS[indicator]) if opening else _INDICATORS[indicator]


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(items: Iterable[str], joint: str = "and") -> str:
    *others, last = items
    return f"{', '.join(others)} {joint} {last}" if others else last


def period(start: float, end: float) -> str:
    return f"{start:g}" if start == end else f"{start:g}–{end:g}"


def chance(probability: float) -> str:
    """A share of random draws, which cannot show that anything is certain."""
    if not is_defined(probability):
        return DASH
    if not 0.01 <= probability <= 0.99:
        return "under 1%" if probability < 0.5 else "over 99%"
    return f"{100 * probability:.0f}%"


def number(value: float | None, decimals: int = 2) -> Number:
    return Number(fixed(value, decimals), value)


def yes_or_no(truth: bool) -> Number:
    return Number("yes" if truth else "no", float(truth))


def estimate(row: Row, prefix: str = "", decimals: int | None = None) -> Number:
    """The columns `median`, `low` and `high` in one cell."""
    values = [row[prefix + name] for name in ("median", "low", "high")]
    return Number(with_interval(*values, decimals=decimals), values[0])


def p_value(value: float) -> Number:
    return Number("< 0.001" if value < 0.001 else significant(value, 2), value)


def bayes_factor(value: float) -> Number:
    if value > 1000 or value < 0.001:
        return Number("> 1000" if value > 1 else "< 0.001", value)
    return Number(significant(value), value)


def profile_interval(row: Row) -> Number:
    """An end that the data did not close gets an asterisk."""
    if not is_defined(row["profile_low"]):
        return Number(DASH, None)
    ends = interval(row["profile_low"], row["profile_high"], decimals=2).split(" to ")
    marks = [("*" if row.get("profile_open") in (end, "both") else "") for end in ("low", "high")]
    return Number(f"{ends[0]}{marks[0]} to {ends[1]}{marks[1]}", row["profile_low"])


OPEN_END = "* An open end: the interval reaches the edge of the range tried."


def tabulate(
    name: str,
    caption: str,
    rows: pd.DataFrame | Sequence[Row],
    columns: Columns,
    note: str = "",
    sortable: bool = False,
) -> list[Table]:
    """A table without its empty columns, or nothing if there are no rows."""
    records = rows.to_dict("records") if isinstance(rows, pd.DataFrame) else rows
    cells = {title: [cell(row) for row in records] for title, cell in columns.items()}
    shown = {
        title: column
        for title, column in cells.items()
        if any((x if isinstance(x, str) else x.text) not in ("", DASH) for x in column)
    }
    if not shown:
        return []
    body = list(zip(*shown.values(), strict=True))
    return [Table(name, caption, list(shown), body, sortable, note)]


FIT_COLUMNS: Columns = {
    "Fit": lambda row: fit_title(row["fit"]),
    "θ": lambda row: number(row["order"]),
    "τ": lambda row: number(row["dimension"]),
    "k": lambda row: number(row["k"], 0),
    "RMSE": lambda row: number(row["rmse"]),
    "R²": lambda row: number(row["r2"], 3),
    "AICc": lambda row: number(row["aicc"], 1),
    "Held-out error": lambda row: number(row["holdout_mae"]),
    "Held-out CRPS": lambda row: number(row["holdout_crps"]),
    "Held-out coverage (%)": lambda row: number(row["holdout_coverage"], 0),
}
NEVER_DECIDE = (
    "RMSE and R² never decide the verdict, because a model with one more parameter always fits "
    "at least as closely."
)
