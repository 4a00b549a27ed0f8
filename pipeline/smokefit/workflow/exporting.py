"""The results of fits that were made in Python: what a run writes for a study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from smokefit.errors import InputError, describe
from smokefit.fitting import Fits, FitSettings
from smokefit.forecast import projection_warnings
from smokefit.workflow import ledger, steps, summary
from smokefit.workflow.config import Study
from smokefit.workflow.steps import Work
from smokefit.yamlfile import YamlFile


def study_of(fits: Fits, caller: str, changes: Mapping[str, Any]) -> Study:
    """The study that would give these fits. Loaded fits keep their own, apart from `changes`."""
    integer = fits["integer"]
    settings = integer.origin.settings.model_dump(mode="json", exclude_defaults=True)
    files = {"data": "observations.csv", "model": "model.yaml"}
    done = {"operators": list(fits), "bayes": integer.posterior is not None}
    for name in changes.keys() & {*files, *done, *FitSettings.model_fields}:
        raise InputError(
            f"{caller} does not fit again, so it takes no `{name}`. Give that to fit()."
        )
    return YamlFile(caller, files | settings | done | dict(changes), {}).validate(Study)


def export(fits: Fits, folder: Path, study: Study) -> None:
    """Only files that smokefit wrote are replaced, and only once the new ones are whole."""
    integer = fits["integer"]
    origin, idle = integer.origin, projection_warnings(integer.problem, study)
    origin.warnings[:] = dict.fromkeys([*origin.warnings, *idle])
    work = Work(folder.resolve().name, study, integer.seed, origin.model, folder, quiet=True)
    try:
        with ledger.publishing(folder, ledger.REPORT, "python") as out:
            steps.write_inputs(out, origin, {}, origin.rows.iloc[:0])
            steps.write_results(work, out, fits)
            summary.report(replace(work, folder=out), out)
    except OSError as error:
        raise InputError(f"cannot write the report: {describe(error)}") from None
