"""The opening of a report: the answer, any warnings, and one picture of it all."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing

from smokefit.fitting import RIVALS
from smokefit.forecast import Target
from smokefit.models import Model
from smokefit.report.document import Answer, Block, Figure, Warnings
from smokefit.report.numbers import is_defined, percent
from smokefit.report.results import StudyResults
from smokefit.report.study.plotting import fit_style, over_years, panels, points, shade
from smokefit.report.study.report import Report, dated
from smokefit.report.style import GREY, INK, MARKERS, label
from smokefit.report.wording import HEADLINES, chance, fit_title, indicator_name, listed

WHO_DEADLINE = 2025


def opening(report: Report) -> list[Block]:
    summary = report.summary
    deciding, *further = summary["reasons"]
    details = [deciding, _forecast(report), _target(report), " ".join(further)]
    blocks: list[Block] = [Answer(HEADLINES[summary["verdict"]], [x for x in details if x])]
    if not summary["converged"]:
        caution = (
            "Sampling stopped before a posterior had converged. Do not quote the intervals, bands, "
            "chances or Bayes factors in this report."
        )
        blocks.insert(0, Warnings([caution], title="Not converged"))
    return [*blocks, _picture(report), Warnings(summary["warnings"])]


def _forecast(report: Report) -> str:
    year = report.last_projected
    rows = report.rows("projections", fit="forecast", year=year).to_dict("records")
    parts = [
        f"{percent(row['median'])} for {indicator_name(row['indicator'])} (95% interval "
        f"{percent(row['low'])} to {percent(row['high'])})"
        for row in rows
        if is_defined(row["median"])
    ]
    if not parts:
        return f"No forecast could be computed for {year}."
    return f"The forecast of true prevalence in {year} is {listed(parts)}."


def target_years(report: Report) -> list[int]:
    """The last projected year, after WHO's own deadline if the target is WHO's."""
    years = {report.last_projected, *([WHO_DEADLINE] if _is_whos(report) else [])}
    return sorted(year for year in years if year <= report.last_projected)


def _is_whos(report: Report) -> bool:
    return report.settings["target"] == Target().model_dump()


def _target(report: Report) -> str:
    fall, base = (report.settings["target"][key] for key in ("fall", "base_year"))
    target = f"The target is a {fall:g}% relative fall from the level of {base}"
    if _is_whos(report):
        target += f", the goal that WHO set for tobacco use by {WHO_DEADLINE}"
    if report.rows("targets").empty:
        if report.observations["year"].min() <= base < report.last_projected:
            return ""  # no indicator is one that should fall
        cause = (
            "the projection does not go past that year"
            if base >= report.last_projected
            else f"{base} is before the first observation"
        )
        return f"{target}. The chance of meeting it cannot be given, because {cause}."
    sentences = [f"{target}."]
    for name in report.indicators:
        chosen = report.rows("targets", indicator=name)
        if rows := chosen[chosen["year"].isin(target_years(report))].dropna().to_dict("records"):
            chances = listed(f"{chance(x['probability'])} in {x['year']}" for x in rows)
            goal = rows[0]["goal"]
            basis = " (as defined by the surveys without an offset)" * report.has_offsets
            sentences.append(
                f"For {indicator_name(name)} that is a fall from about "
                f"{percent(goal / (1 - fall / 100))} to {percent(goal)}{basis}, and the forecast's "
                f"chance of meeting it is {chances}."
            )
    return " ".join(sentences)


def overview_figure(model: Model, tables: Mapping[str, pd.DataFrame]) -> Drawing:
    """The first figure of a report, from the observations and the tables of a projection."""
    fits = [name for name in tables["curves"]["fit"].unique() if name not in RIVALS]
    return _drawing(Report(StudyResults({"fits": fits}, model, tables, {}), Path()))


def _drawing(report: Report) -> Drawing:
    with panels(report.titles, height=3 if len(report.titles) < 3 else 2.3) as (figure, grid):
        for axes, indicator in zip(grid, report.indicators, strict=True):
            _draw(axes, report, indicator)
    return figure


def _picture(report: Report) -> Figure:
    figure = _drawing(report)
    caption = (
        "The data, each least-squares fit, and the recommended forecast with its 95% band for true "
        "prevalence."
    )
    if (report.observations["high"] > report.observations["low"]).any():
        caption += " Bars are the published 95% intervals."
    if len(report.rows("published")):
        caption += " The publisher's own projections are drawn for comparison, and were not fitted."
    if report.has_offsets:
        caption += " The forecast follows the surveys without an offset, so may sit off the rest."
    return report.figure(
        figure, "overview", caption, "Prevalence by year: data, fits and forecast."
    )


def _draw(axes: Axes, report: Report, indicator: str) -> None:
    observed = report.observed(indicator)
    for kind, rows in observed.groupby("kind", sort=False):
        marker = MARKERS[["survey", "estimate", "projection"].index(str(kind))]
        points(axes, rows, "Surveys" if kind == "survey" else f"Modelled {kind}s", marker=marker)
    published = report.rows("published", indicator=indicator)
    if len(published):
        sources = sorted(set(published["source"]))
        name = f"{sources[0]} projections" if len(sources) == 1 else "Published projections"
        style = {"marker": "D", "markerfacecolor": "white", "color": GREY}
        points(axes, dated(published), label(f"{name} (not fitted)"), **style)
    for fit in report.fits:
        curve = report.rows("curves", fit=fit, indicator=indicator)
        years, values = curve["year"].to_numpy(), curve["percent"].to_numpy()
        axes.plot(years, values, label=f"{fit_title(fit)} fit", **fit_style(fit))
    forecast = report.rows("projections", fit="forecast", indicator=indicator)
    forecast = forecast[forecast["year"] >= int(observed["year"].max())]
    shade(axes, forecast, "low", "high", color=INK, alpha=0.12, label="95% band of the forecast")
    years, median = forecast["year"].to_numpy(), forecast["median"].to_numpy()
    axes.plot(years, median, color=INK, linestyle="-", linewidth=1.8, label="Forecast")
    over_years(axes)
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, 0), min(high, 100))
