"""The rates that change with the year, and how each goes on into the projection."""

from smokefit.report.document import Block, Bullets, Figure, Heading
from smokefit.report.study.plotting import fit_style, over_years, panels, ribbon
from smokefit.report.study.report import Report
from smokefit.report.style import GREY
from smokefit.report.wording import fit_title, listed

_MOST_DRAWN = 9


def rates(report: Report) -> list[Block]:
    if not (names := _names(report)):
        return []
    items = [f"{_title(report, name)} {'; it '.join(_courses(report, name))}." for name in names]
    return [Heading("Rates that change", 2), Bullets(items), *report.drawn(_figure)]


def _names(report: Report) -> list[str]:
    rows = report.rows("rates")
    return list(rows["name"].unique()) if len(rows) else []


def _title(report: Report, name: str) -> str:
    model = report.model
    meaning = model.quantity(name).label if name in model.parameters else ""
    return f"{name} ({meaning})" if meaning else name


def _courses(report: Report, name: str) -> list[str]:
    how = report.settings.vary.get(name)
    if not how:
        covariates = report.model.definitions[name].names & _covariate_ends(report).keys()
        own = "follows its formula in the model file, in the projection too"
        return [own, *(_follows(report, x, "uses") for x in sorted(covariates))]
    steps = [x if isinstance(x, str) else f"{x:g}" for x in how.steps]
    courses = []
    if steps:
        courses.append(f"steps in {listed(steps)}, and the projection keeps the last step's value")
    if how.trend:
        courses.append(
            "changes by the same factor each year, and the projection carries that trend on"
        )
    if how.covariate:
        courses.append(_follows(report, how.covariate, "follows a power of"))
    return courses


def _covariate_ends(report: Report) -> dict[str, tuple[float, float]]:
    return {row["name"]: (row["year"], row["value"]) for row in report.records("covariates")}


def _follows(report: Report, covariate: str, verb: str) -> str:
    year, value = _covariate_ends(report)[covariate]
    if year >= report.last_projected - 0.5:
        return f"{verb} {covariate}, which is given for every year of the projection"
    return (
        f"{verb} {covariate}, which ends in {year:g} and is then held at its last value, {value:g}"
    )


def _figure(report: Report) -> Figure:
    names = _names(report)[:_MOST_DRAWN]
    with panels([_title(report, name) for name in names], height=2) as (figure, grid):
        for axes, name in zip(grid, names, strict=True):
            for fit in report.leading:
                rows = report.rows("rates", fit=fit, name=name)
                ribbon(axes, rows, fit_title(fit), **fit_style(fit))
            axes.axvline(report.last_observed, label="Last observation", color=GREY, lw=0.8, ls=":")
            over_years(axes, "Value")
    caption = "Each changing rate, with its 95% band"
    caption += "." if report.sampled else " from a linear approximation."
    if len(_names(report)) > len(names):
        caption += f" Only the first {len(names)} are drawn; details/rates.csv has them all."
    return report.figure(figure, "rates", caption, "Each changing rate by year.")
