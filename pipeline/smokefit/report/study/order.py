"""The evidence on θ, how far it depends on choices, and what further surveys would add."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from smokefit.errors import counted
from smokefit.fitting import Z95
from smokefit.report import wording
from smokefit.report.document import Block, Figure, Heading, Number, Paragraph, Table
from smokefit.report.numbers import DASH, interval, is_defined
from smokefit.report.study.plotting import fit_style, panels
from smokefit.report.study.report import Report
from smokefit.report.style import GREY, label, line_style
from smokefit.report.wording import Columns, Row, fit_name, fit_title, number, tabulate
from smokefit.sampling import Evidence, bayes_factor
from smokefit.verdict import DECISIVE, SIMULATIONS, VARIANTS, odds

_MILESTONES = (0.5, 0.8)  # chances of a settled verdict
_DEVIANCE_SHOWN = 12


def order(report: Report) -> list[Block]:
    if not report.fractional:
        return []
    return [
        Heading("The order θ", 2),
        verdict(report),
        *evidence(report),
        *report.drawn(figure),
        *_survey_plan(report),
    ]


def verdict(report: Report) -> Paragraph:
    summary = report.summary
    text = f"This weighs θ against the same equations at θ = 1 alone. {' '.join(summary.reasons)}"
    if summary.verdict == "undetermined":
        text += " No figure on θ should be quoted as a finding."
    if held := [f"{report.symbol(name)} at {x:g}" for name, x in report.held_orders.items()]:
        text += f" The fractional fits hold {wording.listed(held)}, and only the profile frees it."
    if len(report.orders) > 1:
        text += (
            f" There are {len(report.orders)} orders, which the test takes together. The profile "
            "and the table follow the lowest; Parameters has each."
        )
    return Paragraph(text, lead=f"Verdict: {summary.verdict}.")


def figure(report: Report) -> Figure:
    fits = report.with_memory if len(report.orders) == 1 else report.leading[1:]
    estimated = [x for x in report.orders if report.sampled and x not in report.held_orders]
    held, axis = report.letters(["Held θ", "Order θ (1 is the integer model)"])
    with panels(["Profile likelihood", *(["Posterior"] if estimated else [])], height=1.8) as (
        drawing,
        grid,
    ):
        for fit in report.fractional:
            rows = report.rows("profile", fit=fit)
            grid[0].plot(rows["order"], rows["deviance"], label=fit_title(fit), **fit_style(fit))
        for fit in fits:
            for place, name in enumerate(estimated):
                own = line_style(2 + place) | {"label": label(report.symbol(name))}
                style = own if len(report.orders) > 1 else fit_style(fit)
                if fit in report.summary.earlier:  # which has no profile to name it
                    style["label"] = fit_title(fit)
                _density(grid[1], report.results.posteriors[fit][name], style)
        grid[0].axhline(Z95**2, color=GREY, linewidth=0.8, linestyle=":", label="95% limit")
        for value in set(report.held_orders.values()):
            grid[0].axvline(value, color=GREY, linewidth=0.8, linestyle="--", label=held)
        grid[0].set(ylabel="Deviance", ylim=(-0.3, _DEVIANCE_SHOWN))
        for axes in grid:
            axes.set(xlabel=axis, xlim=grid[0].get_xlim())
    caption = "How much worse each θ fits than the best. Those under the dotted line are allowed."
    if estimated:
        caption += " Beside it is the posterior of θ, supposing that the model is fractional."
    return report.figure(drawing, "order", caption, "The evidence for each value of θ.")


def _density(axes: Axes, draws: np.ndarray, style: dict[str, Any]) -> None:
    density, edges = np.histogram(draws, 30, range=(min(draws.min(), 0.99), 1), density=True)
    style = {"linewidth": 1.4} | style
    axes.stairs(density, edges, **style)
    axes.set_ylabel("Density")


def evidence(report: Report, tested: bool = True) -> list[Table]:
    """Unless θ = 1 could be `tested`, only the estimates are given."""
    rows = report.rows("comparison")
    rows = rows[rows["fit"].isin(report.with_memory)]
    if not tested:
        rows = rows.assign(lr_p=np.nan, bayes_factor=np.nan, log_bayes_factor=np.nan)
    columns: Columns = {
        "Operator": lambda row: fit_title(row["fit"]),
        "Profile θ": lambda row: number(row["profile_order"]),
        "Profile 95% interval": wording.profile_interval,
        "p for θ = 1": lambda row: wording.p_value(row["lr_p"]),
        "Posterior θ (95%)": lambda row: wording.estimate(row, "order_", decimals=2),
        "Bayes factor": lambda row: wording.bayes_factor(row["bayes_factor"]),
        "Its natural log": _log_factor,
    }
    caution = "The profile allows for correlated errors, so its θ may not be that of least squares."
    notes = [] if report.pooled else [caution]
    if (rows["profile_open"].dropna() != "no").any():
        notes.append(wording.OPEN_END)
    if report.sampled:
        notes.append(
            "A posterior interval stays below 1 even where the integer model is right, so it is no "
            "test of θ = 1."
        )
    return tabulate("order", "The evidence on θ.", rows, columns, " ".join(notes))


def _log_factor(row: Row) -> Number:
    log, error = row["log_bayes_factor"], row["log_bayes_factor_error"]
    text = f"{log:z.2f} ± {max(error, 0.01):.2f}".replace("-", "−")
    return Number(text if is_defined(log) else DASH, log)


def robustness(report: Report) -> list[Table]:
    variants = report.rows("sensitivity").to_dict("records")
    if not variants:
        return []
    rows = [row | {"name": wording.capital(VARIANTS[row["variant"]].phrase)} for row in variants]
    columns: Columns
    if report.sampled:
        integer, *others = (
            Evidence(x["log_evidence"], x["log_evidence_error"], x["converged"])
            for x in map(report.samplers.__getitem__, report.fits)
        )
        factor = bayes_factor(others, integer)
        fitted: Row = {
            "log_bayes_factor": factor.log,
            "log_bayes_factor_error": factor.error,
            "converged": factor.converged,
        }
        columns = {
            "Bayes factor": lambda row: odds(
                Evidence(row["log_bayes_factor"], row["log_bayes_factor_error"])
            ),
            "Converged": lambda row: wording.yes_or_no(row["converged"]),
        }
        subject = "the Bayes factor" + (" of all the operators together" if len(others) > 1 else "")
    else:
        [fitted] = report.rows("comparison", fit=report.summary.leader).to_dict("records")
        columns = {
            "p for θ = 1": lambda row: wording.p_value(row["lr_p"]),
            "Profile 95% interval": lambda row: Number(
                interval(row["profile_low"], row["profile_high"], decimals=2), row["profile_low"]
            ),
        }
        subject = f"the profile of the {fit_name(report.leading[-1])} fit"
    note = (
        "A verdict is withheld if wider priors, or dropping the first observation, would give the "
        "opposite one. The start of memory is part of the model, so moving it only informs."
    )
    return tabulate(
        "sensitivity",
        f"How far {subject} depends on choices that the data did not make.",
        [{**fitted, "name": "As fitted"}, *rows],
        {"Analysis": lambda row: row["name"], **columns},
        note,
    )


def _survey_plan(report: Report) -> list[Block]:
    rows = report.rows("survey_plan").to_dict("records")
    if not rows:
        return []
    every = report.settings.plan_surveys_every
    firsts = [next((x for x in rows if x["settled"] >= aim), rows[-1]) for aim in _MILESTONES]
    chances = {
        row["surveys"]: f"{wording.chance(row['settled'])} after "
        + counted(row["surveys"], "more round")
        for row in firsts
    }
    years = "year" if every == 1 else "years"
    finding = (
        f"With a survey every {every:g} {years}, the chance that the Bayes factor "
        f"reaches {DECISIVE:g} for one side is {wording.listed(chances.values())}."
    )
    basis = (
        f"This comes from {SIMULATIONS} simulated futures, so each chance is uncertain by up to "
        f"{100 / SIMULATIONS**0.5:.0f} points. It supposes that one of the fitted models is true "
        "and that new surveys are as precise as the last, and it omits the verdict's other checks."
    )
    columns: Columns = {
        "More rounds": lambda row: number(row["surveys"], 0),
        "Last in": lambda row: number(int(row["year"]), 0),
        "Settled (%)": lambda row: number(100 * row["settled"], 0),
        "As fractional (%)": lambda row: number(100 * row["fractional"], 0),
        "As integer (%)": lambda row: number(100 * row["integer"], 0),
    }
    caption = "The chance that further surveys would settle the question."
    return [
        Paragraph(f"{finding} {basis}", lead="How many more surveys?"),
        *tabulate("survey-plan", caption, rows, columns),
    ]
