"""What the Snakefile asks about the studies: their files, their settings and their size.

Only the scheduler's process reads the config. On a cluster each job parses the Snakefile again, and
reads what the scheduler saved, with none of the heavy imports.
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smokefit import results
from smokefit.errors import InputError, plain_messages
from smokefit.files import lock, write_text

if TYPE_CHECKING:
    from smokefit.workflow.setup import Setup

# Snakemake deletes these before it runs their rules, so no file of the user's may be among them.
_STUDY_OUTPUTS = [
    "observations.csv", "model.yaml", "details/least_squares.json", "posterior/integer.nc",
    "posterior/index.json", "comparison.csv", "parameters.csv", "projections.csv", "summary.json",
    "report.html", "report.pdf",
]  # fmt: skip
_OTHER_OUTPUTS = {
    "": ["index.html", "comparison.csv", "verdicts.csv"],
    "reproduction": ["index.html"],
}
_SHARED = {"input-output", "persistence", "software-deployment", "sources"}
_STAGES = ["fit", "sample", "compare", "project", "report"]
_MOST_THREADS = 8
_LONG_SERIES = 20  # rows; from here on, sampling repays further processes
_REGIONS_A_THREAD = 6

# By results folder. A module's Snakefile is parsed for each `use rule`, and `smokefit run` has
# checked its config before Snakemake starts.
plans: dict[str, Plan] = {}


@dataclass(frozen=True)
class Size:
    """Of a study. It sets threads and priorities, and no number."""

    files: list[str]
    posterior: str  # the file that stands for its posteriors; empty if it has none
    rows: int = 0
    regions: int = 1
    pooled: int = 0  # of those regions
    models: int = 1

    def threads(self, stage: str) -> int:
        if self.models > 1:
            return min(self.models, _MOST_THREADS)
        if stage == "sample" and (self.rows >= _LONG_SERIES or self.regions > 1):
            return _MOST_THREADS
        apart = self.regions if stage in ("project", "report") else self.regions - self.pooled
        return max(1, min(apart // _REGIONS_A_THREAD, _MOST_THREADS))


class Plan:
    def __init__(self, out: Path, setup: Setup | None) -> None:
        """Without `setup`, this is a job's own process."""
        if re.search("[{}]", str(out)):
            raise InputError(f"{out}: Snakemake cannot write to a path that holds braces.")
        self.out, self.setup, self.jobs = out, setup, out / results.HIDDEN / "jobs"
        self.workflow: Any = None
        self.studies = list(setup.names if setup else self.sizes)
        self._claim: Any = None

    @cached_property
    def sizes(self) -> dict[str, Size]:
        """Checks each study whole, unless a rule of the user's has yet to make its data."""
        if not self.setup:
            return {
                x: Size(**y)
                for x, y in json.loads((self.jobs / "studies.json").read_bytes()).items()
            }
        from smokefit.stages import files_of

        sizes, rules = {}, self.workflow.rules if self.workflow else []
        for folder in self.studies:
            study = self.setup.study(folder)
            paths = list(files_of(study, self.setup.home).values())
            # Snakemake stops at an input from the future, and takes braces for wildcards.
            files = [str(x) for x in paths if not (_is_postdated(x) or re.search("[{}]", str(x)))]
            posterior = "index.json" if study.fans_out or study.has_several_models else "integer.nc"
            sizes[folder] = Size(files, posterior if study.bayes else "")
            if not any(rule.is_producer(str(path)) for rule in rules for path in paths):
                series = self.setup.ingest(folder).series
                counts = (
                    sum(x.rows.count("\n") - 1 for x in series),
                    len(series),
                    sum(bool(x.pool) for x in series),
                )
                sizes[folder] = Size(files, sizes[folder].posterior, *counts, len(study.each_model))
        return sizes

    def start(self) -> None:
        """Take the results folder, keep its finished results, and write the jobs' settings."""
        if self._claim or not self.setup:
            return
        from smokefit.workflow.settings_files import job_settings

        sizes = {name: asdict(size) for name, size in self.sizes.items()}
        self._claim = _claim(self.out)
        finished = {x: (self.out / x / "summary.json").is_file() for x in self.studies}
        for folder, outputs in (
            dict.fromkeys(self.studies, _STUDY_OUTPUTS) | _OTHER_OUTPUTS
        ).items():
            place, stage = (
                self.out / folder,
                {"": "index", "reproduction": "reproduce"}.get(folder, "report"),
            )
            results.adopt_earlier_results(
                place, stage, finished.get(folder, any(finished.values()))
            )
            results.require_own(place, outputs)
            if folder in finished:
                results.require_unchanged_data(place)
                results.keep_edition(place)
        wanted = {
            self._path(job.study, job.stage): job for job in job_settings(self.setup, self.out)
        }
        for path in set(self.jobs.glob("*.yaml")) - wanted.keys():
            path.unlink()
        for path, job in wanted.items():
            if not (path.exists() and job.is_current(self.out)) or _is_postdated(path):
                job.write(path)
        write_text(self.jobs / "studies.json", json.dumps(sizes))

    def _path(self, study: str, stage: str) -> Path:
        return self.jobs / (f"{study}.{stage}.yaml" if study else f"{stage}.yaml")

    @cached_property
    def _unsaved(self) -> dict[Path, Path]:
        """For a dry run, which writes nothing here: stand-ins for the settings that are due."""
        from smokefit.workflow.settings_files import job_settings

        assert self.setup
        self._scratch, found = tempfile.TemporaryDirectory(), {}
        for job in job_settings(self.setup, self.out):
            path = self._path(job.study, job.stage)
            if not (path.exists() and job.is_current(self.out)):
                found[path] = Path(self._scratch.name, path.name)
                job.write(found[path])
        return found

    # The rest are the Snakefile's functions of wildcards.

    def settings(self, stage: str) -> Callable[[Any], str]:
        def path(wildcards: Any) -> str:
            own = self._path(wildcards.get("study", ""), stage)
            if self.setup and (self.workflow.dryrun or not self.workflow.execution_settings):
                return str(self._unsaved.get(own, own))
            with plain_messages():  # Snakemake runs no hooks for a module, so a run starts here
                self.start()
            return str(own)

        return path

    def _size(self, wildcards: Any) -> Size:
        with plain_messages():
            return self.sizes[wildcards.study]

    def files(self, wildcards: Any) -> list[str]:
        return self._size(wildcards).files

    def posterior(self, wildcards: Any) -> list[str]:
        file = self._size(wildcards).posterior
        return [f"{self.out}/{wildcards.study}/posterior/{file}"] if file else []

    def threads(self, stage: str) -> Callable[[Any], int]:
        return lambda wildcards: min(self._size(wildcards).threads(stage), self._share_of_cores)

    @cached_property
    def _share_of_cores(self) -> int:
        """Long studies run side by side. A job that asked for all cores would wait to the last."""
        cores = self.workflow.resource_settings.cores if self.workflow and self.setup else None
        long = sum(size.threads("sample") > 1 for size in self.sizes.values())
        return max(1, cores // max(long, 1)) if cores else _MOST_THREADS

    def work_left(self, stage: str) -> Callable[[Any], int]:
        """The study with most left goes first, so that none ends alone while other cores idle."""
        stages = len(_STAGES) - _STAGES.index(stage)
        return lambda wildcards: stages * (1 + self._size(wildcards).rows // _LONG_SERIES)

    @staticmethod
    def command(wildcards: Any, input: Any) -> list[str]:
        """Snakemake compares no param that takes `input`, so a moved Python reruns nothing."""
        return [sys.executable, "-P", "-m", "smokefit"]


def _is_postdated(path: Path) -> bool:
    """As in an archive from another time zone."""
    return path.exists() and path.stat().st_mtime > time.time()


def _claim(out: Path) -> Any:
    """Unlike Snakemake's lock, the system frees this one even after a kill."""
    try:
        return lock(out / results.HIDDEN / "run.lock", wait=False)
    except BlockingIOError:
        raise InputError(
            f"another run is writing to {out}. Wait for it, or choose another folder with --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write results to {out}: {error.strerror}. Choose another folder with --out."
        ) from None


def require_shared_folder(provider: object, shared: Any) -> None:
    if provider or not {kind.item_to_choice() for kind in shared} >= _SHARED:
        raise InputError(
            "smokefit's jobs need a folder that they all share, so it cannot run with "
            "--default-storage-provider, or with less than the default --shared-fs-usage."
        )


def plan_for(workflow: Any, config: dict[str, Any]) -> Plan:
    """The keys `studies_file` and `out` of Snakemake's config choose the files."""
    path = Path(str(config.get("studies_file") or "config.yaml"))
    out = Path(str(config.get("out") or path.parent / "results"))
    with plain_messages():
        if str(out) not in plans and workflow.is_main_process:
            from smokefit.workflow.setup import Setup

            storage = workflow.storage_settings
            require_shared_folder(storage.default_storage_provider, storage.shared_fs_usage)
            plans[str(out)] = Plan(out, Setup(path))
        plan = plans.get(str(out)) or Plan(out, None)
    plan.workflow = workflow
    return plan
