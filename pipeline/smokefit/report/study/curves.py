"""The data and the curves through them: each point by its source, each curve on its definition."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from scipy.special import expit, logit

from smokefit.models import Model
from smokefit.report.document import Figure
from smokefit.report.numbers import roughly
from smokefit.report.study.horizon import mark_untested
from smokefit.report.study.plotting import fit_style, over_years, panels, points, ribbon
from smokefit.report.study.report import Report
from smokefit.report.study.series import SeriesTables
from smokefit.report.style import GREY, INK, MARKERS, label, line_style
from smokefit.report.wording import fit_title

Panel = Callable[[Axes, SeriesTables, str], None]  # draws one indicator

MOST_SCENARIOS = 6
_OVERHANG = 0.5  # years that a curve reaches past the surveys of its definition
_ROWS_THAT_FIT, _ROW = 11, 0.18  # of page one's table, and the inches that each takes


def overview_figure(model: Model, tables: Mapping[str, pd.DataFrame]) -> Drawing:
    """The first figure of a report, from the observations and the tables of a projection."""
    return panel_each(SeriesTables(model, tables), draw_overview)


def overview(report: Report) -> Figure:
    caption = "The data, the fitted curves, and the forecast with its 95% band."
    if (report.observations["high"] > report.observations["low"]).any():
        caption += " Bars are the published 95% intervals."
    if report.records("definitions", fit="integer"):
        caption += (
            " The surveys differ in method or definition, so each curve is drawn as the surveys "
            "beside it would measure it. The forecast and the grey line follow the reference "
            f"definition, from which the furthest lies {roughly(largest_gap(report))} points."
        )
    alt = "Prevalence by year: data, fits and forecast."
    # Above a short table, a taller figure fills the page. A long table needs the room.
    height = 4.4 if len(report.scores) < 7 and len(report.titles) < 3 else 3.3
    height -= _ROW * max(len(report.scores) - _ROWS_THAT_FIT, 0)
    return report.figure(panel_each(report, draw_overview, height), "overview", caption, alt)


def largest_gap(report: SeriesTables) -> float:
    """In points, between the reference definition and any other."""
    return max(
        (abs(row["points"]) for row in report.records("definitions", fit="integer")), default=0
    )


def panel_each(report: SeriesTables, draw: Panel, height: float = 3.3) -> Drawing:
    """A panel for each indicator."""
    with panels(report.titles, height=height if len(report.titles) < 4 else 2.2) as (figure, grid):
        for axes, indicator in zip(grid, report.indicators, strict=True):
            draw(axes, report, indicator)
    return figure


def draw_overview(axes: Axes, report: SeriesTables, indicator: str) -> None:
    end = report.observed(indicator)["year"].max()
    draw_data(axes, report, indicator)
    _draw_published(axes, report, indicator)
    for fit in report.fits:
        draw_fit(axes, report, fit, indicator, end, f"{fit_title(fit)} fit")
    if len(report.rows("definitions", fit="integer", indicator=indicator)):
        name = "Fit on the reference definition"
        style: dict[str, Any] = {"color": GREY, "linewidth": 0.7, "linestyle": "-", "zorder": 1.5}
        axes.plot(*_part(report, "integer", indicator, -np.inf, end), label=name, **style)
    draw_forecast(axes, report, indicator)
    over_years(axes)


def all_fits(report: Report) -> Figure:
    with panels(report.titles, height=2.4) as (figure, grid):
        for axes, indicator in zip(grid, report.indicators, strict=True):
            draw_data(axes, report, indicator)
            for fit in report.searches:
                draw_fit(axes, report, fit, indicator, np.inf, fit_title(fit))
            over_years(axes)
    drawn = "fit and rival" if report.rivals else "fit"
    caption = (
        f"The least-squares curve of each {drawn}, carried on to "
        f"{report.last_projected} to show where they differ. None of them is the forecast."
    )
    if largest_gap(report):
        caption += " A curve steps where the surveys' definition changes."
    return report.figure(figure, "fits", caption, "Each fit's prevalence by year, with the data.")


def draw_data(axes: Axes, report: SeriesTables, indicator: str, since: float = -np.inf) -> None:
    """A source has the same mark in every panel. Modelled estimates are hollow."""
    rows, groups = report.observations, _source_groups(report.observations["source"].tolist())
    shown = ((rows["indicator"] == indicator) & (rows["year"] >= since)).to_numpy()
    surveyed = (rows["kind"] == "survey").to_numpy()
    size = 4.5 if len(report.observed(indicator)) < 20 else 2.8
    for marker, source in zip(MARKERS, dict.fromkeys(groups), strict=False):
        for kind, name, fill in [
            (surveyed, source or "Surveys", INK),
            (~surveyed, f"{source} (modelled)" if source else "Modelled estimates", "white"),
        ]:
            if len(own := rows[shown & kind & (np.array(groups) == source)]):
                points(axes, own, label(name), marker=marker, markersize=size, markerfacecolor=fill)


def _source_groups(sources: Sequence[str]) -> list[str]:
    """With more sources than marks, the rounds of a survey share one, and then the last few do."""
    if len(set(sources)) > len(MARKERS):
        sources = [re.sub(r"[\W\d]+$", "", x) or x for x in sources]
    names = list(dict.fromkeys(sources))
    others = names[len(MARKERS) - 1 :] if len(names) > len(MARKERS) else []
    return ["Other sources" if x in others else x for x in sources]


def _draw_published(axes: Axes, report: SeriesTables, indicator: str) -> None:
    published = report.published[report.published["indicator"] == indicator]
    if len(published):
        sources = sorted(set(published["source"]))
        name = f"{sources[0]} projections" if len(sources) == 1 else "Published projections"
        style = {"marker": "D", "markerfacecolor": "white", "color": GREY}
        points(axes, published, label(f"{name} (not fitted)"), **style)


def draw_forecast(axes: Axes, report: SeriesTables, indicator: str) -> None:
    """From the last survey on, with the median of each scenario from where it leaves it."""
    rows = report.forecast(indicator=indicator)
    rows = rows[rows["year"] >= int(report.observed(indicator)["year"].max())]
    ribbon(axes, rows, "Forecast, with its 95% band", color=INK, linestyle="-", linewidth=1.8)
    for place, name in enumerate(report.scenarios[:MOST_SCENARIOS]):
        own = report.forecast(name, indicator=indicator)
        own = own[own["year"].isin(rows["year"])]
        ribbon(axes, own, label(f"Scenario: {name}"), banded=False, **scenario_style(place))
    mark_untested(axes, report, indicator)


def scenario_style(place: int) -> dict[str, Any]:
    return line_style(2 + place) | {"linewidth": 1.2, "zorder": 1.9}


def draw_fit(
    axes: Axes, report: SeriesTables, fit: str, indicator: str, end: float, name: str, **style: Any
) -> None:
    """One stretch of the curve for each definition, over the years of its surveys."""
    others = report.records("definitions", fit=fit, indicator=indicator)
    spans = [(x["first_year"] - _OVERHANG, x["last_year"] + _OVERHANG, x["shift"]) for x in others]
    start = _reference_start(report, indicator, [(x["first_year"], x["last_year"]) for x in others])
    stretches = [
        np.column_stack([_part(report, fit, indicator, *span), [np.nan] * 2])
        for span in [*spans, (start, end, 0)]
    ]
    axes.plot(*np.hstack(stretches), label=name, **fit_style(fit) | style)


def _reference_start(
    report: SeriesTables, indicator: str, others: list[tuple[float, float]]
) -> float:
    """The first year of the surveys that have no offset."""
    if not others:
        return -np.inf
    rows = report.rows("residuals", fit="integer", indicator=indicator)
    if len(rows):
        years = rows.loc[rows["definition"] == "", "year"].tolist()
    else:
        observed = report.observed(indicator)["year"]
        years = [x for x in observed if not any(a <= x <= b for a, b in others)]
    return min(years, default=max(last for _, last in others) + 2 * _OVERHANG) - _OVERHANG


def _part(
    report: SeriesTables, fit: str, indicator: str, first: float, last: float, shift: float = 0
) -> np.ndarray:
    """The years and percents of a curve between two years, moved by `shift` on the logit."""
    curve = report.rows("curves", fit=fit, indicator=indicator)
    if curve.empty or first > last:
        return np.empty((2, 0))
    grid, percent = curve["year"].to_numpy(float), curve["percent"].to_numpy(float)
    years = np.unique(grid.clip(max(first, grid[0]), min(last, grid[-1])))
    values = np.interp(years, grid, percent)
    if shift:
        values = 100 * expit(logit((values / 100).clip(0, 1)) + shift)
    return np.array([years, values])
