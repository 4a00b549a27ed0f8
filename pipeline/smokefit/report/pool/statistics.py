"""One pool's statistics, for a referee."""

from dataclasses import replace
from functools import partial

from smokefit.forecast import HORIZON
from smokefit.report.document import Block, Cell, Number, Paragraph
from smokefit.report.numbers import DASH, is_defined, significant
from smokefit.report.study import order
from smokefit.report.study.answer import kind_of
from smokefit.report.study.diagnostics import stuck
from smokefit.report.study.memory import rivals, starts
from smokefit.report.study.report import Report
from smokefit.report.wording import (
    FIT_COLUMNS,
    Columns,
    Row,
    capital,
    estimate,
    fit_name,
    fit_title,
    listed,
    number,
    tabulate,
    yes_or_no,
)


def order_bias(pool: Report) -> str:
    """As `python -m benchmarks.pooled --modes` finds it, with and without the correlations."""
    if "order" in pool.held_orders:
        return ""
    correlated = pool.rows("parameters")["name"].str.startswith("correlation_of_").any()
    size = "0.01 to 0.02" if correlated else "0.03"
    return f"A pool's θ tends to be too low: by {size} on average, in simulated pools with θ = 0.6."


def evidence(pool: Report) -> list[Block]:
    summary = pool.summary
    memory = Paragraph(summary.memory_reason, f"Memory: {summary.memory}.")
    if not pool.fractional:
        return [memory]
    caution = (
        "With so few rounds, no Bayes factor or p-value supports a verdict, however extreme, so "
        "the tables give none."
    )
    blocks = [
        memory,
        *starts(pool),
        *rivals(pool),
        order.verdict(pool),
        *([] if summary.testable else [Paragraph(caution)]),
        *(
            replace(table, note=f"{table.note} {order_bias(pool)}".strip())
            for table in order.evidence(pool, summary.testable)
        ),
        order.figure(pool),
        *order.robustness(pool),
    ]
    return pool.letters(blocks)


def comparison(pool: Report) -> list[Block]:
    scored = {x: row for x, row in pool.scores.items() if is_defined(row["holdout_crps"])}
    text = "No years could be held out, so the forecast is untested."
    if scored:
        cuts = listed(f"{x:g}" for x in sorted(set(pool.rows("holdout")["origin"])))
        best = min(scored, key=lambda fit: scored[fit]["holdout_crps"])
        text = (
            f"The pool was fitted afresh to every region's data up to {cuts}, and predicted the "
            f"next {HORIZON} years. The lowest CRPS was that of “{fit_name(best)}”, though a small "
            "gap may be chance: regions share each round's error, so they are not separate tests."
        )
    titles = ("θ", "τ", "RMSE", "R²", "Held-out error", "Held-out CRPS", "Held-out coverage (%)")
    columns: Columns = {
        "Fit": FIT_COLUMNS["Fit"],
        "What it is": kind_of,
        **{title: FIT_COLUMNS[title] for title in titles},
    }
    rows = [x for x in pool.scores.values() if is_defined(x["rmse"]) or x["fit"] in scored]
    caption = f"The pooled fits beside simple trends, over all {len(pool.observations):,} figures."
    note = (
        "θ is at the posterior's mode, and R² is about each region's own mean. The lines, the last "
        "value and the local trend see only their own region. A pooled fit has no k or AICc, as a "
        "shrunken estimate counts for less than one."
    )
    return pool.letters([Paragraph(text), *tabulate("comparison", caption, rows, columns, note)])


def differences(pool: Report) -> list[Block]:
    summary, blocks = pool.summary, list[Block]()
    if summary.leader:
        text = f"{summary.alike_reason} {summary.influence_reason}"
        if not summary.testable:
            text += " With so few rounds these are diagnostics, and support no verdict."
        blocks.append(pool.letters(Paragraph(text, lead="Do they share θ?")))
    found = {(row["fit"], row["name"]): row for row in pool.records("parameters")}

    def value(fit: str, row: Row) -> Cell:
        if not (own := found.get((fit, row["name"]))):
            return DASH
        return (
            estimate(own) if pool.sampled else Number(significant(own["estimate"]), own["estimate"])
        )

    def quantity(row: Row) -> str:
        named = row["name"] in pool.model.values() and row["label"] != row["name"]
        if named and row["label"]:
            return f"Centre of {row['name']} ({row['label']})"
        return capital(pool.meaning(row) or row["name"])

    rows = {name: row for fit in pool.leading[::-1] for (x, name), row in found.items() if x == fit}
    columns: Columns = {
        "Quantity": quantity,
        **{fit_title(fit): partial(value, fit) for fit in pool.leading},
    }
    what = "posterior medians with 95% intervals" if pool.sampled else "the posterior's mode"
    caption = f"The regions' centres and spreads, and the errors: {what}."
    note = (
        "A spread is the standard deviation between regions, as a share of that quantity's prior "
        "one, on the scale where the prior is normal. parameters.csv has each region's estimates, "
        "and the one in pools/ has these with their priors."
    )
    return [*blocks, *tabulate("parameters", caption, list(rows.values()), columns, note)]


def convergence(pool: Report) -> list[Block]:
    rows = [{"fit": fit, **sampler} for fit, sampler in pool.samplers.items() if sampler]
    columns: Columns = {
        "Fit": FIT_COLUMNS["Fit"],
        "Draws": lambda row: number(row["draws"], 0),
        "Largest R-hat": lambda row: number(row["rhat"], 3),
        "Smallest ESS": lambda row: number(row["ess"], 0),
        "Stuck walkers (%)": stuck,
        "Error of the log evidence": lambda row: number(row["log_evidence_error"], 3),
        "Converged": lambda row: yes_or_no(row["converged"]),
    }
    note = (
        "The error holds that of sampling, and the change with four times the points of quadrature."
    )
    return [*tabulate("convergence", "The sampler, for each pooled fit.", rows, columns, note)]
