"""The one forecast: its figures, the scenarios beside it, and how well it has predicted."""

from collections.abc import Callable
from functools import partial

from smokefit.errors import counted
from smokefit.forecast import HORIZON, TYPICAL_TREND
from smokefit.report.document import Block, Cell, Figure, Heading, Number, Paragraph, Table
from smokefit.report.numbers import fixed, interval, is_defined
from smokefit.report.study.curves import MOST_SCENARIOS, draw_data, draw_forecast, scenario_style
from smokefit.report.study.horizon import horizon_sentence, mark_untested
from smokefit.report.study.plotting import columns_for, over_years, panels, ribbon, shade
from smokefit.report.study.report import Report
from smokefit.report.study.scenarios import assumed_scenarios, scenarios
from smokefit.report.study.target import target_levels, target_years
from smokefit.report.style import GREY, INK
from smokefit.report.wording import (
    FIT_COLUMNS,
    Columns,
    Row,
    chance,
    estimate,
    fit_name,
    fit_title,
    listed,
    number,
    tabulate,
)

_YEAR_STEP = 5
_LEAD_IN = 3  # years drawn before the forecast


def forecast(report: Report) -> list[Block]:
    text = (
        "This is the one forecast to quote. It starts from where the surveys are, and combines the "
        "fits with simple trends, so its band allows for the parameters, the choice of model and "
        "the model's discrepancy. A future survey adds an error of its own. Both assume that the "
        "future changes as the past did."
    )
    if any(row["weight"] for row in report.records("weights", fit=TYPICAL_TREND)):
        text += (
            " The typical trend also assumes that tobacco use which is falling will, in the long "
            "run, fall as it has in other countries."
        )
    if len(report.rows("known_changes")):
        text += (
            " The exception is what the study knows to come: every member follows its covariates "
            "and dated steps after the last survey, by the effect that the fitted equations imply."
        )
    if report.has_offsets:
        text += " Every figure here is on the reference definition."
    if not report.sampled and not report.pooled:
        text += " With no posterior, the fits' bands come from a linear approximation."
    return [
        Paragraph(text),
        *forecast_levels(report),
        *target_levels(report),
        *scenarios(report),
        *report.drawn(forecast_figure),
        *_skill(report),
    ]


def forecast_levels(report: Report) -> list[Table]:
    rows = report.forecast()
    years = rows["year"]
    round_years = (years > report.last_observed) & (years % _YEAR_STEP == 0)
    chances = {(x["indicator"], x["year"]): x for x in report.records("targets")}

    def met(row: Row) -> Number:
        target = chances.get((row["indicator"], row["year"]), {})
        probability = target["probability"] if is_defined(target.get("goal")) else float("nan")
        return Number(chance(probability), probability)

    columns: Columns = {
        "Indicator": lambda row: report.name(row["indicator"], opening=True),
        "Year": lambda row: number(row["year"], 0),
        "Forecast (%)": lambda row: estimate(row, decimals=1),
        "A survey would find (%)": lambda row: Number(
            interval(row["survey_low"], row["survey_high"], decimals=1), row["survey_low"]
        ),
        "Chance of meeting the target": met,
    }
    caption = "The forecast, with 95% intervals. projections.csv has every year."
    deadlines = years.isin(target_years(report.settings, report.last_projected))
    return tabulate("forecast", caption, rows[round_years | deadlines], columns)


