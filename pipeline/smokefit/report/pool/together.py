"""The forecasts of a study of many regions, in one sentence and one figure."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from smokefit.report.document import Figure
from smokefit.report.numbers import percent
from smokefit.report.pool.study import subject
from smokefit.report.study.plotting import over_years, panels
from smokefit.report.study.series import SeriesTables
from smokefit.report.style import COLOURS, GREY, INK, save_figure
from smokefit.results import Results
from smokefit.surveys import superseded_in

_MOST_DRAWN = 4  # indicators and sexes


@dataclass(frozen=True)
class Outlook:
    """Of one indicator and sex, up to the last year that three in four of its forecasts reach."""

    subject: str
    observed: pd.DataFrame
    levels: pd.DataFrame  # the forecast's median, with a row a year and a column a region

    @property
    def start(self) -> int:
        return int(min(self.observed["year"].max(), self.levels.index[-1]))


def outlooks(results: Results) -> list[Outlook]:
    """Those of the most regions come first."""
    tables = SeriesTables(results.model, results.tables)
    rows, found = tables.forecast(), []
    rows = rows[~rows["region"].isin(superseded_in(results.observations))]
    for (indicator, sex), own in rows.groupby(["indicator", "sex"]):
        levels = own.pivot_table("median", "year", "region")
        # A region's forecast ends some years after its own last survey.
        end = own.groupby("region")["year"].max().quantile(0.25, interpolation="lower")
        levels = levels.loc[:end, levels.loc[end].notna()]
        seen = tables.observed(str(indicator))
        seen = seen[seen["region"].isin(levels.columns) & seen["sex"].isin(str(sex).split(" and "))]
        found.append(Outlook(subject(tables, str(indicator), str(sex)), seen, levels))
    return sorted(found, key=lambda outlook: -outlook.levels.shape[1])


def outlook_sentence(outlook: Outlook) -> str:
    levels, start, end = outlook.levels, outlook.start, outlook.levels.index[-1]
    last = levels.loc[end]
    course = f"is forecast to stand at {percent(last.median())} in {end}"
    if start < end:
        first = percent(levels.loc[start:].iloc[0].median())
        course = f"is forecast to go from {first} in {start} to {percent(last.median())} in {end}"
    if len(last) == 1:
        return f"{outlook.subject} {course}, in {last.index[0]}."
    return (
        f"{outlook.subject} {course}, at the median of {len(last):,} regions, whose forecasts "
        f"range from {percent(last.min())} to {percent(last.max())}."
    )


def draw_outlook(axes: Axes, outlook: Outlook) -> None:
    thin: dict[str, Any] = {"linestyle": "-", "linewidth": 0.7, "alpha": 0.6, "markersize": 2}
    for region, rows in outlook.observed.sort_values("year").groupby("region"):
        years, ahead = rows["year"].to_numpy(), outlook.levels[str(region)]
        name = "A region's figures"
        axes.plot(years, rows["percent"].to_numpy(), color=GREY, marker="o", label=name, **thin)
        axes.plot(ahead.loc[int(years[-1]) :], color=COLOURS[0], label="Its forecast", **thin)
    median = outlook.levels.loc[outlook.start :].median(axis=1)
    axes.plot(median, color=INK, linestyle="-", linewidth=2.2, label="Median forecast")
    over_years(axes)


def outlook_figure(every: list[Outlook], folder: Path, typeset: bool) -> list[Figure]:
    if not (shown := every[:_MOST_DRAWN]):
        return []
    height = 3.3 if len(shown) < 3 else 2.2
    with panels([outlook.subject for outlook in shown], height=height) as (figure, grid):
        for axes, outlook in zip(grid, shown, strict=True):
            draw_outlook(axes, outlook)
    caption = (
        "Each region's figures, as published, and its forecast. A region's own page has the "
        "forecast's 95% band, and marks the years past its tested horizon."
    )
    caption += " Series that ended early, or that other regions cover, are left out."
    if len(every) > len(shown):
        caption += f" Of {len(every)} indicators and sexes, {len(shown)} are drawn."
    path = save_figure(figure, folder / "overview", typeset)
    return [
        Figure(path, caption, "Prevalence by year in all regions, with forecasts.", floats=False)
    ]
