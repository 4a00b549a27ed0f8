"""The chance of meeting the target, and the levels that let a reader check what it means."""

from smokefit.forecast import ProjectionSettings, Target
from smokefit.report.document import Table
from smokefit.report.numbers import is_defined, percent
from smokefit.report.study.report import Report
from smokefit.report.wording import Columns, Row, chance, listed, number, tabulate

WHO_DEADLINE = 2025
MOST_NAMED = 3  # indicators in one sentence


def target_years(settings: ProjectionSettings, end: int) -> list[int]:
    """The last projected year, after WHO's own deadline if the target is WHO's."""
    return [WHO_DEADLINE, end] if settings.target == Target() and end > WHO_DEADLINE else [end]


def target_sentence(report: Report) -> str:
    fall, base = report.settings.target.fall, report.settings.target.base_year
    target = f"The target is a {fall:g}% fall from the level of {base}"
    if report.rows("targets").empty:
        if report.observations["year"].min() <= base < report.last_projected:
            return ""  # no indicator is one that should fall
        cause = (
            "the projection does not go past that year"
            if base >= report.last_projected
            else f"{base} is before the first observation"
        )
        return f"{target}. The chance of meeting it cannot be given, because {cause}."
    years, levels = target_years(report.settings, report.last_projected), _levels(report)
    if not levels:
        return ""

    def chances(level: Row) -> str:
        rows = report.records("targets", indicator=level["indicator"])
        return listed(
            f"{chance(x['probability'])} in {x['year']}" for x in rows if x["year"] in years
        )

    def subject(level: Row) -> str:
        return f" for {report.name(level['indicator'])}" if len(report.indicators) > 1 else ""

    first = levels[0]
    if len(levels) > 1:
        parts = [chances(x) + subject(x) + _fall(x) for x in levels[:MOST_NAMED]]
        note = f" Each fall is from {_base(report, levels)}." if is_defined(first["base"]) else ""
        return f"{target}. The chance of meeting it is {'; '.join(parts)}.{note}"
    note = ""
    if is_defined(first["base"]):  # earlier releases did not store it
        target = f"The target is a {fall:g}% fall from {percent(first['base'])} in {base}"
        if percent(first["base"]) != percent(first["published"]):
            published = f"; {_published(first)}" if _differs(first) else ""
            note = f" The {percent(first['base'])} is {_base(report, levels)}{published}."
    meaning = f"which means {percent(first['goal'])}{subject(first)}"
    return f"{target}, {meaning}. The chance of meeting it is {chances(first)}.{note}"


def target_levels(report: Report) -> list[Table]:
    """For more indicators than page one names."""
    levels, target = _levels(report), report.settings.target
    if len(levels) <= MOST_NAMED:
        return []
    columns: Columns = {
        "Indicator": lambda row: report.name(row["indicator"], opening=True),
        f"Published for {target.base_year} (%)": lambda row: number(row["published"], 1),
        "Base level (%)": lambda row: number(row["base"], 1),
        "Target (%)": lambda row: number(row["goal"], 1),
    }
    caption = f"Each target is {target.fall:g}% below {_base(report, levels)}."
    return tabulate("targets", caption, levels, columns)


def _levels(report: Report) -> list[Row]:
    """A row of each indicator that has a target."""
    rows = report.records("targets", year=report.last_projected)
    return [row for row in rows if is_defined(row["goal"])]


def _base(report: Report, levels: list[Row]) -> str:
    """What the fall is counted from, in words."""
    ahead = report.settings.target.base_year > report.last_observed
    text = "the forecast level" if ahead else "the fitted level"
    others = [
        (row["last_year"], report.observed(x["indicator"])["year"].max())
        for x in levels
        for row in report.records("definitions", fit="forecast", indicator=x["indicator"])
    ]
    if not others:
        return text
    latest = all(other < last for other, last in others)
    return f"{text} on the " + ("latest survey's" if latest else "reference") + " definition"


def _fall(level: Row) -> str:
    if not is_defined(level["base"]):
        return ""
    published = f", while {_published(level)}" if _differs(level) else ""
    return f" (to {percent(level['goal'])} from {percent(level['base'])}{published})"


def _differs(level: Row) -> bool:
    return is_defined(level["published"]) and percent(level["published"]) != percent(level["base"])


def _published(level: Row) -> str:
    figure, count = percent(level["published"]), level["published_count"]
    if count > 1:
        return f"that year's {count:g} published figures average {figure}"
    return f"that year's published figure is {figure}"
