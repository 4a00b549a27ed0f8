"""The years of a forecast that lie further ahead than any held-out test reached."""

from collections.abc import Iterable

from matplotlib.axes import Axes

from smokefit.report.study.series import SeriesTables

UNTESTED = "Past the tested horizon"
_TINT, _EDGE = "#fef7e6", "#b9975b"


def tested_years(series: SeriesTables, indicator: str) -> float:
    """How far ahead of its cut the furthest held-out figure lay, or 0 if there was none."""
    rows = series.records("holdout", fit="forecast", indicator=indicator)
    return max((row["year"] - row["origin"] for row in rows), default=0)


def tested_until(series: SeriesTables, indicator: str) -> int:
    """The last whole year that is no further from the last survey than that."""
    return int(series.observed(indicator)["year"].max() + tested_years(series, indicator))


def mark_untested(axes: Axes, series: SeriesTables, indicator: str) -> None:
    start, end = tested_until(series, indicator), series.last_projected
    if start < end:
        axes.axvspan(start, end, color=_TINT, linewidth=0, zorder=0, label=UNTESTED)
        axes.axvline(start, color=_EDGE, linewidth=0.5, linestyle="-", zorder=0)


def horizon_sentence(forecasts: Iterable[tuple[SeriesTables, str]], shaded: bool = True) -> str:
    """On these series' indicators; empty if no year is past the horizon."""
    past = [x for x in forecasts if tested_until(*x) < x[0].last_projected]
    if not past:
        return ""
    years, leads = {tested_until(*x) for x in past}, {tested_years(*x) for x in past}
    mark = " (shaded)" if shaded else ""
    if leads == {0}:
        return f"All the forecast years{mark} are untested, as no survey could be held back."
    span = f"the years after {min(years)}" if len(years) == 1 else "later years"
    horizon = "1 year" if max(leads) == 1 else f"{max(leads):.2g} years"
    most = "at most" if len(leads) > 1 else "up to"
    return f"Forecasts were tested {most} {horizon} ahead; {span}{mark} are past that horizon."
