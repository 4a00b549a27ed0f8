"""The states, R0, persistence and optimal control: what the fitted model implies."""

from typing import Any

from smokefit.report import wording
from smokefit.report.document import Block, Bullets, Figure, Heading, Number, Paragraph
from smokefit.report.numbers import is_defined, significant
from smokefit.report.study.plotting import fit_style, over_years, panels
from smokefit.report.study.report import Report
from smokefit.report.study.scenarios import held_in_control
from smokefit.report.study.states import states
from smokefit.report.style import label, line_style

_LEAD_IN = 5  # years drawn before a policy starts


def implications(report: Report) -> list[Block]:
    blocks = [*states(report), *_long_run(report), *_control(report)]
    text = "What follows holds only if the model, and the values that were not fitted, are right."
    return [Paragraph(text), *blocks] if blocks else []


def _long_run(report: Report) -> list[Block]:
    rows = report.rows("dynamics").to_dict("records")
    if not rows:
        return []

    def persists(row: wording.Row) -> Number:
        share = row["persistence"]
        if report.sampled or not is_defined(share):
            return Number(wording.chance(share), share)
        return wording.yes_or_no(share > 0)

    columns: wording.Columns = {
        "Fit": lambda row: wording.fit_title(row["fit"]),
        "R₀, least squares": lambda row: Number(significant(row["r0"]), row["r0"]),
        "R₀, posterior median (95%)": lambda row: wording.estimate(row, "r0_"),
        "Chance that smoking persists" if report.sampled else "Smoking persists": persists,
    }
    note = (
        "Smoking persists where a numerical search finds a stable equilibrium with smokers. That "
        "does not say that the population will reach it, or when."
    )
    if all(row["r0_low"] == row["r0_high"] for row in rows):
        note += " R₀ depends on nothing that was fitted, so it is an assumption."
    remarks: dict[str, list[str]] = {}
    for row in rows:
        for remark in {row["r0_note"]: None, row["persistence_note"]: None}:
            remarks.setdefault(remark, []).append(wording.fit_title(row["fit"]))
    items = [
        remark if len(fits) == len(rows) else f"{wording.listed(fits)}: {remark}"
        for remark, fits in remarks.items()
        if remark
    ]
    known = [row for row in rows if is_defined(row["r0"]) or is_defined(row["persistence"])]
    caption, year = "The reproduction number and the long run", rows[0].get("year")
    caption += f", if the rates of {year:g} were to last." if is_defined(year) else "."
    return [*wording.tabulate("dynamics", caption, known, columns, note), *map(Paragraph, items)]


def _without_policy(fit: str) -> dict[str, Any]:
    return fit_style(fit) | {"linestyle": ":", "linewidth": 1}


def _control(report: Report) -> list[Block]:
    rows, control = report.rows("control").to_dict("records"), report.model.file.control
    if not rows or not control:
        return []
    burden = " + ".join(_weighted(weight, state) for state, weight in control.weights.items())
    effort = " + ".join(_weighted(x.weight, f"{name}²/2") for name, x in control.controls.items())
    text = (
        f"The controls minimise the integral of {burden} + {effort} over "
        f"{wording.period(rows[0]['start'], rows[0]['until'])}, at each fit's least-squares values "
        "and with no uncertainty. The weights come from the model file and are not money. Effort "
        "tends to fall towards the end, because nothing after it is counted."
    ) + held_in_control(report)
    if others := [fit for fit in report.fits if fit not in [row["fit"] for row in rows]]:
        text += (
            f" It is not computed for {wording.listed(map(wording.fit_name, others), 'or')} fits."
        )
    items = [
        f"{name}: {lever.label + ', ' if lever.label else ''}between {lever.bounds[0]:g} and "
        f"{lever.bounds[1]:g}."
        for name, lever in control.controls.items()
    ]
    columns: wording.Columns = {
        "Fit": lambda row: wording.fit_title(row["fit"]),
        "Cost without control": lambda row: Number(
            significant(row["uncontrolled_cost"], 4), row["uncontrolled_cost"]
        ),
        "Least cost found": lambda row: Number(significant(row["cost"], 4), row["cost"]),
        "Converged": lambda row: wording.yes_or_no(row["converged"]),
    }
    return [
        Heading("Optimal control", 2),
        Paragraph(text),
        Bullets(items),
        *wording.tabulate("control", "The cost, in the model file's own units.", rows, columns),
        *report.drawn(_control_figure),
    ]


def _weighted(weight: float, term: str) -> str:
    return term if weight == 1 else f"{weight:g} {term}"


def _control_figure(report: Report) -> Figure:
    costs = report.rows("control")
    fits, start = list(costs["fit"]), costs["start"].iloc[0]
    titles = [*(f"Controls, {wording.fit_name(fit)}" for fit in fits), *report.titles]
    with panels(titles, height=2.1) as (figure, grid):
        for axes, fit in zip(grid, fits, strict=False):
            paths = report.rows("control_paths", fit=fit)
            efforts = paths[(paths["kind"] == "control") & (paths["year"] > start)]
            # The first styles are the fits' own.
            for index, (name, rows) in enumerate(efforts.groupby("name", sort=False), len(fits)):
                axes.plot(rows["year"], rows["value"], label=label(str(name)), **line_style(index))
            over_years(axes, "Effort (model's units)")
            for panel, indicator in zip(grid[len(fits) :], report.indicators, strict=True):
                own = paths[(paths["name"] == indicator) & (paths["year"] >= start - _LEAD_IN)]
                styles = {"controlled": fit_style(fit), "uncontrolled": _without_policy(fit)}
                for kind, style in styles.items():
                    rows, name = own[own["kind"] == kind], f"{wording.fit_title(fit)}, {kind}"
                    panel.plot(rows["year"], rows["value"], label=name, **style)
                over_years(panel)
    caption = "The optimal controls, and the prevalence that the model implies under them."
    return report.figure(figure, "control", caption, "Effort and prevalence by year.")
