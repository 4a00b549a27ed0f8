"""Whether memory is needed: the rivals, and when a survey could tell the best from memory."""

from matplotlib.ticker import PercentFormatter

from smokefit.fitting import EARLIER, MEMORY_LEAD, RIVALS
from smokefit.report.document import Block, Figure, Paragraph, Table
from smokefit.report.study.curves import all_fits
from smokefit.report.study.order import order
from smokefit.report.study.plotting import fit_style, over_years, panels, ribbon
from smokefit.report.study.report import Report
from smokefit.report.style import GREY, INK
from smokefit.report.wording import Columns, Row, estimate, fit_name, fit_title, listed, tabulate
from smokefit.sampling import Evidence
from smokefit.verdict import DECISIVE, LIKELY, memory_factor, odds

_PAST_PARTING = 10  # years drawn


def memory(report: Report) -> list[Block]:
    summary = report.summary
    lead = f"Memory: {summary.memory}."
    blocks: list[Block] = [Paragraph(summary.memory_reason, lead)]
    if report.pooled:
        reasons = " ".join(summary.reasons)
        if summary.verdict == "undetermined":
            reasons += " No figure on θ should be quoted as a finding."
        return report.letters(
            [*blocks, Paragraph(reasons, f"The pool's verdict: {summary.verdict}.")]
        )
    blocks += [*starts(report), *rivals(report), *report.drawn(all_fits)]
    if len(report.rows("parting")):
        blocks += report.drawn(_parting)
    return report.letters([*blocks, *order(report)])


def starts(report: Report) -> list[Block]:
    """When each fit with memory takes it to have begun."""
    summary, sentences = report.summary, []
    if summary.earlier:
        sentences.append(
            "A first survey is an accident of history, so Caputo's model was fitted twice: with "
            f"memory from {summary.memory_start:g}, and from {MEMORY_LEAD.low:g} to "
            f"{MEMORY_LEAD.high:g} years before. The two have equal prior weight."
        )
        for row in report.records("parameters", fit=EARLIER):
            if row["label"] == MEMORY_LEAD.label and report.sampled:
                lead = estimate(row, decimals=0).text
                sentences.append(
                    f"The earlier start comes {lead} years before, with a 95% interval."
                )
    if report.fractional and not summary.testable:
        sentences.append("With too few surveys, the rivals and an earlier start were skipped.")
    single = [x for x in report.fractional if not (x == "caputo" and summary.earlier)]
    if single:
        sentences.append(
            f"With {listed(map(fit_name, single))}, memory has one start, in "
            f"{summary.memory_start:g}. Memory that began earlier could be missed."
        )
    return [Paragraph(" ".join(sentences), "When memory began.")] if sentences else []


def rivals(report: Report) -> list[Table]:
    if not report.sampled:
        return []
    evidence = {
        fit: Evidence(x["log_evidence"], x["log_evidence_error"], x["converged"])
        for fit, x in report.samplers.items()
    }
    shared = {row["name"] for row in report.records("parameters", fit="integer")}

    def weighed(row: Row) -> str:
        factor = memory_factor(evidence, report.with_memory, row["fit"])
        return odds(factor, "the rival") + (" (not converged)" if not factor.converged else "")

    def added(row: Row) -> str:
        return "; ".join(
            f"{x['label']}: {estimate(x, decimals=0 if 'step_year' in x['name'] else None).text}"
            for x in report.records("parameters", fit=row["fit"])
            if x["name"] not in shared
        )

    columns: Columns = {
        "Rival": lambda row: fit_title(row["fit"]),
        "What it adds (95% interval)": added,
        "Bayes factor": weighed,
    }
    rows = [{"fit": fit} for fit in RIVALS if fit in report.rivals]
    caption = f"Memory against each rival. It is needed only if it beats all by {DECISIVE:g} to 1."
    return tabulate("rivals", caption, rows, columns)


def _parting(report: Report) -> Figure:
    """The indicator that tells them apart first or, where none does, comes nearest."""
    rows, year = report.rows("parting"), report.summary.parting_year
    telling = rows[rows["year"] == year] if year else rows
    indicator = telling["indicator"].iloc[telling["chance"].argmax()]
    rows = rows[rows["indicator"] == indicator]
    rows = rows[rows["year"] <= year + _PAST_PARTING] if year else rows
    fits = list(rows["fit"].unique())
    titles = [f"{report.name(indicator, opening=True)} in a future survey", "Would it tell?"]
    with panels(titles, height=2) as (figure, (levels, chances)):
        for fit in fits:
            own = rows[rows["fit"] == fit]
            ribbon(levels, own, fit_title(fit), **fit_style(fit))
        chances.plot(own["year"].to_numpy(), own["chance"].to_numpy(), color=INK, linestyle="-")
        chances.axhline(LIKELY, color=GREY, linewidth=0.8, linestyle=":")
        chances.set_ylim(0, 1)
        chances.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        if year:
            for axes in (levels, chances):
                axes.axvline(
                    year, color=GREY, linewidth=0.8, linestyle="--", label=f"They part: {year}"
                )
        over_years(levels)
        over_years(chances, "Chance")
    caption = (
        f"When the {' and the '.join(map(fit_name, fits))} fits part ways: what each expects a "
        "survey to find, with 95% bands, and the chance that this one survey favours the right "
        f"one by {DECISIVE:g} to 1."
    )
    return report.figure(figure, "parting", caption, "Two predictions, and when they differ.")
