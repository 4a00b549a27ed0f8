"""A card for each study on the front page."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from smokefit.errors import counted
from smokefit.report.document import Card, Figure, Link, Table
from smokefit.report.models.curves import draw_models
from smokefit.report.overview import regions
from smokefit.report.pool.answer import bias_beside_order, by_sex, pool_forecasts, pool_subtitle
from smokefit.report.pool.study import PooledStudy
from smokefit.report.pool.together import Outlook, draw_outlook, outlook_sentence, outlooks
from smokefit.report.study.answer import (
    by_interest,
    forecast_sentence,
    limits_sentence,
    memory_in_brief,
    subtitle,
)
from smokefit.report.study.curves import Panel, draw_overview
from smokefit.report.study.horizon import horizon_sentence
from smokefit.report.study.plotting import panels
from smokefit.report.study.report import Report
from smokefit.report.style import save_figure
from smokefit.report.wording import FIT_COLUMNS, SEXES, capital, fit_name
from smokefit.results import Kind, Results
from smokefit.solver import OPERATORS

_WIDTH, _HEIGHT = 4.6, 2.8  # in inches: a report's wider figures cannot be read on a phone


def card_of(study: Results, figures: Path) -> Card:
    """Its figure is saved in the folder `figures`."""
    return _MAKERS[study.kind](study, figures / f"card-{study.folder.name}")


def _series(study: Results, stem: Path) -> Card:
    report = Report(study, stem.parent)
    scores = _scores({"": study.comparison}, study.about.leader)
    return _one_forecast(report, draw_overview, stem, scores, _memory(report))


def _one_forecast(report: Report, draw: Panel, stem: Path, scores: Table, memory: str) -> Card:
    """Of one series, whether it has one model or several."""
    first = by_interest(report)[0]
    title = report.name(first, opening=True)
    return _card(
        report.results,
        about=subtitle(report),
        figure=_figure(title, lambda axes: draw(axes, report, first), stem),
        forecast=forecast_sentence(report),
        horizon=horizon_sentence((report, x) for x in report.indicators),
        scores=scores,
        memory=memory,
    )


def _regions(study: Results, stem: Path) -> Card:
    verdicts, ahead = study.tables["verdicts"], outlooks(study)[:1]
    leaders = verdicts.loc[verdicts["fit"].isin(list(OPERATORS)), "fit"].mode()
    return _card(
        study,
        about=regions.subtitle(study),
        figure=_all_regions(ahead, stem),
        forecast="".join(map(outlook_sentence, ahead)),
        horizon="Each region has its own, which its page gives.",
        scores=_scores({"Median ": study.comparison}, min(leaders, default=None)),
        memory=" ".join(regions.memory_tally(verdicts.to_dict("records"))),
    )


def _pool(results: Results, stem: Path) -> Card:
    study = PooledStudy(results, stem.parent, typeset=False)
    tables = {
        f"{capital(SEXES.get(sex, sex))}: " if pool.suffix else "": pool.results.comparison
        for sex, pool in study.pools.items()
    }
    first = next(iter(study.subjects), None)
    ahead = sorted(outlooks(results), key=lambda outlook: outlook.subject != first)
    tested = ((x, name) for x in study.regions.values() for name in x.indicators)
    return _card(
        results,
        about=pool_subtitle(study),
        figure=_all_regions(ahead, stem),
        forecast=" ".join(pool_forecasts(study)),
        horizon=horizon_sentence(tested, shaded=False),
        scores=_scores(tables, next(iter(study.pools.values())).summary.leader),
        memory=" ".join(by_sex(study, lambda pool: f"{_memory(pool)} {bias_beside_order(pool)}")),
    )


def _models(study: Results, stem: Path) -> Card:
    rows = []
    for name, own in study.models.items():
        scores = own.comparison.set_index("fit").reindex(["integer", own.about.leader])
        fits = scores.to_dict("records")
        rows.append([name, *(FIT_COLUMNS[x](fit) for x in ("RMSE", "R²") for fit in fits)])
    columns = ["Model", "RMSE, integer", "fractional", "R², integer", "fractional"]
    table = Table("scores", "How closely each model fits", columns, rows)
    memory = f"{study.about.best_model_reason} {study.about.memory_reason}"
    return _one_forecast(Report(study, stem.parent), draw_models, stem, table, memory)


def _memory(report: Report) -> str:
    return f"{memory_in_brief(report.summary)} {limits_sentence(report)}".strip()


_MAKERS: dict[Kind, Callable[[Results, Path], Card]] = {
    Kind.SERIES: _series,
    Kind.REGIONS: _regions,
    Kind.POOL: _pool,
    Kind.MODELS: _models,
}


def _card(study: Results, **own: Any) -> Card:
    """With what all kinds share."""
    summary = study.about
    warnings = [x.text for x in summary.major_cautions]
    if len(warnings) > 1:
        warnings[1:] = [f"The report has {counted(len(warnings) - 1, 'more such warning')}."]
    if not summary.converged:
        warnings.insert(0, "Sampling did not converge, so do not quote the intervals.")
    link = Link(summary.title, f"{study.folder.name}/report.html")
    return Card(link=link, changed=changed(study), warnings=warnings, **own)


def changed(study: Results) -> list[str]:
    """What is new since the edition before, in short sentences."""
    edition, history = study.about.edition, study.history
    if not history.previous:
        return ["First edition." if edition == 1 else f"Edition {edition}."]
    outside = [f"Outside the earlier forecast. {x}" for x in history.surprises[:1]]
    return [f"In edition {edition}:", *history.brief, *outside]


def _figure(title: str, draw: Callable[[Axes], None], stem: Path) -> Figure:
    with panels([title], height=_HEIGHT, across=_WIDTH) as (figure, (axes,)):
        draw(axes)
    alt = f"{title} by year: the data and the forecast."
    return Figure(save_figure(figure, stem, typeset=False), "", alt)


def _all_regions(ahead: Sequence[Outlook], stem: Path) -> Figure | None:
    if not ahead:
        return None
    return _figure(ahead[0].subject, partial(draw_outlook, outlook=ahead[0]), stem)


def _scores(comparisons: Mapping[str, pd.DataFrame], leader: str | None) -> Table:
    """The integer fit beside the leading fractional one. Each key opens the names of two rows.

    Where a comparison has several series, these are the medians.
    """
    fits = {"integer": "Integer"}
    if leader and leader != "integer":
        fits[leader] = "Fractional" if leader == "caputo" else f"Fractional ({fit_name(leader)})"
    rows = []
    for whose, table in comparisons.items():
        medians = table.groupby("fit")[["rmse", "r2"]].median().reindex(list(fits))
        for title, unit in [("RMSE", " (points)"), ("R²", "")]:
            cells = map(FIT_COLUMNS[title], medians.to_dict("records"))
            rows.append([f"{whose}{title}{unit}", *cells])
    return Table("scores", "How closely each model fits", ["Fit", *fits.values()], rows)
