"""The results of fits that were made in Python: what a run writes for a study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from smokefit.errors import InputError, describe
from smokefit.files import csv_text
from smokefit.fitting import Fits, FitSettings, Origin
from smokefit.forecast import projection_warnings
from smokefit.pooling import PoolFit
from smokefit.workflow import ledger, overview, pools, steps, summary
from smokefit.workflow.config import Study
from smokefit.workflow.series import Ingested, Series, region_folder
from smokefit.workflow.steps import Work
from smokefit.yamlfile import YamlFile


def study_of(fits: Fits, caller: str, changes: Mapping[str, Any]) -> Study:
    """The study that would give these fits. Loaded fits keep their own, apart from `changes`."""
    integer = fits["integer"]
    settings = integer.origin.settings.model_dump(mode="json", exclude_defaults=True)
    files = {"data": "observations.csv", "model": "model.yaml"}
    done: dict[str, Any] = {"operators": list(fits), "bayes": integer.posterior is not None}
    if isinstance(integer, PoolFit):
        done["region"] = list(integer.optima)
    else:  # one series, though it may be a region of a larger study
        done |= {"pool": False, "region": None, "sex": None}
    for name in changes.keys() & {*files, *done, *FitSettings.model_fields}:
        raise InputError(
            f"{caller} does not fit again, so it takes no `{name}`. Give that to fit()."
        )
    return YamlFile(caller, files | settings | done | dict(changes), {}).validate(Study)


def export(fits: Fits, folder: Path, study: Study) -> None:
    """Only files that smokefit wrote are replaced, and only once the new ones are whole."""
    integer = fits["integer"]
    if integer.origin.borrowed:
        raise InputError("a region's report is written with its pool's. Give the pool's fits.")
    if {"regions", "index"} & set(ledger.steps(folder)):
        raise InputError(
            f"{folder} holds a run's results for many series, which one report cannot replace. "
            "Choose another folder."
        )
    origin = integer.origin
    # What is said of a projection's settings holds for one report alone.
    earlier, idle = (
        projection_warnings(integer.problem, x) if isinstance(x, Study) else []
        for x in (origin.settings, study)
    )
    origin = replace(origin, warnings=[x for x in origin.warnings if x not in earlier] + idle)
    work = Work(folder.resolve().name, study, integer.seed, origin.model, folder, quiet=True)
    try:
        with ledger.publishing(folder, ledger.REPORT, "python") as out:
            if isinstance(integer, PoolFit):
                _write_pooled(replace(work, folder=out), fits, origin)
            else:
                steps.write_results(work, out, fits, origin)
                summary.report(replace(work, folder=out), out)
        ledger.retire(folder, keep={ledger.REPORT})  # a run's other files would load as these fits'
    except OSError as error:
        raise InputError(f"cannot write the report: {describe(error)}") from None


def _write_pooled(work: Work, pool: Fits, origin: Origin) -> None:
    series = []
    taken: set[str] = set()
    for region, rows in origin.rows.groupby("region", sort=False):
        place = str(region), origin.sex
        series.append(
            Series(
                *place,
                region_folder(*place, taken),
                csv_text(rows),
                csv_text(rows.iloc[:0]),
                pooled=True,
            )
        )
    covariates = {name: np.array(x).tolist() for name, x in origin.model.covariates.items()}
    ingested = Ingested(series, origin.notes, origin.checksums, covariates)
    pools.write_pool(work, work.folder, pool, origin)
    for one in series:
        own = replace(work, folder=work.folder / one.folder)
        pools.fit_region(own, own.folder, one, ingested)
        summary.report(own, own.folder, brief=True)
    overview.collect_regions(work, work.folder, ingested)
