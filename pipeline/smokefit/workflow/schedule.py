"""What the Snakefile asks about a run: which jobs are due, and the files that stand for them.

Only the scheduler's process reads the config. On a cluster each job parses the Snakefile again,
and finds its saved plan from its own name, with none of the heavy imports.
"""

from __future__ import annotations

import json
import re
import sys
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
_SHOWN = ["report.html", "comparison.csv", "projections.csv"]  # in Snakemake's own report
_SHARED = {"input-output", "persistence", "software-deployment", "sources"}
Inputs = Callable[[Any], list[str]]

# By results folder. A module's Snakefile is parsed for each `use rule`, and `smokefit run` has
# checked its config before Snakemake starts.
runs: dict[str, Run] = {}


class Run:
    def __init__(self, out: Path, setup: Setup | None, until: set[str], forced: str) -> None:
        """`forced` is "all", "some" or empty. Without `setup`, this is a job's own process."""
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
        if not (done and current) or self.forced == "all" or self.due.intersection(job.earlier):
            self.due.add(job)
            done = [x for x in names if x not in done]
        self.names[job] = done[0]
        for record in job.writes if job.rule != "papers" else []:
            replaced = self.forced == "all" or not ledger.is_current(self.out, record)
            if replaced or job.rule != "overview":  # nothing reads the index
                ledger.require_unchanged(self.out / record.folder, record.step, pages=replaced)

    def start(self) -> None:
        """Take the results folder, and save each job's plan. A dry run never comes here."""
        if self._started:
            return
        self._started = True
        ledger.claim(self.out.resolve())
        for path in self.jobs_folder.glob("*.*"):
            if path.stem not in self._jobs:
                path.unlink()
        for job, name in self.names.items():
            # A job that is not due runs only if the user forces it.
            again = self.forced == "all" or bool(self.forced and job not in self.due)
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
        paths = [str(path) for path in [self.setup.path, *files] if path.exists()]
        paths = [path for path in paths if not re.search("[{}]", path)]  # as if wildcards
        return paths if job in self.due else [ancient(path) for path in paths]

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


def _steps(until: set[str]) -> list[str]:
    if until == {"ingest"}:
        return [ledger.INGEST]
    return [ledger.FIT] if until and until <= set(STAGES[:-1]) else [ledger.FIT, ledger.REPORT]


def how_forced(everything: bool, targets: bool, rules: Collection[str] | None) -> str:
    """A stage is a part of each study's job, so forcing one forces those jobs."""
    if everything or set(rules or []) & set(STAGES):
        return "all"
    return "some" if targets or rules else ""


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
            forced = how_forced(dag.forceall, dag.forcetargets, dag.forcerun) if dag else ""
            runs[str(out)] = Run(out, Setup(path), set(dag.until if dag else []), forced)
        run = runs.get(str(out)) or Run(out, None, set(), "")
    run.workflow = workflow
    return run
