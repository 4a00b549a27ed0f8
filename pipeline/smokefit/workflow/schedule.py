"""What the Snakefile asks about a run: which jobs are due, and the files that stand for them.

Only the scheduler's process reads the config. On a cluster each job parses the Snakefile again,
and finds its saved plan from its own name, with none of the heavy imports.
"""

from __future__ import annotations

import json
import re
import sys
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake.io import ancient

from smokefit.errors import InputError, plain_messages
from smokefit.files import write_text
from smokefit.workflow import ledger

if TYPE_CHECKING:
    from smokefit.workflow.plan import Job, Setup

STAGES = ["ingest", "least_squares", "posterior", "comparison", "projection", "report"]
EVERY = "*"
_SHOWN = ["report.html", "comparison.csv", "projections.csv"]  # in Snakemake's own report
_SHARED = {"input-output", "persistence", "software-deployment", "sources"}
Inputs = Callable[[Any], list[str]]

# By results folder. A module's Snakefile is parsed for each `use rule`, and `smokefit run` has
# checked its config before Snakemake starts.
runs: dict[str, Run] = {}


class Run:
    def __init__(self, out: Path, setup: Setup | None, until: set[str], forced: set[str]) -> None:
        """`forced` has rules, files or EVERY. Without `setup`, this is a job's own process."""
        if re.search("[{}]", str(out)):
            raise InputError(f"{out}: Snakemake cannot write to a path that holds braces.")
        self.out, self.setup, self.forced = out, setup, forced
        self.jobs_folder = out / ledger.JOBS
        self.studies = "|".join(map(re.escape, setup.names if setup else [])) or "(?!)"
        self.workflow: Any = None
        self.names: dict[Job, str] = {}
        self.due: set[Job] = set()
        self._started = False
        if setup:
            from smokefit.workflow.plan import plan_jobs

            for job in plan_jobs(setup, _steps(until)):
                if job.rule != "robustness" or not (forced or ledger.is_current(out, *job.writes)):
                    self._add(job)
        self._jobs = {name: job for job, name in self.names.items()}

    def _add(self, job: Job) -> None:
        """A job that is due gets a name for which there is no receipt."""
        name = f"{job.rule}.{job.label}.{job.digest[:10]}"
        names = [name, f"{name}-again"]
        done = [x for x in names if (self.jobs_folder / f"{x}.done").exists()][:1]
        current = all(ledger.is_current(self.out, record) for record in job.writes)
        if not (done and current) or self._is_forced(job) or self.due.intersection(job.earlier):
            self.due.add(job)
            done = [x for x in names if x not in done]
        self.names[job] = done[0]
        for record in job.writes if job.rule != "papers" else []:
            replaced = self._is_forced(job) or not ledger.is_current(self.out, record)
            if replaced or job.rule != "overview":  # nothing reads the index
                ledger.require_unchanged(self.out / record.folder, record.step, pages=replaced)

    def _is_forced(self, job: Job) -> bool:
        """Forcing a rule that has no command, or its file, forces the job that does its work."""
        if job.rule == "overview":
            rules, places = ["index"], ["index.html", "comparison.csv"]
        elif job.rule == "papers":
            rules, places = ["reproduce"], [job.writes[0].folder]
        else:
            rules, places = STAGES, [job.told["folder"]]
        return any(
            name in (EVERY, *rules) or any(Path(name).is_relative_to(self.out / x) for x in places)
            for name in self.forced
        )

    def start(self) -> None:
        """Take the results folder, and save each job's plan. A dry run never comes here."""
        if self._started:
            return
        self._started = True
        ledger.claim(self.out.resolve())
        for path in self.jobs_folder.glob("*.*"):
            if path.stem not in self._jobs:
                path.unlink()
            elif _is_postdated(path):
                path.touch()
        for job, name in self.names.items():
            # A job that is not due runs only if the user forces it.
            again = self._is_forced(job) or bool(self.forced and job not in self.due)
            plan = {"rule": job.rule, "writes": job.writes, "reads": job.reads, "again": again}
            path, text = self.jobs_folder / f"{name}.json", json.dumps(plan | job.told)
            if job in self.due or not path.exists() or path.read_text() != text:
                write_text(path, text)

    def _files(self, jobs: Any, suffix: str) -> list[str]:
        """Snakemake runs no hooks for a module, so a run starts when it first asks for a file."""
        if self.workflow.execution_settings and not self.workflow.dryrun and self.setup:
            with plain_messages():
                self.start()
        paths = {job: f"{self.jobs_folder}/{self.names[job]}{suffix}" for job in jobs}
        return [path if job in self.due else ancient(path) for job, path in paths.items()]

    def everything(self, wildcards: Any) -> list[str]:
        receipts = self._files([job for job in self.names if job.rule != "papers"], ".done")
        if self.workflow.execution_settings or not self.setup:
            return receipts
        files = [f"{folder}/{name}" for folder in self.setup.names for name in _SHOWN]
        return [*receipts, *(f"{self.out}/{name}" for name in ["index.html", *files])]

    def users_files(self, wildcards: Any) -> list[str]:
        if not self.setup or (job := self._jobs.get(wildcards.job)) is None:
            return []
        files = self.setup.files(job.told["folder"]).values() if "folder" in job.told else []
        paths = [str(x) for x in [self.setup.path, *files] if x.exists() and not _is_postdated(x)]
        # Their content decides, not their dates. Braces would be taken for wildcards.
        return [ancient(path) for path in paths if not re.search("[{}]", path)]

    def plan_of(self, rule: str) -> Callable[[Any], str]:
        def plan(wildcards: Any) -> str:
            name = f"{rule}.{wildcards.job}"
            if name in self._jobs:
                return self._files([self._jobs[name]], ".json")[0]
            return f"{self.jobs_folder}/{name}.json"

        return plan

    def earlier(self, rule: str) -> Inputs:
        def receipts(wildcards: Any) -> list[str]:
            job = self._jobs.get(f"{rule}.{wildcards.job}")
            return self._files(job.earlier if job else [], ".done")

        return receipts

    def receipts(self, *rules: str) -> Inputs:
        """Those of every job of these rules, or of one study's if the wildcards name it."""

        def receipts(wildcards: Any) -> list[str]:
            jobs = (job for job in self.names if job.rule in rules)
            return self._files(
                [x for x in jobs if wildcards.get("study") in (None, x.label)], ".done"
            )

        return receipts

    def length_of(self, rule: str) -> Callable[[Any], int]:
        return lambda wildcards: getattr(self._jobs.get(f"{rule}.{wildcards.job}"), "length", 0)

    @staticmethod
    def python(wildcards: Any, input: Any) -> str:
        """Snakemake compares no param that takes `input`, so a new environment reruns nothing."""
        return sys.executable


