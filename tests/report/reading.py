"""Reading a study's report back, and changing what it is made from."""

import html
import re
from dataclasses import replace

import pandas as pd
import pytest

from smokefit.report import document as d
from smokefit.report import style, write_study


def write(results, folder):
    """Write a full report, and return each figure as it was drawn."""
    drawings = {}

    def save(figure, stem, typeset):
        drawings[stem.name] = figure
        return style.save_figure(figure, stem, typeset)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("smokefit.report.study.report.save_figure", save)
        write_study(results, folder)
    return drawings


def lines(axes):
    return {x.get_label().lstrip("\u200b"): x for x in axes.lines}


def words(folder):
    page = (folder / "report.html").read_text("utf-8").partition("<body>")[2]
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def tables(blocks):
    return {
        x.name: pd.DataFrame([map(d.cell_text, row) for row in x.rows], columns=x.columns)
        for x in blocks
        if isinstance(x, d.Table)
    }


def prose(blocks):
    return " ".join(x.text for x in blocks if isinstance(x, d.Paragraph))


def changed(results, **tables):
    return replace(results, tables={**results.tables, **tables})


def saying(results, **summary):
    return replace(results, about=replace(results.about, **summary))


def having(results, **parts):
    """A copy with these in place of the parts that it would read from its folder."""
    copy = replace(results)
    vars(copy).update(parts)
    return copy
