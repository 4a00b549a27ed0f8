"""The section on what changed, which any kind of report gains from its second edition on."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure as Drawing

from smokefit.report.changes.sentences import last_common
from smokefit.report.document import (
    Answer,
    Block,
    Bullets,
    Document,
    Figure,
    Heading,
    Link,
    Number,
    Paragraph,
    Table,
    Warnings,
)
from smokefit.report.numbers import with_interval
from smokefit.report.study.curves import draw_data
from smokefit.report.study.plotting import over_years, panels, ribbon
from smokefit.report.study.series import SeriesTables
from smokefit.report.style import (
    COLOURS,
    DOUBLE_COLUMN,
    INK,
    new_figure,
    save_figure,
    shortened,
)
from smokefit.report.wording import SEXES, Columns, Row, indicator_name, number, tabulate, yes_or_no
from smokefit.results import EDITIONS, Results

_MOST_REGIONS = 20
_MOST_SCORED = 12
_LEAD_IN = 10  # years of surveys drawn before the forecasts
_OLD = COLOURS[1]


def with_history(document: Document, results: Results, figures: Path, typeset: bool) -> Document:
    """A survey that surprised an earlier edition goes on page one, and the section after it."""
    history, blocks = results.history, list(document.blocks)
    if not (history.previous or history.passed_over):
        return document
    section: list[Block] = [Heading("What changed")]
    if history.previous:
        text = f"This is edition {results.about.edition}, set against edition {history.previous}. "
        text += "changes.csv lists every difference."
        section += [Paragraph(text, link=_link(results)), Bullets(history.lines)]
        section += [*_figure(results, figures, typeset), *_scorecard(results)]
    section.append(Warnings(history.passed_over, title="Editions that could not be used"))
    first = next((at for at, x in enumerate(blocks) if isinstance(x, Heading)), len(blocks))
    blocks[first:first] = section
    answer = next(at for at, x in enumerate(blocks) if isinstance(x, Answer))
    blocks.insert(answer + 1, Warnings(history.surprises, title="Outside the earlier forecast"))
    return replace(document, blocks=blocks)


def _link(results: Results) -> Link | None:
    path = f"{EDITIONS}/{results.history.previous}/report.html"
    return Link("Open the earlier report.", path) if results.history.has_report else None


def _figure(results: Results, figures: Path, typeset: bool) -> list[Figure]:
    rows = results.tables["changes"].query("what == 'forecast' and name == 'baseline'")
    if not (ends := last_common(rows.to_dict("records"))):
        return []
    names = [f"Edition {x}" for x in (results.history.previous, results.about.edition)]
    caption = "The old and the new forecast, with their 95% bands."
    if any(row["region"] for row in ends):
        ends.sort(key=lambda row: abs(row["after"] - row["before"]), reverse=True)
        drawing = _by_region(ends[:_MOST_REGIONS], names)
        if len(ends) > _MOST_REGIONS:
            caption += f" These {_MOST_REGIONS} series moved most."
    else:
        drawing = _by_year(SeriesTables(results.model, results.tables), rows, ends, names)
    path = save_figure(drawing, figures / "changes", typeset)
    return [Figure(path, caption, "The forecast before and after.", floats=False)]


def _by_year(
    series: SeriesTables, rows: pd.DataFrame, ends: list[Row], names: list[str]
) -> Drawing:
    indicators = [row["indicator"] for row in ends]
    with panels([series.name(x, opening=True) for x in indicators], height=2.4) as (figure, grid):
        for axes, indicator in zip(grid, indicators, strict=True):
            own = rows[rows["indicator"] == indicator].sort_values("year")
            draw_data(axes, series, indicator, since=own["year"].min() - _LEAD_IN)
            styles = [(_OLD, "--"), (INK, "-")]
            for side, name, (colour, line) in zip(("before", "after"), names, styles, strict=True):
                columns = {side: "median", f"{side}_low": "low", f"{side}_high": "high"}
                band = own[["year", *columns]].rename(columns=columns).astype(float).dropna()
                ribbon(axes, band, name, color=colour, linestyle=line)
            over_years(axes)
    return figure


def _by_region(rows: list[Row], names: list[str]) -> Drawing:
    varied = [key for key in ("sex", "indicator", "year") if len({x[key] for x in rows}) > 1]

    def title(row: Row) -> str:
        words = {
            "sex": _sex(row),
            "indicator": indicator_name(row["indicator"]),
            "year": f"{row['year']:g}",
        }
        return shortened(", ".join([row["region"], *(words[key] for key in varied)]), 45)

    with new_figure(DOUBLE_COLUMN, 1 + 0.2 * len(rows)) as figure:
        axes, places = figure.subplots(), pd.Series(range(len(rows)))
        styles = [(_OLD, "s", -0.17), (INK, "o", 0.17)]
        for side, name, (colour, mark, gap) in zip(("before", "after"), names, styles, strict=True):
            median, low, high = ([x[side + end] for x in rows] for end in ("", "_low", "_high"))
            axes.hlines(places + gap, low, high, color=colour, linewidth=0.8, linestyle="-")
            axes.plot(
                median, places + gap, mark, color=colour, markersize=3.5, linestyle="", label=name
            )
        axes.set_yticks(places, [title(row) for row in rows])
        axes.set_ylim(len(rows) - 0.4, -0.6)
        year = "" if "year" in varied else f" for {rows[0]['year']:g}"
        axes.set_xlabel(f"Forecast prevalence{year} (%)")
        axes.grid(axis="x")
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def _scorecard(results: Results) -> list[Table]:
    if "scorecard" not in results.tables:
        return []
    rows = results.tables["scorecard"]
    several = [key for key in ("region", "sex") if rows[key].nunique() > 1]
    columns: Columns = {
        "Edition": lambda row: number(row["edition"], 0),
        "Region": lambda row: row["region"] if "region" in several else "",
        "Sex": lambda row: _sex(row) if "sex" in several else "",
        "Survey": lambda row: row["source"],
        "Indicator": lambda row: indicator_name(row["indicator"], opening=True),
        "Year": lambda row: Number(f"{row['year']:g}", row["year"]),
        "Found (%)": lambda row: number(row["observed"], 1),
        "Expected (%)": lambda row: Number(
            with_interval(row["median"], row["low"], row["high"], decimals=1), row["median"]
        ),
        "Inside": lambda row: yes_or_no(row["inside"]),
    }
    caption = (
        "Each survey, beside what an edition expected before it had it: the median and 95% band "
        "for a survey of that definition."
    )
    note = "About one in twenty should fall outside."
    if len(rows) > _MOST_SCORED:
        note += f" scorecard.csv has all {len(rows):,}; those outside come first here."
    shown = rows.sort_values(["inside", "edition"], ascending=[True, False]).head(_MOST_SCORED)
    return tabulate("scorecard", caption, shown, columns, note)


def _sex(row: Row) -> str:
    return SEXES.get(row["sex"], str(row["sex"]))
