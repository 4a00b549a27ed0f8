"""The two publishers' habits that take more than a list: NFHS's rounds and WHO's projections."""

import re
from collections import defaultdict

from smokefit.surveys.tidy import CAUTION, Row, with_note
from smokefit.surveys.vocabulary.cells import parse_period
from smokefit.surveys.vocabulary.labels import round_of
from smokefit.surveys.vocabulary.lists import load

_OTHER_SURVEY = re.compile(r"\b(?!NFHS|IIPS|DHS)[A-Z]{3,5}\b")
_ROUNDS = load("tables/rounds")
NFHS_ROUNDS = {name: parse_period(about["period"]) for name, about in _ROUNDS.items()}


def nfhs_round(start: float, end: float) -> str:
    """The round whose fieldwork covers these years, or ""."""
    rounds = NFHS_ROUNDS.items()
    return next((name for name, (first, last) in rounds if first <= start <= end <= last), "")


def in_its_round(row: Row, fact_sheet: bool) -> Row:
    """A row of an NFHS table, with its round's years and, for a `fact_sheet` figure, its ages."""
    dated = nfhs_round(row.year_start, row.year_end)
    named = f"NFHS-{row.source}" if len(row.source) == 1 else round_of(row.source)
    if named not in NFHS_ROUNDS and (named or _OTHER_SURVEY.search(row.source)):
        return row
    source = named or dated
    if not source and row.year_start:
        return row
    if not source:
        # The fact sheets name no round, but the tobacco question's ages changed with NFHS-5.
        source = "NFHS-5" if row.age == "15+" else "NFHS-4"
        row = with_note(
            row,
            f"{CAUTION}the table gives no year, and was taken as {source} from its wording (for "
            "another round, set `constants: {year: ...}`).",
        )
    start, end = NFHS_ROUNDS[source]
    if row.year_start and not start - 1 <= row.year_start <= row.year_end <= end + 1:
        raise ValueError(f"{source} was in {start}-{end}, not in {row.period}")
    # Tables of several rounds word every round's label as the latest one's.
    usual = _ROUNDS[source]["age"] if fact_sheet and row.age in ("", "15+") else ""
    age = usual or row.age
    return row._replace(source=source, year_start=start, year_end=end, age=age)


def with_projections(rows: list[Row]) -> list[Row]:
    """WHO's series run on to a target year, 2025 or 2030, and some exports do not say from when."""

    def series(row: Row) -> tuple:
        return row.region, row.indicator, row.standardised

    last: dict[tuple, float] = defaultdict(int)
    for row in rows:
        if row.kind == "estimate":
            last[series(row)] = max(last[series(row)], row.year_end)
    marked = {series(row) for row in rows if row.kind == "projection"}
    first = {
        key: year - 5
        for key, year in last.items()
        if year >= 2025 and year % 5 == 0 and key not in marked
    }

    def amended(row: Row) -> Row:
        if row.kind != "estimate" or not (year := first.get(series(row))):
            return row
        if row.year_start >= year:
            return with_note(row._replace(kind="projection"), "Taken to be a projection.")
        return with_note(
            row,
            f"{CAUTION}the file does not mark its projections, so years from {year} "
            "were taken as such, and earlier ones may be too (set `projections_from`).",
        )

    return list(map(amended, rows))
