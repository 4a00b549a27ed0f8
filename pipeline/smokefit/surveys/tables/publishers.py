"""What each publisher's files leave unsaid. Everything else is read by the general reader."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from smokefit.surveys.tidy import CAUTION, Row, with_note
from smokefit.surveys.vocabulary.cells import clean
from smokefit.surveys.vocabulary.labels import Meaning, describe

NFHS_ROUNDS = {
    "NFHS-3": (2005, 2006),
    "NFHS-4": (2015, 2016),
    "NFHS-5": (2019, 2021),
    "NFHS-6": (2023, 2024),
}
_NFHS_BY_PERIOD = {period: name for name, period in NFHS_ROUNDS.items()}
HOUSEHOLDS = f"{CAUTION}this is a share of households, not of people."
_WHO_PRODUCTS = {"tob": "tobacco_use", "smk": "current_smoking", "cig": "cigarette_smoking"}
_WHO_SURVEYS = {
    "tob_use": "tobacco_use",
    "tob_smoking": "current_smoking",
    "cig_smoking": "cigarette_smoking",
    "smokeless": "smokeless_use",
}
_FLAGS = {
    "B": f"{CAUTION}there is a break in the series here.",
    "D": f"{CAUTION}the method or definition differs from the usual one.",
    "E": "Estimated value.",
    "P": "Provisional.",
}


@dataclass(frozen=True)
class Context:
    """What a row's cells said, beyond its tidy columns."""

    meaning: Meaning
    label: str
    flag: str
    modified: str


@dataclass(frozen=True)
class Publisher:
    source: str
    age: str = ""
    kind: str = "survey"
    standardised: bool | None = None
    code: Callable[[str], Meaning | None] = lambda label: None
    """The meaning of one of the publisher's own indicator codes."""
    amend: Callable[[Row, Context], Row] = lambda row, context: row
    finish: Callable[[list[Row]], list[Row]] = lambda rows: rows
    negative_is_bracketed: bool = False


def _who_code(label: str) -> Meaning | None:
    code = label.lower()
    if found := re.fullmatch(r"m_est_(tob|smk|cig)_(curr|daily)(_std)?", code):
        name = _WHO_PRODUCTS[found[1]]
        name = f"daily_{name.removeprefix('current_')}" if found[2] == "daily" else name
        return Meaning(name, standardised=bool(found[3]), modelled=True, understood=True)
    if name := _WHO_SURVEYS.get(code.removeprefix("adult_curr_"), ""):
        return Meaning(name, understood=True)
    return None


def _who_estimate(row: Row, context: Context) -> Row:
    if re.search(r"\bproject(ed|ion)", row.note, re.IGNORECASE):
        row = row._replace(kind="projection")
    if "substituted" in row.note and row.indicator == "tobacco_use":
        row = with_note(row, f"{CAUTION}smoking stands in for tobacco use, which WHO lacks here.")
    year = re.search(r"20\d\d", context.modified)
    return with_note(row, f"{year[0]} edition.") if year else row


def _who(row: Row, context: Context) -> Row:
    if context.meaning.modelled:
        row = row._replace(standardised=bool(row.standardised))
    if row.standardised is not None or not re.search("(?i)adult_curr|among adults", context.label):
        return _who_estimate(row._replace(age=row.age or "15+"), context)
    return with_note(
        row._replace(source="WHO latest survey", kind="survey"),
        f"{CAUTION}the year is WHO's reporting round, and the survey itself may be years older "
        "(set `constants: {year: ...}`).",
    )


def _who_projections(rows: list[Row]) -> list[Row]:
    """WHO's series run on to a target year, 2025 or 2030, and some exports do not say from when."""
    last: dict[str, int] = defaultdict(int)
    for row in rows:
        if row.kind == "estimate":
            last[row.region] = max(last[row.region], row.year_end)
    marked = {row.region for row in rows if row.kind == "projection"}
    first = {
        region: year - 5
        for region, year in last.items()
        if year >= 2025 and year % 5 == 0 and region not in marked
    }

    def amended(row: Row) -> Row:
        if row.kind != "estimate" or row.region not in first:
            return row
        if row.year_start >= first[row.region]:
            return with_note(row._replace(kind="projection"), "Taken to be a projection.")
        return with_note(
            row,
            f"{CAUTION}the file does not mark its projections, so years from {first[row.region]} "
            "were taken as such, and earlier ones may be too (set `projections_from`).",
        )

    return list(map(amended, rows))


