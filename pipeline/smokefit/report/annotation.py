"""What a report adds to its study's summary."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from smokefit.report.fonts import font_warnings
from smokefit.report.pool.answer import pool_forecasts
from smokefit.report.pool.study import PooledStudy
from smokefit.report.pool.together import outlook_sentence, outlooks
from smokefit.report.study.answer import forecast_sentence
from smokefit.report.study.report import Report
from smokefit.results import Kind, Results


def annotated(results: Results) -> Results:
    """With the forecast in a sentence, and a warning for any name that a PDF cannot print."""
    about = results.about
    # The parts of a pooled study leave the warning to the study.
    texts = [] if results.kind in (Kind.POOL_FIT, Kind.POOL_MEMBER) else _users_text(results)
    cautions = [*about.cautions, *font_warnings(texts)]
    return replace(results, about=replace(about, headline=_headline(results), cautions=cautions))


def _headline(results: Results) -> str:
    match results.kind:
        case Kind.POOL_FIT:
            return ""
        case Kind.POOL:
            return "".join(pool_forecasts(PooledStudy(results, results.folder, False))[:1])
        case Kind.REGIONS:
            return "".join(map(outlook_sentence, outlooks(results)[:1]))
    return forecast_sentence(Report(results, results.folder))


def _users_text(results: Results) -> Iterator[str]:
    about = results.about
    shown = about.settings.model_dump(include={"scenarios", "offsets", "covariates"})
    rows = results.observations.filter(["region", "source", "indicator", "age"])
    columns = [list(rows[name].unique()) for name in rows]
    notes = [about.notes, [x.text for x in about.cautions]]
    return _strings([about.title, columns, shown, results.model.file.model_dump(), notes])


def _strings(content: Any) -> Iterator[str]:
    if isinstance(content, str):
        yield content
    elif isinstance(content, dict | list | tuple):
        for part in content.items() if isinstance(content, dict) else content:
            yield from _strings(part)
