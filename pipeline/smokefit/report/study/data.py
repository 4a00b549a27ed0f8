"""What was fitted: the rows, their sources and caveats, and declared changes of definition."""

from itertools import groupby

from smokefit.errors import counted
from smokefit.report.document import Block, Bullets, Number, Paragraph, Table, Warnings
from smokefit.report.numbers import DASH, interval, is_defined
from smokefit.report.study.report import Report
from smokefit.report.wording import Columns, Row, listed, number, period, tabulate

_LISTED_ROWS = 24
_KINDS = {"survey": "survey", "estimate": "modelled estimate", "projection": "projection"}


def data(report: Report) -> list[Block]:
    rows = report.observations
    text = f"The fits use {counted(len(rows), 'observation')}."
    if (rows["year_start"] != rows["year_end"]).any():
        text += " A period of several years counts as its midpoint."
    if rows["standardised"].eq(True).all():
        text += " They are age-standardised."
    if areas := sorted(set(rows["residence"]) - {"total", ""}):
        text += f" They include figures for {listed(areas)} areas alone."
    cautions = Warnings([x.text for x in report.summary.cautions if not x.major], "Cautions")
    return [Paragraph(text), *_observations(report), *_definitions(report), cautions]


def caveats(report: Report) -> list[Block]:
    blocks: list[Block] = [*_caveats(report)]
    if notes := report.summary.notes:
        blocks += [Paragraph("", lead="Notes from reading the files."), Bullets(notes)]
    return blocks


def _observations(report: Report) -> list[Table]:
    rows = report.observations
    description: Columns = {
        "Source": lambda row: row["source"],
        "Indicator": lambda row: report.name(row["indicator"]),
        "Years": lambda row: period(row["year_start"], row["year_end"]),
        "Ages": lambda row: row["age"],
        "Kind": lambda row: _KINDS[row["kind"]],
    }
    if len(rows) <= _LISTED_ROWS:
        figures: Columns = {
            "Prevalence (%)": lambda row: number(row["percent"], 1),
            "95% interval (%)": lambda row: Number(
                interval(row["low"], row["high"], decimals=1), row["low"]
            ),
            "Sample size": _sample_size,
        }
        return tabulate("observations", "The observations.", rows, {**description, **figures})
    sources = rows.groupby(["source", "indicator", "age", "kind"], sort=False, as_index=False).agg(
        year_start=("year_start", "min"), year_end=("year_end", "max"), count=("year", "size")
    )
    columns: Columns = {**description, "Observations": lambda row: number(row["count"], 0)}
    caption = "The observations, by source. observations.csv has every row."
    return tabulate("observations", caption, sources, columns)


def _sample_size(row: Row) -> Number:
    return Number(f"{row['n']:,.0f}" if is_defined(row["n"]) else DASH, row["n"])


def _caveats(report: Report) -> list[Table]:
    """Each of a source's notes once, with the years that carry it."""
    rows = report.observations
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
            "only": "" if len(names) == every else listed(map(report.name, names)),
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
    sentences = [
        f"The sources in “{group}” ({listed(sources)}) differ from the rest."
        for group, sources in settings.offsets.items()
        if sources
    ]
    changes = [
        f"{x.year:g}" + f" (for {listed(map(report.name, x.indicators))})"
        if x.indicators
        else f"{x.year:g}"
        for x in settings.breaks
        if x.year <= report.last_observed
    ]
    if changes:
        sentences.append(f"The method changed in {listed(changes)}.")
    if not sentences:
        return []
    sentences.append(
        "Every fit, and the line beside it, estimates an offset for each difference. So a curve on "
        "the reference definition can run above or below the other surveys and still fit them."
    )
    columns: Columns = {
        "Indicator": lambda row: report.name(row["indicator"], opening=True),
        "Definition": lambda row: row["definition"],
        "Years": lambda row: period(row["first_year"], row["last_year"]),
        "Reads higher by (points)": lambda row: number(row["points"], 1),
    }
    caption = "How far each definition lies from the reference one, in the integer fit."
    table = tabulate("definitions", caption, report.records("definitions", fit="integer"), columns)
    return [Paragraph(" ".join(sentences), lead="Definitions."), *table]
