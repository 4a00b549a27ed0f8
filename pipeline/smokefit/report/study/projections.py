"""The fits' projections, and the recommended forecast with its weights."""

from collections.abc import Callable
from functools import partial

from smokefit.report.document import Block, Cell, Figure, Heading, Number, Paragraph, Table
from smokefit.report.numbers import interval
from smokefit.report.study.answer import target_years
from smokefit.report.study.plotting import fit_style, over_years, panels, points, ribbon, shade
from smokefit.report.study.report import Report
from smokefit.report.style import INK
from smokefit.report.wording import (
    Columns,
    Row,
    chance,
    estimate,
    fit_title,
    indicator_name,
    number,
    tabulate,
)

_YEAR_STEP = 5


def projections(report: Report) -> list[Block]:
    origin = (
        "It comes from the posterior."
        if report.sampled
        else "This study has no posterior, so it comes from the delta method, a linear "
        "approximation about the least-squares fit that is rough where the data are few."
    )
    fits = (
        "A fit's band is for the equations alone: it shows the uncertainty of their parameters, "
        f"and leaves out survey error and any way in which the model is wrong. {origin}"
    )
    if report.sampled:
        fits += " It can lie to one side of the data, where slow errors explain part of them."
    if report.has_offsets and report.sampled:
        fits += " It also follows the surveys without an offset, so it may sit off the others."
    forecast = (
        "Quote this forecast rather than one fit. It starts from where the surveys are, and pools "
        "the fits with two simple trends, so it carries the uncertainty of the parameters, of the "
        "choice of model, and of the model's slow departures from the data. Its band is for true "
        "prevalence. A future survey adds an error of its own, which matters most in the near "
        "years. Both assume that the future changes as the past did."
    )
    return [
        Heading("Each fit", 2),
        Paragraph(fits),
        *report.drawn(_fits_figure),
        *_fits_table(report),
        Heading("The recommended forecast", 2),
        Paragraph(forecast),
        *report.drawn(_forecast_figure),
        *_forecast_table(report),
        *_weights(report),
    ]


def _fits_figure(report: Report) -> Figure:
    with panels(report.titles, height=2.6) as (figure, grid):
        for axes, indicator in zip(grid, report.indicators, strict=True):
            points(axes, report.observed(indicator), "Observations")
            for fit in report.fits:
                rows = report.rows("projections", fit=fit, scenario="baseline", indicator=indicator)
                ribbon(axes, rows, fit_title(fit), banded=fit in report.rivals, **fit_style(fit))
            over_years(axes)
    caption = "Each fit's median projection, with a 95% band for the equations alone."
    if report.rivals != report.fits:
        caption += " Only the integer fit and the leading fractional one have their bands drawn."
    return report.figure(figure, "fits", caption, "Each fit's prevalence by year, with the data.")


def _forecast_figure(report: Report) -> Figure:
    with panels(report.titles, height=2.6) as (figure, grid):
        for axes, indicator in zip(grid, report.indicators, strict=True):
            observed = report.observed(indicator)
            rows = report.rows("projections", fit="forecast", indicator=indicator)
            points(axes, observed, "Observations")
            ribbon(axes, rows, "True prevalence", color=INK, linestyle="-")
            later = rows[rows["year"] >= observed["year"].max()]
            outline = {"facecolor": "none", "edgecolor": INK, "linestyle": ":", "linewidth": 0.8}
            shade(axes, later, "survey_low", "survey_high", label="A future survey", **outline)
            over_years(axes)
    caption = (
        "The forecast of true prevalence with its 95% band (shaded), and the 95% interval for a "
        "future survey (dotted)."
    )
    if report.has_offsets:
        caption += " In every year, both follow the definition of the surveys without an offset."
    return report.figure(figure, "forecast", caption, "The forecast by year, with the data.")


def _fits_table(report: Report) -> list[Table]:
    rows = report.rows("projections", scenario="baseline", year=report.last_projected)
    columns: Columns = {
        "Indicator": lambda row: indicator_name(row["indicator"], opening=True),
        "Fit": lambda row: fit_title(row["fit"]),
        "Prevalence (%)": lambda row: estimate(row, decimals=1),
    }
    caption = f"Prevalence in {report.last_projected} by each fit: median and 95% interval."
    fits = rows[rows["fit"] != "forecast"].sort_values("indicator", kind="stable")
    return tabulate("projections", caption, fits, columns)


def _forecast_table(report: Report) -> list[Table]:
    rows = report.rows("projections", fit="forecast")
    years, latest = rows["year"], report.observations["year"].max()
    shown = ((years > latest) & (years % _YEAR_STEP == 0)) | years.isin(target_years(report))
    chances = {
        (row["indicator"], row["year"]): row["probability"]
        for row in report.rows("targets").dropna().to_dict("records")
    }

    def met(row: Row) -> Number:
        probability = chances.get((row["indicator"], row["year"]), float("nan"))
        return Number(chance(probability), probability)

    columns: Columns = {
        "Indicator": lambda row: indicator_name(row["indicator"], opening=True),
        "Year": lambda row: number(row["year"], 0),
        "True prevalence (%)": lambda row: estimate(row, decimals=1),
        "A survey (%)": lambda row: Number(
            interval(row["survey_low"], row["survey_high"], decimals=1), row["survey_low"]
        ),
        "Chance of meeting the target": met,
    }
    caption = "The recommended forecast, with 95% intervals. projections.csv has every year."
    return tabulate("forecast", caption, rows[shown], columns)


def _weights(report: Report) -> list[Table]:
    members: dict[str, dict[str, float]] = {}
    for row in report.rows("weights").to_dict("records"):
        members.setdefault(row["fit"], {})[row["indicator"]] = 100 * row["weight"]
    columns: dict[str, Callable[[Row], Cell]] = {"Member": lambda row: fit_title(row["fit"])}
    for name, title in zip(report.indicators, report.titles, strict=True):
        columns[f"{title} (%)"] = partial(_weight, name)
    basis = (
        "Members that predicted held-out years better weigh more."
        if len(report.rows("holdout"))
        else "No years could be held out, so the weights say nothing of skill."
    )
    if len(report.fractional) > 1:
        basis += " The fractional fits share one member's weight."
    rows = [{"fit": fit, "weights": weights} for fit, weights in members.items()]
    return tabulate("weights", "Each member's weight in the forecast.", rows, columns, basis)


def _weight(indicator: str, row: Row) -> Number:
    return number(row["weights"].get(indicator), 0)
