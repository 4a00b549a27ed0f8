"""The results of fits that were made in Python: what a run writes for a study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from smokefit import results
from smokefit.config import ModelEntry, Study
from smokefit.errors import InputError, describe
from smokefit.files import csv_text
from smokefit.fitting import Fits, FitSettings
from smokefit.forecast import projection_warnings
from smokefit.multimodel import ModelFits
from smokefit.stages.ingest import write_rows
from smokefit.stages.running import as_edition, run_in
from smokefit.stages.selection import Candidate, Ingested, Series, region_folder
from smokefit.stages.settings import STAGES, StageSettings, stage_keys
from smokefit.stages.work import Work
from smokefit.yamlfile import YamlFile

_FROM_PYTHON = "python"


def study_of(fits: Fits | ModelFits, caller: str, changes: Mapping[str, Any]) -> Study:
    """The study that would give these fits. Loaded fits keep their own, apart from `changes`."""
    if isinstance(fits, ModelFits):
        return _study_of_models(fits, caller, changes)
    settings = fits.inputs.settings.model_dump(mode="json", exclude_defaults=True)
    files = {"data": "observations.csv", "model": "model.yaml"}
    done: dict[str, Any] = {"operators": list(fits), "bayes": fits.sampled}
    if fits.is_pool:
        done["region"] = list(fits.problem.series)
    else:  # one series, though it may be a region of a larger study
        done |= {"pool": False, "region": None, "sex": None}
    for name in changes.keys() & {*files, *done, *FitSettings.model_fields}:
        raise InputError(
            f"{caller} does not fit again, so it takes no `{name}`. Give that to fit()."
        )
    return YamlFile(caller, files | settings | done | dict(changes), {}).validate(Study)


def _study_of_models(fits: ModelFits, caller: str, changes: Mapping[str, Any]) -> Study:
    """What all the models have alike is the study's setting, and the rest each entry's."""
    each = {name: study_of(own, caller, changes) for name, own in fits.items()}
    settings = {name: x.model_dump(mode="json") for name, x in each.items()}
    first = next(iter(settings.values()))
    own = [key for key in first if any(x[key] != first[key] for x in settings.values())]
    own = [key for key in own if key in ModelEntry.model_fields]
    entries = [
        {"model": f"{Candidate(name).folder}/model.yaml", **{key: x[key] for key in own}}
        for name, x in settings.items()
    ]
    shared = {key: x for key, x in first.items() if key not in own}
    return YamlFile(caller, shared | {"model": entries}, {}).validate(Study)


def export(fits: Fits | ModelFits, folder: Path, study: Study) -> None:
    """Only files that smokefit wrote are replaced, and only once the new ones are whole."""
    if isinstance(fits, Fits) and fits.pool:
        raise InputError("a region's report is written with its pool's. Give the pool's fits.")
    try:
        _make_way(folder)
        own = study.model_dump(mode="json", include=stage_keys("report"))
        settings = StageSettings(name=folder.resolve().name, seed=fits.seed, study=own)
        with results.publishing(folder, "report", _FROM_PYTHON, STAGES) as out:
            work = Work(settings, out, out, quiet=True)
            if isinstance(fits, ModelFits):
                _write_models(out, fits, study)
                work = replace(work, models=fits)
            else:
                _write_fits(out, fits, study)
                work = replace(work, fits=fits)
            work = as_edition(work, folder)
            for stage in ("compare", "project", "report"):
                run_in(stage, work)
        results.keep_edition(folder)
    except OSError as error:
        raise InputError(f"cannot write the report: {describe(error)}") from None


def _make_way(folder: Path) -> None:
    report = results.entries(folder).get("report")
    # Format 2 listed a pool that came from Python under this name.
    ours = (
        report["inputs"] == _FROM_PYTHON
        if report
        else (folder / results.HIDDEN / "report.json").exists()
    )
    if (folder / "verdicts.csv").exists() and not ours:
        raise InputError(
            f"{folder} holds a run's results for many series, which one report cannot replace. "
            "Choose another folder."
        )
    results.adopt_earlier_results(folder, "report", (folder / "summary.json").is_file())
    results.keep_edition(folder)


def _write_fits(out: Path, fits: Fits, study: Study) -> None:
    """What the stages up to `sample` would have written."""
    write_rows(out, _ingested(fits, study), {fits.inputs.sex: fits.inputs})
    _write_estimates(results.pool_folder(out, fits.inputs.sex) if fits.is_pool else out, fits)


def _write_models(out: Path, fits: ModelFits, study: Study) -> None:
    studies = [own.model_copy(update={"model": "model.yaml"}) for own in study.each_model]
    for own, each in zip(studies, fits.values(), strict=True):
        projection_warnings(each.problem, own)  # a stage would only list the model as failed
    fitted = [Candidate(x, _ingested(fits[x], y)) for x, y in zip(fits, studies, strict=True)]
    failed = [Candidate(name, failure=reason) for name, reason in fits.failures.items()]
    write_rows(out, replace(_ingested(fits.first, study), models=[*fitted, *failed]))
    for one in fitted:
        _write_estimates(out / one.folder, fits[one.name])


def _ingested(fits: Fits, study: Study) -> Ingested:
    inputs, taken = fits.inputs, set[str]()
    published = csv_text(inputs.published if len(inputs.published) else inputs.rows.iloc[:0])
    series = [
        Series(inputs.region, inputs.sex, "", csv_text(inputs.rows), published, [*inputs.cautions])
    ]
    if fits.is_pool:
        series = []
        for region, rows in inputs.rows.groupby("region", sort=False):
            place = str(region), " and ".join(rows["sex"].unique())
            series.append(
                Series(
                    *place, region_folder(*place, taken), csv_text(rows), published, pool=inputs.sex
                )
            )
    return Ingested(study, inputs.model, series, list(inputs.notes), inputs.checksums)


def _write_estimates(folder: Path, fits: Fits) -> None:
    results.write_optima(folder, fits)
    for fit in fits.every.values():
        if fit.posterior:
            results.write_posterior_of(folder, fit)
