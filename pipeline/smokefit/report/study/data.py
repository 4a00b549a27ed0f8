"""What was fitted: the rows, their sources and caveats, and declared changes of definition."""

from itertools import groupby

import pandas as pd

from smokefit.errors import counted
from smokefit.report.document import Block, Bullets, Number, Paragraph, Table
from smokefit.report.numbers import DASH, interval, is_defined
from smokefit.report.study.report import Report
from smokefit.report.wording import Columns, Row, indicator_name, listed, number, period, tabulate

_LISTED_ROWS = 24
_KINDS = {"survey": "survey", "estimate": "modelled estimate", "projection": "projection"}
_DESCRIPTION: Columns = {
    "Source": lambda row: row["source"],
    "Indicator": lambda row: indicator_name(row["indicator"]),
    "Years": lambda row: period(row["year_start"], row["year_end"]),
    "Ages": lambda row: row["age"],
    "Kind": lambda row: _KINDS[row["kind"]],
}


def data(report: Report) -> list[Block]:
    rows = report.observations
    text = f"The fits use {counted(len(rows), 'observation')}."
    if (rows["year_start"] != rows["year_end"]).any():
        text += " A period of several years counts as its midpoint."
    if rows["standardised"].eq(True).all():
        text += " They are age-standardised."
    if areas := sorted(set(rows["residence"]) - {"total", ""}):
        text += f" They include figures for {listed(areas)} areas alone."
    blocks = [Paragraph(text), *_observations(rows), *_caveats(rows), *_definitions(report)]
    if notes := report.summary["notes"]:
        blocks += [Paragraph("", lead="Notes from reading the files."), Bullets(notes)]
    return blocks


def _observations(rows: pd.DataFrame) -> list[Table]:
    if len(rows) <= _LISTED_ROWS:
        figures: Columns = {
            "Prevalence (%)": lambda row: number(row["percent"], 1),
            "95% interval (%)": lambda row: Number(
                interval(row["low"], row["high"], decimals=1), row["low"]
            ),
            "Sample size": _sample_size,
        }
        return tabulate("observations", "The observations.", rows, {**_DESCRIPTION, **figures})
    sources = rows.groupby(["source", "indicator", "age", "kind"], sort=False, as_index=False).agg(
        year_start=("year_start", "min"), year_end=("year_end", "max"), count=("year", "size")
    )
    columns: Columns = {**_DESCRIPTION, "Observations": lambda row: number(row["count"], 0)}
    caption = "The observations, by source. observations.csv has every row."
    return tabulate("observations", caption, sources, columns)


def _sample_size(row: Row) -> Number:
    return Number(f"{row['n']:,.0f}" if is_defined(row["n"]) else DASH, row["n"])


def _caveats(rows: pd.DataFrame) -> list[Table]:
    """Each of a source's notes once, with the years that carry it."""
    records = rows.sort_values("year", kind="stable").to_dict("records")
    series: dict[tuple[str, str], list[Row]] = {}
    for row in records:
        series.setdefault((row["source"], row["indicator"]), []).append(row)
    indicators: dict[tuple[str, str, str], list[str]] = {}
    for (source, indicator), own in series.items():
        runs: dict[str, list[str]] = {}
        for note, group in groupby(own, lambda row: row["note"]):
            run = list(group)
            runs.setdefault(note, []).append(period(run[0]["year_start"], run[-1]["year_end"]))
        for note, years in runs.items():
            indicators.setdefault((source, ", ".join(years), note), []).append(indicator)
    every = rows["indicator"].nunique()
    caveats = [
        {
            "source": source,
            "years": years,
            "only": "" if len(names) == every else listed(map(indicator_name, names)),
            "note": note,
        }
        for (source, years, note), names in indicators.items()
        if note
    ]
    columns: Columns = {
        "Source": lambda row: row["source"],
        "Years": lambda row: row["years"],
        "Only for": lambda row: row["only"],
        "Note": lambda row: row["note"],
    }
    return tabulate("caveats", "Caveats that come with the data.", caveats, columns)


def _definitions(report: Report) -> list[Block]:
    settings = report.settings
    items = [
        f"The group “{group}” has an offset from the other sources: {listed(sources)}."
        for group, sources in settings["offsets"].items()
        if sources
    ]
    for change in settings["breaks"]:
        names = [indicator_name(name) for name in change["indicators"]]
        subject = f" for {listed(names)}" if names else ""
        effect = (
            "earlier figures have an offset from later ones"
            if change["year"] <= report.observations["year"].max()
            else "no observation is that late, so it has no effect"
        )
        items.append(f"The method changed in {change['year']:g}{subject}: {effect}.")
    if not items:
        return []
    text = (
        "The study declares these differences. The evidence on θ and the forecast allow for them, "
        "and follow the definition of the figures that have no offset. The least-squares "
        "fits, with their RMSE, R² and AICc, do not allow for them."
    )
    return [Paragraph(text, lead="Offsets and breaks."), Bullets(items)]
