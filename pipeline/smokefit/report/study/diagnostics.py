"""Whether the fits and their sampling can be trusted."""

from collections.abc import Callable
from functools import partial
from typing import Any

from smokefit.report import wording
from smokefit.report.document import Block, Cell, Figure, Number, Table
from smokefit.report.numbers import significant
from smokefit.report.study.chains import corner_plot, trace_plot
from smokefit.report.study.order import robustness
from smokefit.report.study.parameters import estimates
from smokefit.report.study.plotting import fit_marks, over_years, panels
from smokefit.report.study.report import Report
from smokefit.report.style import GREY

_EXACT = 0.05  # percentage points; a smaller scale would make rounding error look like a pattern


def diagnostics(report: Report) -> list[Block]:
    others = [x for x in report.fits if x not in report.leading]
    blocks: list[Block] = [
        *report.letters(robustness(report)),
        *_members(report),
        *estimates(report, others),
    ]
    if report.brief:
        return blocks
    blocks += [*_optimiser(report), _residuals(report)]
    if report.sampled:
        blocks += [*_checks(report), *_sampler(report)]
        blocks += [x for fit in report.leading for x in trace_plot(report, fit)]
        blocks += [x for fit in report.leading for x in corner_plot(report, fit)]
    return blocks


def _members(report: Report) -> list[Table]:
    year = report.last_projected
    rows: dict[str, dict[str, Any]] = {}
    for row in report.records("projections", scenario="baseline", year=year):
        if row["fit"] != "forecast":
            rows.setdefault(row["fit"], {"fit": row["fit"], "of": {}})["of"][row["indicator"]] = row

    def level(indicator: str, row: wording.Row) -> Cell:
        return wording.estimate(row["of"][indicator], decimals=1) if indicator in row["of"] else ""

    columns: wording.Columns = {
        "Fit": lambda row: wording.fit_title(row["fit"]),
        **{f"{report.name(x, opening=True)} (%)": partial(level, x) for x in report.indicators},
    }
    caption = f"Where each fit's equations alone lead by {year}, with 95% intervals."
    note = "These leave out the discrepancy and the choice of model. Quote the forecast instead."
    return wording.tabulate("projections", caption, list(rows.values()), columns, note)


def _optimiser(report: Report) -> list[Table]:
    columns: wording.Columns = {
        "Fit": lambda row: wording.fit_title(row["fit"]),
        "Starts": partial(_cell, "starts", 0),
        "Starts that reached the best": partial(_cell, "starts_at_best", 0),
        "Solver steps": partial(_cell, "solver_steps", 0),
        "Mesh error (points)": lambda row: Number(
            significant(row["mesh_error"], 1), row["mesh_error"]
        ),
    }
    rows = [{**about, "fit": fit} for fit, about in report.searches.items()]
    note = (
        "A start reached the best if its descent ended within 1% of the lowest. The mesh error is "
        "how far the least-squares curve moves when it is solved on a finer mesh."
    )
    return wording.tabulate(
        "optimiser", "The search for each least-squares fit.", rows, columns, note
    )


def _years(report: Report) -> tuple[float, float]:
    first, last = report.observations["year"].agg(["min", "max"])
    margin = max(1, (last - first) / 25)
    return first - margin, last + margin


def _residuals(report: Report) -> Figure:
    with panels(report.titles, height=1.8) as (figure, grid):
        for axes, indicator in zip(grid, report.indicators, strict=True):
            axes.axhline(0, color=GREY, linewidth=0.8, linestyle="-")
            for fit in report.fits:
                rows = report.rows("residuals", fit=fit, indicator=indicator)
                axes.plot(
                    rows["year"], rows["residual"], label=wording.fit_title(fit), **fit_marks(fit)
                )
            reach = max(*map(abs, axes.get_ylim()), _EXACT)
            axes.set_ylim(-reach, reach)
            axes.set_xlim(_years(report))
            over_years(axes, "Points")
    caption = (
        "Observed minus fitted prevalence, each on its survey's own definition. Long runs on one "
        "side are slow errors, which can pass for memory."
    )
    return report.figure(figure, "residuals", caption, "Each fit's residuals by year.")


def _checks(report: Report) -> list[Table]:
    rows: dict[tuple[str, str], dict[str, object]] = {}
    columns: dict[str, Callable[[wording.Row], Cell]] = {
        "Fit": lambda row: wording.fit_title(row["fit"]),
        "Indicator": lambda row: report.name(row["indicator"]),
    }
    for row in (x for fit in report.fits for x in report.records("checks", fit=fit)):
        rows.setdefault((row["fit"], row["indicator"]), dict(row))[row["check"]] = row["p_value"]
        columns[row["check"].capitalize()] = partial(_cell, row["check"], 3)
    note = (
        "Each is the share of replicas that look at least as bad as the data, in the size of their "
        "residuals (scatter), the largest one (outlier), and the likeness of neighbours (runs). "
        "A value near 0 means that the model fails. With few points, passing shows little."
    )
    return wording.tabulate(
        "checks", "Posterior predictive p-values.", list(rows.values()), columns, note
    )


def _cell(name: str, decimals: int, row: wording.Row) -> Number:
    return wording.number(row[name], decimals)


def stuck(row: wording.Row) -> Number:
    return wording.number(100 * row["stuck"] if "stuck" in row else None, 1)


_CONVERGENCE: wording.Columns = {
    "Fit": lambda row: wording.fit_title(row["fit"]),
    "Steps after warm-up": partial(_cell, "steps", 0),
    "Draws kept": partial(_cell, "draws", 0),
    "Largest R-hat": partial(_cell, "rhat", 3),
    "Smallest ESS": partial(_cell, "ess", 0),
    "Stuck walkers (%)": stuck,
    "Converged": lambda row: wording.yes_or_no(row["converged"]),
}


def _sampler(report: Report) -> list[Table]:
    rows = [{**about, "fit": fit} for fit, about in report.samplers.items()]
    note = ""
    if method := report.summary.method:
        note = (
            f"A posterior has converged when every R-hat is at most {method['max_rhat']:g}, every "
            f"ESS at least {method['min_ess']:,} in the bulk and the tails, and no tail is "
            "lacking. Stuck walkers raise R-hat."
        )
    return wording.tabulate("sampler", "Convergence of each posterior.", rows, _CONVERGENCE, note)
