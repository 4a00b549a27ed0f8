"""The regions side by side: ranked by their chance of meeting the target, and in a table."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure as Drawing

from smokefit.report.document import Block, Cell, Link, Number, Paragraph
from smokefit.report.numbers import fixed
from smokefit.report.pool.study import PooledStudy
from smokefit.report.style import COLOURS, DOUBLE_COLUMN, GREY, new_figure, squeezed
from smokefit.report.wording import Columns, Row, chance, estimate, listed, number, period, tabulate

_MOST_RANKED = 180  # in one figure
_INFERRED = "* Its first survey came after {}, so its level then is inferred, with the pool's help."


def _base_year(study: PooledStudy) -> int:
    return study.summary.settings.target.base_year


def _inferred(study: PooledStudy, row: Row) -> bool:
    return bool(row["chances"]) and row["seen"][0]["year_start"] > _base_year(study)


def ranking(study: PooledStudy) -> list[Block]:
    figures: list[Block] = []
    for subject, rows in study.subjects.items():
        rows = [row for row in rows if study.end in row["chances"]]
        rows.sort(key=lambda row: -row["chances"][study.end])
        pages = math.ceil(len(rows) / _MOST_RANKED)
        for page in range(pages):
            size = math.ceil(len(rows) / pages)
            part = rows[page * size : (page + 1) * size]
            marks = [("*" if _inferred(study, row) else "") for row in part]
            bars = [(x["name"], x["chances"][study.end]) for x in part]
            caption = f"{subject}: the chance of meeting the target in {study.end}, highest first."
            caption += f" Part {page + 1} of {pages}." if pages > 1 else ""
            caption += f" {_INFERRED.format(_base_year(study))}" if any(marks) else ""
            name = f"target-{len(figures) + 1}" if figures else "target"
            figures.append(study.figure(_bars(bars, marks), name, caption, "Regions, ranked."))
    text = (
        f"Each region's target is {study.summary.settings.target.fall:g}% below its own fitted "
        f"level of {_base_year(study)}. The chance allows for the doubt about both levels. Regions "
        "share much of that doubt, so they will tend to meet or miss their targets together."
    )
    return [Paragraph(text), *figures] if figures else []


def _bars(bars: Sequence[tuple[str, float]], marks: Sequence[str]) -> Drawing:
    columns = 1 if len(bars) <= 8 else 2 if len(bars) <= 60 else 3
    length, width = math.ceil(len(bars) / columns), DOUBLE_COLUMN / columns
    pitch, font = (0.135, 7.5) if columns == 3 else (0.16, 8.5)
    names_width = min(0.53 * width, 2.4)
    height = 0.3 + pitch * length
    with new_figure(DOUBLE_COLUMN, height, arranged=False) as figure:
        for column in range(columns):
            part = slice(column * length, (column + 1) * length)
            box = [column * width + names_width, 0.25, width - names_width - 0.55, pitch * length]
            axes = figure.add_axes(tuple(np.divide(box, 2 * [DOUBLE_COLUMN, height])))
            chances = [x for _, x in bars[part]]
            colours = [COLOURS[0] if x > 0.5 else COLOURS[4] for x in chances]
            axes.barh(range(len(chances)), chances, 0.7, color=colours)
            for at, ((name, x), mark) in enumerate(zip(bars[part], marks[part], strict=True)):
                name, size = squeezed(name + mark, names_width - 0.03 * box[2] - 0.03, font)
                axes.text(-0.03, at, name, ha="right", va="center", size=size)
                axes.text(1.03, at, chance(x), va="center", size=font)
            axes.axvline(0.5, color=GREY, linewidth=0.6, linestyle=":")
            axes.set_xticks([0, 0.5, 1], ["0", "50%", "100%"], size=font)
            axes.set(xlim=(0, 1), ylim=(length - 0.4, -0.6), yticks=[])
    return figure


def region_table(study: PooledStudy) -> list[Block]:
    def latest(row: Row) -> Cell:
        last = row["seen"][-1]
        return Number(period(last["year_start"], last["year_end"]), last["year"])

    def goal(row: Row) -> Cell:
        return Number(("*" if _inferred(study, row) else "") + fixed(row["goal"]), row["goal"])

    def met(year: int, row: Row) -> Cell:
        probability = row["chances"].get(year, math.nan)
        return Number(chance(probability), probability)

    def falls(row: Row) -> Cell:
        return Number(chance(row["fall"]), row["fall"])

    several = len({row["subject"] for row in study.outlooks}) > 1
    columns: Columns = {
        "Region": lambda row: Link(row["name"], f"{row['folder']}/report.html"),
        "Indicator": lambda row: row["subject"] * several,
        "Figures": lambda row: number(len(row["seen"]), 0),
        "Latest year": latest,
        "Latest figure (%)": lambda row: number(row["seen"][-1]["percent"], 1),
        f"Forecast for {study.end} (%)": lambda row: estimate(row, decimals=1),
        "Chance of a fall": falls,
        f"Published, {_base_year(study)} (%)": lambda row: number(row["published"], 1),
        f"Fitted, {_base_year(study)} (%)": lambda row: number(row["base"], 1),
        "Target (%)": goal,
        **{f"Chance in {year}": partial(met, year) for year in study.target_years},
    }
    caption = (
        "Each region's latest figure, its forecast with a 95% interval, and its chances of a fall "
        "and of meeting the target. Its name opens its own page."
    )
    notes = (
        [_INFERRED.format(_base_year(study))]
        if any(_inferred(study, x) for x in study.outlooks)
        else []
    )
    if "falls" in study.results.tables:
        starts = listed(f"{x:g}" for x in sorted(set(study.results.tables["falls"]["start_year"])))
        notes.append(f"A fall is any from the latest surveys ({starts}) to {study.end}.")
    if study.superseded:
        notes.append(
            "A series that is not counted has ended, or other regions cover its people. It informs "
            "the pool, but page one and the ranking leave it out."
        )
    if "definitions" in study.results.tables:
        notes.append("Forecasts and targets are on the reference definition; a figure may not be.")
    return [*tabulate("regions", caption, study.outlooks, columns, " ".join(notes), sortable=True)]
