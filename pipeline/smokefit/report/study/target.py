"""The chance of meeting the target, in a sentence."""

from smokefit.forecast import ProjectionSettings, Target
from smokefit.report.numbers import percent
from smokefit.report.study.report import Report
from smokefit.report.wording import chance, listed

WHO_DEADLINE = 2025
MOST_NAMED = 3  # indicators in one sentence


def target_years(settings: ProjectionSettings, end: int) -> list[int]:
    """The last projected year, after WHO's own deadline if the target is WHO's."""
    return [WHO_DEADLINE, end] if settings.target == Target() and end > WHO_DEADLINE else [end]


def target_sentence(report: Report) -> str:
    fall, base = report.settings.target.fall, report.settings.target.base_year
    target = f"the target, a {fall:g}% fall from the level of {base},"
    if report.rows("targets").empty:
        if report.observations["year"].min() <= base < report.last_projected:
            return ""  # no indicator is one that should fall
        cause = (
            "the projection does not go past that year"
            if base >= report.last_projected
            else f"{base} is before the first observation"
        )
        return f"The chance of meeting {target} cannot be given, because {cause}."
    chances, goals, years = {}, {}, target_years(report.settings, report.last_projected)
    for name in report.indicators:
        chosen = report.rows("targets", indicator=name)
        if rows := chosen[chosen["year"].isin(years)].dropna().to_dict("records"):
            subject = f" for {report.name(name)}" if len(report.indicators) > 1 else ""
            chances[subject] = listed(f"{chance(x['probability'])} in {x['year']}" for x in rows)
            goals[subject] = percent(rows[0]["goal"])
    if len(chances) == 1:
        [(subject, text)] = chances.items()
        return f"The chance of meeting {target} which means {goals[subject]}{subject}, is {text}."
    parts = [text + subject for subject, text in chances.items()][:MOST_NAMED]
    return f"The chance of meeting {target} is {'; '.join(parts)}." if parts else ""
