"""One stage of one study, as a rule runs it: read the files before it, and publish its own."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from smokefit import results
from smokefit.config import Study
from smokefit.errors import InputError
from smokefit.files import checksum, digest
from smokefit.results import Kind
from smokefit.stages import series
from smokefit.stages.index import write_index
from smokefit.stages.models import run_for_models
from smokefit.stages.regions import run_for_regions
from smokefit.stages.settings import STAGES, StageSettings, files_of, index_files
from smokefit.stages.work import Work, versions
from smokefit.surveys import Filters
from smokefit.yamlfile import YamlFile, read_yaml


def run_stage(
    stage: str,
    folder: Path,
    settings_file: Path,
    threads: int = 1,
    progress_log: Path | None = None,
) -> None:
    """`folder` is the study's, or for the index that of all the results."""
    told, file = checksum(settings_file), read_yaml(settings_file)
    settings = file.validate(StageSettings)
    earlier = STAGES[: STAGES.index(stage)] if stage in STAGES else []
    if stage == "compare" and not settings.study.get("bayes", True):
        earlier.remove("sample")
    files = {}
    if stage == "ingest":
        study = YamlFile(file.name, settings.study, {}).validate(Study)
        home = Path(os.path.normpath(folder / settings.home))
        files = files_of(study, home)
    elif stage == "index":
        files = index_files(folder, settings.studies)
    for read in [folder / name for name in settings.studies] or [folder]:
        results.require_unchanged_data(read)

    def state() -> object:
        entries = results.entries(folder)
        return settings.digest(files), [entries.get(name) for name in earlier]

    def check() -> None:
        """A job that outlives a killed run must not replace the next run's results."""
        if not settings_file.exists() or checksum(settings_file) != told or state() != before:
            raise InputError(f"its inputs changed while `{stage}` was running. Run it again.")

    before, outdated = state(), [x for x in STAGES if x not in earlier] if stage in STAGES else []
    with results.publishing(folder, stage, settings.digest(files), outdated, check) as out:
        work = Work(settings, folder, out, threads, progress_log=progress_log)
        if stage == "index":
            write_index(folder, settings.studies, out)
        elif stage == "ingest":
            from smokefit.stages.ingest import Reader, write_rows  # only it needs the readers

            ingested = Reader(home).ingest(study)
            own = [] if study.fans_out else [x.text for x in ingested.series[0].cautions]
            own += [f"{x.name} is not fitted: {x.failure}" for x in ingested.models if x.failure]
            for message in [*ingested.notes, *own]:
                work.say(message)
            write_rows(out, ingested)
        else:
            run_in(stage, as_edition(work, folder) if stage == "report" else work)
    if stage == "report":
        results.keep_edition(folder)


def run_in(stage: str, work: Work) -> Any:
    """A stage after `ingest`, for a study of any kind."""
    if work.kind in (Kind.REGIONS, Kind.POOL):
        return run_for_regions(stage, work)
    if work.kind is Kind.MODELS:
        return run_for_models(stage, work)
    return series.STAGES[stage](work)


def as_edition(work: Work, study: Path) -> Work:
    """With the number that its result gets among the editions in the folder `study`."""
    models = [x["folder"] for x in work.ingested.get("series", []) if x.get("model")]
    parts = [work, *(work.part(x) for x in models if (work.folder / x / "model.yaml").exists())]
    names = ("observations.csv", "model.yaml", "details/covariates.csv")
    files = [checksum(x) for part in parts for name in names if (x := part.folder / name).exists()]
    unused = {"data", "model", "covariates", *Filters.model_fields}  # the files stand for these
    settings = [
        {key: x for key, x in part.ingested["settings"].items() if key not in unused}
        for part in parts
    ]
    fingerprint = digest(
        [files, settings, work.study.bayes, work.settings.seed, versions()["smokefit"]]
    )
    number = results.edition_number(study, work.settings.name, fingerprint)
    return replace(work, fingerprint=fingerprint, edition=number, editions=study)