def _is_postdated(path: Path) -> bool:
    """Snakemake stops at such an input, which an archive from another time zone may hold."""
    return path.stat().st_mtime > time.time()


def _steps(until: set[str]) -> list[str]:
    if until == {"ingest"}:
        return [ledger.INGEST]
    return [ledger.FIT] if until and until <= set(STAGES[:-1]) else [ledger.FIT, ledger.REPORT]


def forced_names(everything: bool, targets: Collection[str], named: Collection[str]) -> set[str]:
    return {EVERY} if everything else {*map(str, targets), *map(str, named)}


def require_shared_folder(provider: object, shared: Any) -> None:
    if provider or not {kind.item_to_choice() for kind in shared} >= _SHARED:
        raise InputError(
            "smokefit's jobs need a folder that they all share, so it cannot run with "
            "--default-storage-provider, or with less than the default --shared-fs-usage."
        )


def from_snakefile(workflow: Any, config: dict[str, Any]) -> Run:
    """The keys `studies_file` and `out` of Snakemake's config choose the files."""
    path = Path(str(config.get("studies_file") or "config.yaml"))
    out = Path(str(config.get("out") or path.parent / "results"))
    with plain_messages():
        if str(out) not in runs and workflow.is_main_process:
            from smokefit.workflow.plan import Setup

            storage, dag = workflow.storage_settings, workflow.dag_settings
            require_shared_folder(storage.default_storage_provider, storage.shared_fs_usage)
            forced = set()
            if dag:
                targets = dag.targets if dag.forcetargets else []
                forced = forced_names(dag.forceall, targets, dag.forcerun)
            runs[str(out)] = Run(out, Setup(path), set(dag.until if dag else []), forced)
        run = runs.get(str(out)) or Run(out, None, set(), set())
    run.workflow = workflow
    return run
