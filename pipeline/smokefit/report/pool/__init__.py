"""The report of a pooled study: its answer, then its regions, then the statistics."""

from pathlib import Path

from smokefit.report.document import Block, Document, Heading
from smokefit.report.pool import answer, sources, statistics
from smokefit.report.pool.multiples import multiples, pool_figure
from smokefit.report.pool.outlook import ranking, region_table
from smokefit.report.pool.study import PooledStudy
from smokefit.report.study.scenarios import scenarios_by_region
from smokefit.report.study.states import states
from smokefit.report.study.terms import terms
from smokefit.report.symbols import Letters
from smokefit.results import Results


def pooled_document(results: Results, figures: Path, typeset: bool) -> Document:
    study = PooledStudy(results, figures, typeset)
    opening = answer.opening(study)
    (first, *others), fills_page = multiples(study, answer.room_below(study, opening))
    sections: dict[str, list[Block]] = {
        "Data, fits and forecasts, continued": [*others],
        "Who will meet the target?": ranking(study),
        "Every region": region_table(study),
        "Scenarios": scenarios_by_region(results.tables.get("scenarios")),
        "Outside the pool": sources.outside(study),
        "Is memory needed?": study.of_each_pool(statistics.evidence),
        "Fit and prediction": study.of_each_pool(statistics.comparison),
        "How the regions differ": study.of_each_pool(statistics.differences),
        "What the model implies": study.of_each_pool(states),
        "Convergence": study.of_each_pool(statistics.convergence),
        "Methods": sources.methods(study),
    }
    blocks = [*opening, first, *_headed(sections)]
    glossary = terms(blocks, Letters(results.model), pooled=True)
    blocks += _headed({"Terms": [glossary], "Sources": sources.sources(study)})
    return Document(results.about.title, answer.pool_subtitle(study), blocks, cover=fills_page)


def _headed(sections: dict[str, list[Block]]) -> list[Block]:
    return [x for title, blocks in sections.items() if blocks for x in [Heading(title), *blocks]]