def _nfhs(row: Row, context: Context) -> Row:
    # The fact sheets name no round, but the tobacco question's ages changed with NFHS-5.
    source = _NFHS_BY_PERIOD.get((row.year_start, row.year_end), row.source)
    if not row.year_start:
        source = "NFHS-5" if row.age == "15+" else "NFHS-4"
        start, end = NFHS_ROUNDS[source]
        row = with_note(
            row._replace(year_start=start, year_end=end),
            f"{CAUTION}the table gives no year, and was taken as {source} from its wording (for "
            "another round, set `constants: {year: ...}`).",
        )
    return row._replace(source=source, age="15-49" if source in ("NFHS-3", "NFHS-4") else row.age)


def _dhs_code(label: str) -> Meaning | None:
    if label.upper() == "HC_SMKH_H_DLY":
        return Meaning("secondhand_home", understood=True)
    if found := re.fullmatch(r"AH_TOB([AC])_([MW])_ANY", label.upper()):
        name = "tobacco_use" if found[1] == "A" else "current_smoking"
        sex, age = ("male", "") if found[2] == "M" else ("female", "15-49")
        return Meaning(name, sex, age, understood=True)
    return None


def _dhs(row: Row, context: Context) -> Row:
    rounds = _NFHS_BY_PERIOD if row.region == "India" else {}
    row = row._replace(source=rounds.get((row.year_start, row.year_end), "DHS"))
    if row.indicator == "secondhand_home":
        return with_note(with_note(row, "Smoking in the home daily."), HOUSEHOLDS)
    return row


def _gtss(row: Row, context: Context) -> Row:
    return row._replace(age=row.age or ("13-15" if "GYTS" in row.source.upper() else "15+"))


def _owid(row: Row, context: Context) -> Row:
    if row.indicator == "current_smoking":
        doubt = "Our World in Data has published all tobacco use under the name of smoking"
        return with_note(row, f"{CAUTION}{doubt}; check its source, and set `labels` if so.")
    return row


def _oecd_code(label: str) -> Meaning | None:
    return Meaning("daily_smoking", understood=True) if label.upper() == "SMOKERS" else None


def _oecd(row: Row, context: Context) -> Row:
    for flag in re.findall(r"\b[A-Z]\b", context.flag.upper()):
        row = with_note(row, _FLAGS.get(flag, ""))
    return row


def _brfss(row: Row, context: Context) -> Row:
    doubt = f"{CAUTION}the definition of smoking changed in 1996, after this survey."
    return with_note(row, doubt) if row.year_end < 1996 else row


def _school(row: Row, context: Context) -> Row:
    return with_note(row, f"{CAUTION}the table is about pupils, not adults.")


_WHO = Publisher("WHO", kind="estimate", code=_who_code, amend=_who, finish=_who_projections)
_WHO_DATA = Publisher("WHO", "15+", "estimate", True, amend=_who_estimate, finish=_who_projections)
_NFHS = Publisher("NFHS", standardised=False, amend=_nfhs, negative_is_bracketed=True)
# Any one of a publisher's sets of heading keys marks its files.
_BY_HEADINGS = [
    ("induuid | dimgeocodem49 | percentpopn", _WHO_DATA),
    ("gho | ghocode | ghodisplay | spatialdim | factvaluenumeric | firsttooltip", _WHO),
    ("ispreferred | dhscountrycode", Publisher("DHS", "", "survey", False, _dhs_code, _dhs)),
    (
        "surveysite | mpower datavalue | mpower whoregion",
        Publisher("GATS", standardised=False, amend=_gtss),
    ),
    (
        "countryiso3code | countrycode indicatorcode countryname | countrycode seriescode",
        Publisher("World Bank", "15+", "estimate", True),
    ),
    ("entity code year", Publisher("Our World in Data", "15+", "estimate", True, amend=_owid)),
    (
        "location subject measure | refarea obsvalue",
        Publisher("OECD", "15+", code=_oecd_code, amend=_oecd),
    ),
    ("state smokeeveryday smokesomedays", Publisher("BRFSS", "18+", amend=_brfss)),
]


def recognise(keys: set[str], labels: set[str]) -> Publisher | None:
    """The publisher of a table with these heading keys, and these headings and labels."""
    for marks, publisher in _BY_HEADINGS:
        if any(keys >= set(mark.split()) for mark in marks.split("|")):
            return publisher
    for label in sorted(map(clean, labels)):
        text = label.lower()
        if text.startswith(("m_est_", "estimate of current", "estimate of daily")):
            return _WHO
        if text.startswith("students who"):
            return Publisher("", amend=_school)
        fact_sheet = "any kind of tobacco" in text and describe(label).sex
        if fact_sheet and "year" not in keys:
            return _NFHS
    return _NFHS if any(key.startswith("nfhs") and key[4:5].isdigit() for key in keys) else None
