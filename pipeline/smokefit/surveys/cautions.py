"""Reasons to doubt a figure, or a mixture of figures."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from smokefit.errors import counted
from smokefit.surveys.tidy import CAUTION, Row, listing, with_note

# Three figures that are each rounded to a tenth can disagree by this much.
_ROUNDING = 0.1 + 1e-9
_CAUTIONS = re.compile(rf"{CAUTION}(.+?)(?:\.(?= [A-Z0-9])|\.?$)")


def mark_sex_conflicts(rows: list[Row]) -> list[Row]:
    """Add a caution to each both-sexes figure that cannot be an average of men's and women's."""
    by_sex: dict[tuple, dict[str, float]] = defaultdict(dict)
    for row in rows:
        by_sex[row[:2] + row[3:9]][row.sex] = row.percent

    def marked(row: Row) -> Row:
        figures = by_sex[row[:2] + row[3:9]]
        if row.sex != "both" or len(figures) < 3:
            return row
        men, women = figures["male"], figures["female"]
        if min(men, women) - _ROUNDING <= row.percent <= max(men, women) + _ROUNDING:
            return row
        caution = (
            f"{CAUTION}the value for both sexes, {row.percent:g}, is outside the range from "
            f"men's {men:g} to women's {women:g}."
        )
        return with_note(row, caution)

    return [marked(row) for row in rows]


def mark_shares_of_smokers(rows: list[Row]) -> list[Row]:
    """Daily and occasional smokers who add up to everyone are shares of smokers."""
    sums: dict[tuple, float] = defaultdict(float)

    def key(row: Row) -> tuple:
        habit, _, product = row.indicator.partition("_")
        return (*row[:6], product, *row[7:9], row.kind) if habit in ("daily", "occasional") else ()

    for row in rows:
        sums[key(row)] += row.percent
    doubt = f"{CAUTION}daily and occasional add up to 100, as shares of smokers do."
    return [with_note(r, doubt) if key(r) and abs(sums[key(r)] - 100) < 0.5 else r for r in rows]


def row_warnings(rows: Sequence[Row], most: int = 10) -> list[str]:
    """One warning for each doubt, with the rows that it touches."""
    touched = defaultdict(list)
    for row in rows:
        if row.percent < row.low or row.percent > row.high:
            interval = f"{row.low:g}-{row.high:g}"
            touched[f"the interval {interval} misses its value, {row.percent:g}"].append(row)
        if CAUTION in row.note:
            for caution in _CAUTIONS.findall(row.note):
                touched[caution].append(row)
    # Doubts about many rows come first, so that those about single rows never crowd them out.
    ranked = sorted(touched.items(), key=lambda item: -len(item[1]))
    warnings = [f"{_which(group)}: {doubt}." for doubt, group in ranked[:most]]
    if rest := [row for _, group in ranked[most:] for row in group]:
        regions = listing(row.region for row in rest)
        warnings.append(
            f"{counted(len(rest), 'more row')} ({regions}) with a caution in the note column, or "
            "an interval that misses its value. Choose one region to see them."
        )
    return warnings


def _which(rows: Sequence[Row]) -> str:
    if len(rows) == 1:
        return rows[0].title
    regions = listing((row.region for row in rows if row.region), 3)
    periods = listing(sorted(row.period for row in rows), 4)
    return f"{counted(len(rows), 'row')} ({'; '.join(filter(None, (regions, periods)))})"


def mixture_warnings(rows: Sequence[Row]) -> Iterator[str]:
    """Ways in which the rows of one study do not measure quite the same thing."""

    def split(aspect: Callable[[Row], str]) -> str:
        sources = defaultdict(list)
        for row in rows:
            if value := aspect(row):
                sources[value].append(row.source or "no source")
        parts = [f"{value} ({listing(names)})" for value, names in sorted(sources.items())]
        return "; ".join(parts) if len(parts) > 1 else ""

    if ages := split(lambda row: row.age):
        yield f"The age ranges differ: {ages}. Part of any trend may come from that."
    if scales := split(
        lambda row: {True: "age-standardised", False: "crude", None: ""}[row.standardised]
    ):
        yield f"Age-standardised and crude figures are mixed: {scales}."
    if kinds := split(lambda row: row.kind):
        yield (
            f"Modelled estimates are mixed with surveys: {kinds}. Estimates are made from such "
            "surveys, so the same evidence may count twice."
        )
    if editions := split(_edition):
        yield f"Estimates from different editions are mixed: {editions}. Each revises the past."
    for indicator in sorted({row.indicator for row in rows}):
        surveys = [row for row in rows if row.indicator == indicator and row.kind == "survey"]
        if len(families := sorted({family(row.source) for row in surveys} - {""})) > 1:
            yield (
                f"{indicator} comes from different surveys ({listing(families)}), whose questions "
                "and definitions may differ."
            )
    for long in (row for row in rows if row.year_end - row.year_start > 1):
        if any(
            row[:7] == long[:7] and long.year_start < row.year_start <= row.year_end < long.year_end
            for row in rows
        ):
            yield (
                f"Periods overlap: {long.title} pools years that have figures of their own, so the "
                "same evidence counts twice. Keep one kind of period with the file's `where`."
            )
            break


def family(source: str) -> str:
    """A survey's name without its round: GATS for GATS-2."""
    return re.sub(r"[-_ ]*\d[\d\-/]*$", "", source) or source


def _edition(row: Row) -> str:
    if row.kind != "estimate":
        return ""
    year = re.search(r"(\d{4}) edition", row.note)
    return f"{row.source} {year[1]}" if year else row.source
