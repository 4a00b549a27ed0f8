"""One page over many series: the studies of a run, or the regions of one study."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from smokefit.errors import counted
from smokefit.report.changes.section import with_history
from smokefit.report.document import Block, Bullets, Document, Heading, Paragraph, Warnings
from smokefit.report.formats import write_document
from smokefit.report.numbers import fixed, is_defined
from smokefit.report.overview import regions, tables
from smokefit.report.overview.cards import card_of
from smokefit.report.overview.forest import forest_plots
from smokefit.report.pool import pooled_document
from smokefit.report.pool.together import outlook_figure, outlooks
from smokefit.report.provenance import provenance
from smokefit.report.study.scenarios import scenarios_by_region
from smokefit.report.wording import MEMORY_MEANS, NEVER_DECIDE, ORDER_MEANING, SEXES, Row, listed
from smokefit.results import NOT_FITTED, Kind, Results
from smokefit.verdict import LEVEL

_CARDS_MEAN = (
    "Each study fits a model to surveys twice: with ordinary (integer) derivatives, and with "
    f"fractional ones, which give it memory. {MEMORY_MEANS} RMSE is a fit's typical miss in "
    "percentage points, and R² the share of the variation that it explains. The fractional model "
    "has one more parameter, so its closer fit is no evidence of memory."
)
_VERDICTS_MEAN = (
    "Memory is needed only where it also beats every ordinary rival. "
    "A verdict leaves the rivals out: fractional means that the data favour the model with memory "
    "over the same equations without it, and integer the reverse. Undetermined means that they do "
    "not settle it, which is no evidence for either."
)
_SUBTITLE = "Forecasts from survey data, with integer and fractional models compared"
_MOST_NAMED = 10


def write_regions(results: Results, folder: Path, typeset: bool = True) -> None:
    """Write report.html and figures/ and, if `typeset`, report.pdf and latex/."""
    about = results.about
    if results.kind is Kind.POOL:
        document = pooled_document(results, folder / "figures", typeset)
    else:
        rows = _series(results.tables["verdicts"], [])
        ahead, comparison = outlooks(results), _named(results.comparison, [])
        blocks: list[Block] = [regions.answer(rows, ahead), _unconverged(rows)]
        blocks += outlook_figure(ahead, folder / "figures", typeset)
        blocks += [*_sections(rows, folder, typeset), *_comparison(comparison)]
        if counted_bases := scenarios_by_region(results.tables.get("scenarios")):
            assumed = [x.text for x in about.cautions if x.code == "scenario-not-fitted"]
            blocks += [Heading("Scenarios"), Warnings(assumed), *counted_bases]
        blocks.append(Warnings([x.text for x in about.cautions if x.code == "font-lacking"]))
        if about.notes:
            blocks += [Heading("Notes from reading the files"), Bullets(about.notes)]
        blocks += [Heading("Reproducibility"), *provenance(about)]
        document = Document(about.title, regions.subtitle(results), blocks)
    document = with_history(document, results, folder / "figures", typeset)
    write_document(document, folder, "report", typeset)


def write_index(
    studies: Sequence[Results], verdicts: pd.DataFrame, comparison: pd.DataFrame, folder: Path
) -> None:
    """`verdicts` has a row for each series or pool, and `comparison` for each of their fits."""
    rows = _series(verdicts, studies)
    blocks: list[Block] = [card_of(study, folder / "figures") for study in studies]
    blocks.append(Paragraph(_CARDS_MEAN, "How to read a card."))
    blocks += _comparison(_named(comparison, studies))
    blocks += [*_sections(rows, folder, typeset=False), _unconverged(rows)]
    write_document(Document("Results", _SUBTITLE, blocks), folder, "index", False)


def _comparison(comparison: pd.DataFrame) -> list[Block]:
    fits = tables.comparison_tables(comparison.reset_index(drop=True))
    return [Heading("Comparison of fits"), Paragraph(NEVER_DECIDE), *fits]


def _sections(rows: Sequence[Row], folder: Path, typeset: bool) -> list[Block]:
    plots = forest_plots(rows, folder / "figures", typeset)
    verdicts = [_verdicts(rows), *_multiple_comparisons(rows), *tables.verdict_table(rows)]
    sections: dict[str, Sequence[Block]] = {
        "Memory and verdicts": verdicts,
        "The order θ": [Paragraph(ORDER_MEANING), *plots] if plots else [],
        "Not fitted": tables.failure_table(rows),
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
    """With each series' `name`: its study's, its model's or its region's, as far as needed."""
    kinds = {study.about.study: study.kind for study in studies}

    def name(row: Row) -> str:
        if kinds.get(row["study"]) is Kind.SERIES:
            return row["study"]
        if kinds.get(row["study"]) is Kind.MODELS:
            return ": ".join(x for x in (row["study"], row["model"]) if x and pd.notna(x))
        place = ", ".join(filter(None, [row["region"], SEXES.get(row["sex"], row["sex"])]))
        return f"{row['study']}: {place}" if len(studies) > 1 else place or row["study"]

    return table.assign(name=[name(row) for row in table.to_dict("records")])


def _verdicts(rows: Sequence[Row]) -> Paragraph:
    counts = Counter(row["verdict"] for row in rows)
    verdicts = ["fractional", "integer", "undetermined", *(counts.keys() & {NOT_FITTED})]
    tally = listed(f"{counts[x]:,} {x}" for x in verdicts)
    return Paragraph(f"Verdicts for {len(rows):,} series: {tally}. {_VERDICTS_MEAN}")


def _unconverged(rows: Sequence[Row]) -> Warnings:
    names = [row["name"] for row in rows if tables.unconverged(row)]
    more = f"; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    caution = f"Do not quote the intervals or Bayes factors of {'; '.join(names[:_MOST_NAMED])}"
    return Warnings([f"{caution}{more}."] if names else [], title="Not converged")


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
