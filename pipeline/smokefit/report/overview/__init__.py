"""One page over many series: the studies of a run, or the regions of one study."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from smokefit.errors import counted
from smokefit.fitting import RIVALS
from smokefit.report.changes.section import with_history
from smokefit.report.document import Answer, Block, Bullets, Document, Heading, Paragraph, Warnings
from smokefit.report.formats import write_document
from smokefit.report.numbers import fixed, is_defined
from smokefit.report.overview import tables
from smokefit.report.overview.forest import forest_plots
from smokefit.report.pool import pooled_document
from smokefit.report.provenance import provenance
from smokefit.report.study.scenarios import scenarios_by_region
from smokefit.report.wording import NEVER_DECIDE, ORDER_MEANING, SEXES, Row, listed
from smokefit.results import NOT_FITTED, Kind, Results
from smokefit.verdict import LEVEL, LIMITS

_MEMORY_MEANS = (
    "Memory is needed only where a model in which the past goes on shaping the present beats "
    "every ordinary rival that can also fall fast and then slowly."
)
_VERDICTS_MEAN = (
    "A verdict leaves the rivals out: fractional means that the data favour the model with memory "
    "over the same equations without it, and integer the reverse. Undetermined means that they do "
    "not settle it, which is no evidence for either."
)
_SUBTITLE = "Integer and fractional models compared"
_MOST_NAMED = 10


def write_regions(results: Results, folder: Path, typeset: bool = True) -> None:
    """Write report.html and figures/ and, if `typeset`, report.pdf and latex/."""
    about = results.about
    if results.kind is Kind.POOL:
        document = pooled_document(results, folder / "figures", typeset)
    else:
        rows = _series(results.tables["verdicts"], [])
        blocks = [*_answer(rows), *_sections(rows, _named(results.comparison, []), folder, typeset)]
        if counted_bases := scenarios_by_region(results.tables.get("scenarios")):
            assumed = [x.text for x in about.cautions if x.code == "scenario-not-fitted"]
            blocks += [Heading("Scenarios"), Warnings(assumed), *counted_bases]
        if about.notes:
            blocks += [Heading("Notes from reading the files"), Bullets(about.notes)]
        blocks += [Heading("Reproducibility"), *provenance(about)]
        document = Document(about.title, f"{_SUBTITLE} · model: {about.model}", blocks)
    document = with_history(document, results, folder / "figures", typeset)
    write_document(document, folder, "report", typeset)


def write_index(
    studies: Sequence[Results], verdicts: pd.DataFrame, comparison: pd.DataFrame, folder: Path
) -> None:
    """`verdicts` has a row for each series or pool, and `comparison` for each of their fits."""
    rows = _series(verdicts, studies)
    blocks = [*_answer(rows), *tables.study_table(studies)]
    blocks += _sections(rows, _named(comparison, studies), folder, typeset=False)
    write_document(Document("Results", _SUBTITLE, blocks), folder, "index", False)


def _sections(
    rows: Sequence[Row], comparison: pd.DataFrame, folder: Path, typeset: bool
) -> list[Block]:
    plots = forest_plots(rows, folder / "figures", typeset)
    fits = tables.comparison_tables(comparison.reset_index(drop=True))
    sections: dict[str, Sequence[Block]] = {
        "Memory and verdicts": [*_multiple_comparisons(rows), *tables.verdict_table(rows)],
        "The order θ": [Paragraph(ORDER_MEANING), *plots] if plots else [],
        "Not fitted": tables.failure_table(rows),
        "Comparison of fits": [Paragraph(NEVER_DECIDE), *fits],
    }
    return [x for title, blocks in sections.items() if blocks for x in [Heading(title), *blocks]]


def _series(verdicts: pd.DataFrame, studies: Sequence[Results]) -> list[Row]:
    """Too few surveys leave no p-value or Bayes factor to show."""
    shown = verdicts.copy()
    if "testable" in shown:  # formats 1 and 2 do not say
        evidence = [x for x in shown if str(x).startswith(("lr_", "bayes_"))]
        shown.loc[shown["testable"].eq(False), evidence] = np.nan
    return list(_named(shown, studies).to_dict("records"))


def _named(table: pd.DataFrame, studies: Sequence[Results]) -> pd.DataFrame:
    """With each series' `name`: its study's, its region and sex, or both where both are needed."""
    single = {study.about.study for study in studies if study.kind is Kind.SERIES}

    def name(row: Row) -> str:
        if row["study"] in single:
            return row["study"]
        place = ", ".join(filter(None, [row["region"], SEXES.get(row["sex"], row["sex"])]))
        return f"{row['study']}: {place}" if len(studies) > 1 else place or row["study"]

    return table.assign(name=[name(row) for row in table.to_dict("records")])


def _answer(rows: Sequence[Row]) -> list[Block]:
    counts, memories = (Counter(row[key] for row in rows) for key in ("verdict", "memory"))
    verdicts = [
        "fractional",
        "integer",
        "undetermined",
        *([NOT_FITTED] if NOT_FITTED in counts else []),
    ]
    tally = listed(f"{counts[x]:,} {x}" for x in verdicts)
    answers = [f"needed in {memories['needed'] or 'none'}"]
    answers += [f"{x} in {memories[x]}" for x in ("not needed", "undetermined") if memories[x]]
    headline = f"Of {len(rows) - counts[NOT_FITTED]:,} fitted series, memory is {listed(answers)}."
    details = [
        f"{_MEMORY_MEANS} {_best_rivals(rows)}",
        *(f"Where memory is {x}: {y[0].lower()}{y[1:]}" for x, y in LIMITS.items() if memories[x]),
        f"Verdicts for {len(rows):,} series: {tally}. {_VERDICTS_MEAN}",
    ]
    reasons = Counter(row["reason"] for row in rows if row["verdict"] == "undetermined")
    for reason, count in reasons.most_common(1):
        if count > 1:
            details.append(f"The commonest reason for that, in {count:,} series: {reason}")
    names = [row["name"] for row in rows if tables.unconverged(row)]
    more = f"; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    caution = f"Do not quote the intervals or Bayes factors of {'; '.join(names[:_MOST_NAMED])}"
    return [
        Answer(headline, details),
        Warnings([f"{caution}{more}."] if names else [], title="Not converged"),
    ]


def _best_rivals(rows: Sequence[Row]) -> str:
    wins = Counter(row["best_rival"] for row in rows if row["best_rival"] in RIVALS)
    parts = [f"{name} ({RIVALS[name].story}) in {count:,}" for name, count in wins.most_common()]
    return f"The best rival is {listed(parts)}." if parts else "No rivals were fitted."


def _multiple_comparisons(rows: Sequence[Row]) -> list[Block]:
    compared = [row for row in rows if is_defined(row["lr_p"])]
    if len(compared) < 2:
        return []
    found = sum(row["verdict"] == "fractional" for row in rows)
    expected = fixed(LEVEL * len(compared), 1)
    text = (
        "Each series is judged alone, with no correction for their number. If none of these "
        f"{len(compared):,} had memory, a test at the {LEVEL:.0%} level would still call about "
        f"{expected} of them fractional by chance; there {'is' if found == 1 else 'are'} "
        f"{counted(found, 'fractional verdict')} here. Expect fewer false ones where series are "
        "too short to judge, or hold only modelled estimates, since those are always undetermined."
    )
    if any(is_defined(row["bayes_factor"]) for row in compared):
        text += " A Bayes factor has no fixed error rate, so for it this is only a guide."
    text += " Treat a lone fractional verdict as a lead to check on other data."
    return [Paragraph(text, lead="Multiple comparisons.")]
