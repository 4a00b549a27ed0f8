"""Whether the fits and their sampling can be trusted."""

from collections.abc import Callable
from functools import partial

from smokefit.report import wording
from smokefit.report.document import Block, Cell, Figure, Heading, Number, Paragraph, Table
from smokefit.report.numbers import significant
from smokefit.report.study.chains import corner_plot, trace_plot
from smokefit.report.study.plotting import fit_marks, fit_style, over_years, panels
from smokefit.report.study.report import Report
from smokefit.report.style import GREY, INK
from smokefit.sampling import MAX_RHAT, MIN_ESS

_EXACT = 0.05  # percentage points; a smaller scale would make rounding error look like a pattern


def diagnostics(report: Report) -> list[Block]:
    if report.brief:
        return []
    blocks: list[Block] = [*_optimiser(report), _residuals(report)]
    if not report.sampled:
        return blocks
    blocks += [Heading("Posterior predictive checks", 2), _replicas(report), *_checks(report)]
    blocks += [Heading("Sampling", 2), *_sampler(report)]
    if report.rivals != report.fits:
        text = "The integer and the leading fractional fit are drawn. posterior/ has every fit."
        blocks.append(Paragraph(text))
    for fit in report.rivals:
        blocks += [*corner_plot(report, fit), trace_plot(report, fit)]
    return blocks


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
    rows = [about | {"fit": fit} for fit, about in report.summary["fits"].items()]
    note = (
        "If only one start reached the best fit, a better one may have been missed. The mesh error "
        "is how far the least-squares curve moves when it is solved on a finer mesh."
    )
    return wording.tabulate(
        "optimiser", "The search for each least-squares fit.", rows, columns, note
    )


def _years(report: Report) -> tuple[float, float]:
    first, last = report.observations["year"].agg(["min", "max"])
    margin = max(1, (last - first) / 25)
    return first - margin, last + margin


def _residuals(report: Report) -> Figure:
    with panels(report.titles, height=2.1) as (figure, grid):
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
            over_years(axes, "Residual (points)")
    caption = (
        "Observed minus fitted prevalence for the least-squares fits, in percentage points. Long "
        "runs on one side are slow errors, which can pass for memory."
    )
    return report.figure(figure, "residuals", caption, "Each fit's residuals by year.")


def _replicas(report: Report) -> Figure:
    with panels(report.titles, height=2.3) as (figure, grid):
        for axes, indicator in zip(grid, report.indicators, strict=True):
            for shift, fit in zip((-1, 1), report.rivals, strict=False):
                rows = report.rows("residuals", fit=fit, indicator=indicator)
                years = rows["year"].to_numpy()
                axes.vlines(
                    years + shift * 0.004 * max(years.max() - years.min(), 2),
                    rows["replica_low"],
                    rows["replica_high"],
                    color=fit_style(fit)["color"],
                    linewidth=1.2,
                    linestyle="-",
                    label=wording.fit_title(fit),
                )
            axes.plot(years, rows["observed"], "o", color=INK, markersize=3, label="Observations")
            axes.set_xlim(_years(report))
            over_years(axes)
    caption = (
        "Each observation beside the 95% range of replicas simulated from the posterior, with a "
        "fresh discrepancy, offsets and survey error."
    )
    return report.figure(figure, "predictive", caption, "Observations and simulated ranges.")


def _checks(report: Report) -> list[Table]:
    rows: dict[tuple[str, str], dict[str, object]] = {}
    columns: dict[str, Callable[[wording.Row], Cell]] = {
        "Fit": lambda row: wording.fit_title(row["fit"]),
        "Indicator": lambda row: wording.indicator_name(row["indicator"]),
    }
    for row in report.rows("checks").to_dict("records"):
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


_CONVERGENCE: wording.Columns = {
    "Fit": lambda row: wording.fit_title(row["fit"]),
    "Steps after warm-up": partial(_cell, "steps", 0),
    "Draws kept": partial(_cell, "draws", 0),
    "Largest R-hat": partial(_cell, "rhat", 3),
    "Smallest ESS": partial(_cell, "ess", 0),
    "Converged": lambda row: wording.yes_or_no(row["converged"]),
}


def _sampler(report: Report) -> list[Table]:
    rows = [{**about, "fit": fit} for fit, about in report.samplers.items()]
    note = (
        f"A posterior has converged when every R-hat is at most {MAX_RHAT}, every effective "
        f"sample size (ESS) at least {MIN_ESS:,} in the bulk and the tails, and no tail is lacking."
    )
    return wording.tabulate("sampler", "Convergence of each posterior.", rows, _CONVERGENCE, note)