def forecast_figure(report: Report) -> Figure:
    scenarios, count = report.scenarios[:MOST_SCENARIOS], len(report.titles)
    assumed = assumed_scenarios(report)
    titles = report.titles + [f"{x}: difference" for x in report.titles if scenarios]
    columns = columns_for(count if count > 1 else len(titles))
    with panels(titles, columns, height=1.65 if len(titles) > columns else 2.2) as (figure, grid):
        for place, indicator in enumerate(report.indicators):
            axes, last = grid[place], int(report.observed(indicator)["year"].max())
            draw_data(axes, report, indicator, since=last - _LEAD_IN)
            draw_forecast(axes, report, indicator)
            rows = report.forecast(indicator=indicator)
            outline = {"facecolor": "none", "edgecolor": INK, "linestyle": ":", "linewidth": 0.8}
            later = rows[rows["year"] >= last]
            shade(axes, later, "survey_low", "survey_high", label="A future survey", **outline)
            for row in report.records("targets", indicator=indicator)[:1]:
                axes.axhline(row["goal"], color=GREY, linewidth=0.8, linestyle="--", label="Target")
            over_years(axes)
            for index, name in enumerate(scenarios):
                own = report.rows("differences", fit="forecast", indicator=indicator, scenario=name)
                own, style = own[own["year"] >= last], scenario_style(index)
                ribbon(grid[count + place], own, banded=name not in assumed, **style)
            if scenarios:
                mark_untested(grid[count + place], report, indicator)
                grid[count + place].set_xlim(axes.get_xlim())
                over_years(grid[count + place], "Points")
    untested = horizon_sentence((report, x) for x in report.indicators)
    caption = f"The forecast, and the 95% interval for a future survey. {untested}".strip()
    if scenarios:
        caption += " Each scenario's difference from the forecast has its own 95% band"
        caption += ", unless it rests on a value that was never fitted." if assumed else "."
    if len(report.scenarios) > len(scenarios):
        caption += f" Only the first {len(scenarios)} scenarios are drawn."
    return report.figure(figure, "forecast", caption, "The forecast by year.")


def _skill(report: Report) -> list[Block]:
    weights: dict[str, dict[str, float]] = {}
    for row in report.records("weights"):
        weights.setdefault(row["fit"], {})[row["indicator"]] = 100 * row["weight"]
    scored = {x: row for x, row in report.scores.items() if is_defined(row["holdout_crps"])}
    blank = dict.fromkeys(["holdout_mae", "holdout_crps", "holdout_coverage"])
    rows = [
        {**scored.get(fit, blank), "fit": fit, "weights": weights.get(fit, {})}
        for fit in scored | weights
    ]
    columns: dict[str, Callable[[Row], Cell]] = {
        "Fit": lambda row: fit_title(row["fit"]),
        "Held-out error": FIT_COLUMNS["Held-out error"],
        "CRPS": FIT_COLUMNS["Held-out CRPS"],
        "Coverage (%)": FIT_COLUMNS["Held-out coverage (%)"],
    }
    for name in report.indicators:
        title = f"Weight for {report.name(name)} (%)" if len(report.titles) > 1 else "Weight (%)"
        columns[title] = partial(_weight, name)
    caption = (
        f"Each member's weight in the forecast{', and all held-out scores' if scored else ''}."
    )
    return [
        Heading("How well has it predicted?", 2),
        Paragraph(_tested(report, scored)),
        *tabulate("weights", caption, rows, columns),
    ]


def _weight(indicator: str, row: Row) -> Number:
    return number(row["weights"].get(indicator), 0)


def _tested(report: Report, scored: dict[str, Row]) -> str:
    if not scored and report.pooled:
        return "None of this region's years could be held out. Its weights are the whole pool's."
    if not scored:
        return (
            "No years could be held out, so it is untested, and its weights say nothing of skill."
        )
    sentences = []
    if cuts := sorted({row["origin"] for row in report.records("holdout", fit="integer")}):
        sentences.append(
            f"Everything was fitted afresh to the data up to {listed(f'{x:g}' for x in cuts)}, and "
            f"predicted the next {HORIZON} years."
        )
    if own := scored.get("forecast"):
        sentences.append(
            f"The forecast missed {counted(int(own['holdout_n']), 'held-out figure')} by "
            f"{fixed(own['holdout_mae'], 2)} points on average, and its 95% intervals held "
            f"{own['holdout_coverage']:.0f}% of them. Its weights never saw the years that it "
            "was scored on."
        )
    best = min(scored, key=lambda fit: scored[fit]["holdout_crps"])
    sentences.append(
        f"The lowest CRPS was that of “{fit_name(best)}”, though a small gap may be chance."
    )
    return " ".join(sentences)
