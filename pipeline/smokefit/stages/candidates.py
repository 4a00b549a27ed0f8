"""The rows that all of a study's models are fitted to, and each model's own study."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from smokefit.config import ModelEntry, Study
from smokefit.errors import InputError
from smokefit.fitting import choose_rows, series_names
from smokefit.models import Model
from smokefit.stages.selection import Candidate, Ingested, choose_series, slug
from smokefit.surveys import Filters


def choose_models(table: pd.DataFrame, study: Study, models: Sequence[Model]) -> Ingested:
    """`models` are those that the study names, loaded and with their covariates."""
    if isinstance(study.model, str):
        return choose_series(table, study, models[0])
    models = _named(models, study.model)
    indicators = study.indicators or _shared_indicators(table, study, models)
    candidates = [
        _candidate(table, own.model_copy(update={"indicators": indicators}), model)
        for own, model in zip(study.each_model, models, strict=True)
    ]
    if all(one.failure for one in candidates):
        first = candidates[0]
        raise InputError(f"no model can be fitted. For {first.name}: {first.failure}")
    candidates = _on_the_same_rows(candidates)
    first_fit = next(one.ingested for one in candidates if one.ingested)
    notes = [*first_fit.notes]
    if not study.indicators:
        notes.append(f"Fitted to what all the models observe: {', '.join(indicators or [])}.")
    return Ingested(study, first_fit.model, first_fit.series, notes, models=candidates)


def _named(models: Sequence[Model], entries: Sequence[ModelEntry]) -> list[Model]:
    named = [x.named(y.name) if y.name else x for x, y in zip(models, entries, strict=True)]
    folders = [slug(model.name).casefold() for model in named]
    for model, folder in zip(named, folders, strict=True):
        if folders.count(folder) > 1:
            raise InputError(
                f"two models are both called {model.name!r}, or would share its folder. Give one "
                "another `name`, as in {model: quitting, name: mine}."
            )
    return named


def _shared_indicators(
    table: pd.DataFrame, study: Study, models: Sequence[Model]
) -> list[str] | None:
    """A model that observes none of the rows is left out, and does not empty the list."""
    filters, observed = Filters(**study.section(Filters)), {}

    def chosen(rows: pd.DataFrame, model: Model) -> set[str]:
        return set(choose_rows(rows, filters, model).rows["indicator"])

    for model in models:
        with suppress(InputError):
            chosen(table, model)
            observed[model] = {model.indicator_of(name) for name in model.observables}
    if not observed:
        return None
    common = table[table["indicator"].isin(set.intersection(*observed.values()))]
    with suppress(InputError):
        # Each may still leave out one that it cannot tell from another.
        if len(common) and (kept := set.intersection(*(chosen(common, x) for x in observed))):
            return sorted(kept)
    seen = "; ".join(f"{x.name}: {', '.join(sorted(chosen(table, x)))}" for x in observed)
    raise InputError(
        f"no indicator in the data is observed by all the models ({seen}). Choose with "
        "`indicators`; a model that lacks one is then listed as not fitted."
    )


def _candidate(table: pd.DataFrame, study: Study, model: Model) -> Candidate:
    """Leaving out a model that cannot express a policy would change the answer, so that stops."""
    try:
        choose_series(table, study.model_copy(update={"scenarios": {}, "control": None}), model)
    except InputError as error:
        return Candidate(model.name, failure=str(error))
    try:
        return Candidate(model.name, choose_series(table, study, model))
    except InputError as error:
        about = "" if repr(model.name) in str(error) else f"for the model {model.name!r}, "
        raise InputError(f"{about}{error}") from None


def _on_the_same_rows(candidates: list[Candidate]) -> list[Candidate]:
    """A model with groups takes rows of its own, on which no other can be judged."""
    rows = {one.name: _rows_of(one.ingested) for one in candidates if one.ingested}
    usual = Counter(rows.values()).most_common(1)[0][0]
    failure = "its groups take other rows than the other models do, so they cannot be compared."
    return [
        one if rows.get(one.name, usual) == usual else replace(one, ingested=None, failure=failure)
        for one in candidates
    ]


def _rows_of(ingested: Ingested) -> frozenset[tuple[str, str]]:
    rows = ingested.series[0].table()
    names = series_names(rows, ingested.model)
    return frozenset(zip(names, map(str, rows.to_numpy().tolist()), strict=True))
