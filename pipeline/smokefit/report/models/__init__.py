"""The report of several models on the same rows. Each model has its own report too."""

from pathlib import Path

from smokefit.report.changes.section import with_history
from smokefit.report.document import Answer, Block, Bullets, Document, Heading
from smokefit.report.formats import write_document
from smokefit.report.models.curves import all_fits, models_figure
from smokefit.report.models.forecast import forecast
from smokefit.report.models.ranking import comparison_table, each_model, method, not_fitted
from smokefit.report.provenance import provenance
from smokefit.report.study.answer import boxed, forecast_sentence, subtitle
from smokefit.report.study.horizon import horizon_sentence
from smokefit.report.study.report import Report
from smokefit.report.study.target import target_sentence
from smokefit.report.wording import listed
from smokefit.results import Results


def write_models(results: Results, folder: Path) -> None:
    """Write report.html, report.pdf, figures/ and latex/."""
    report, about = Report(results, folder / "figures"), results.about
    models = {name: Report(own, report.figures) for name, own in results.models.items()}
    horizon = horizon_sentence((report, x) for x in report.indicators)
    details = [about.memory_reason, f"{forecast_sentence(report)} {horizon}".strip()]
    if warned := [name for name, own in models.items() if own.summary.major_cautions]:
        details.insert(0, f"Read the warnings on {listed(warned)}, under “Each model”.")
    opening: list[Block] = [
        Answer(about.best_model_reason, [*filter(None, [*details, target_sentence(report)])]),
        *comparison_table(report, models),
        all_fits(report),
    ]
    minor = [x.text for x in about.cautions if not x.major and x.code != "not-fitted"]
    sections: dict[str, list[Block]] = {
        "Each model": [*boxed(about), *each_model(report, models), *not_fitted(report)],
        "The forecast": forecast(report, models),
        "Methods": method(report),
        "Sources": [Bullets([*minor, *about.notes]), *provenance(about)],
    }
    blocks = [*opening, *(x for title, own in sections.items() for x in [Heading(title), *own])]
    document = Document(about.title, subtitle(report), blocks)
    document = with_history(document, results, report.figures, typeset=True)
    write_document(document, folder, "report", typeset=True)
