"""The results of fits that were made in Python: what a run writes for a study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from smokefit import stages
from smokefit.config import Study
from smokefit.errors import InputError, describe
from smokefit.files import csv_text
from smokefit.fitting import Fits, FitSettings
from smokefit.pooling import region_fits
from smokefit.results import pool_folder
from smokefit.stages import Ingested, Series, Work, region_folder
from smokefit.workflow import ledger
from smokefit.yamlfile import YamlFile


def study_of(fits: Fits, caller: str, changes: Mapping[str, Any]) -> Study:
    """The study that would give these fits. Loaded fits keep their own, apart from `changes`."""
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


def export(fits: Fits, folder: Path, study: Study) -> None:
    """Only files that smokefit wrote are replaced, and only once the new ones are whole."""
    if fits.pool:
        raise InputError("a region's report is written with its pool's. Give the pool's fits.")
    if {"regions", "index"} & set(ledger.steps(folder)):
        raise InputError(
            f"{folder} holds a run's results for many series, which one report cannot replace. "
            "Choose another folder."
        )
    work = Work(folder.resolve().name, study, fits.seed, fits.inputs.model, folder, quiet=True)
    try:
        with ledger.publishing(folder, ledger.REPORT, "python") as out:
            (_write_pooled if fits.is_pool else _write)(replace(work, folder=out), fits)
        ledger.retire(folder, keep={ledger.REPORT})  # a run's other files would load as these fits'
    except OSError as error:
        raise InputError(f"cannot write the report: {describe(error)}") from None


def _write(work: Work, fits: Fits) -> None:
    stages.write_results(work, work.folder, fits, fits.inputs)
    stages.write_report(stages.gather(work), work.folder)


def _write_pooled(work: Work, pool: Fits) -> None:
    inputs, series, taken = pool.inputs, [], set[str]()
    _write(replace(work, folder=pool_folder(work.folder, inputs.sex)), pool)
    for region, rows in inputs.rows.groupby("region", sort=False):
        place, tables = (
            (str(region), " and ".join(rows["sex"].unique())),
            (csv_text(rows), csv_text(rows.iloc[:0])),
        )
        series.append(one := Series(*place, region_folder(*place, taken), *tables, pool=inputs.sex))
        _write(replace(work, folder=work.folder / one.folder), region_fits(pool, one.region))
    ingested = Ingested(series, list(inputs.notes), inputs.checksums, dict(inputs.model.covariates))
    stages.collect_regions(work, work.folder, ingested)
