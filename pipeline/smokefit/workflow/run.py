"""What the Snakefile needs to know about a run, and running it from `smokefit run`."""

import os
import re
import shlex
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.cli import args_to_api, parse_args
from snakemake.io import ancient
from snakemake.logging import logger

from smokefit.errors import InputError, plain_messages
from smokefit.files import write_text
from smokefit.workflow import ledger
from smokefit.workflow.plan import REPRODUCE, SERIES, Job, Plan, Setup, digest_of

SNAKEFILE = Path(__file__).with_name("Snakefile")
_CLOCK = ".snakemake/smokefit-clock"
# The jobs report their own progress, and --quiet has no switch for these lines.
_CHATTER = (
    "Select jobs",
    "Execute ",
    "Assuming ",
    "Building DAG",
    "Using shell",
    "Complete log",
    "Elapsed",
)
_CONFIG, _OUT = "SMOKEFIT_CONFIG", "SMOKEFIT_OUT"


class Run:
    def __init__(self, config: Path, out: Path) -> None:
        if re.search("[{}]", str(out)):
            raise InputError(f"{out}: Snakemake cannot write to a path that holds braces.")
        self.setup = Setup(config)
        plan = Plan(self.setup)
        self.jobs, self.batches = plan.jobs | {REPRODUCE: digest_of([])}, plan.batches
        self.out = str(out)
        self.printed = False
        # Kept out of the rules' params, where a new environment would rerun everything.
        module = [sys.executable, "-P", "-m", "smokefit.workflow.job"]
        self.command = shlex.join([*module, str(config), self.out])

    def studies(self, fanned: bool) -> str:
        """A wildcard pattern for the studies that fan out, or for the others."""
        folders = [x for x in self.setup.names if self.setup.study(x).fans_out == fanned]
        return "|".join(map(re.escape, folders)) or "(?!)"

    def digest(self, step: str) -> Callable[[Any], str]:
        return lambda wildcards: self.jobs[_job(step, wildcards)]

    def needs(self, step: str, *earlier: str) -> Callable[[Any], list[str]]:
        """The inputs of a step: what `earlier` steps make, for its own study or else for all."""

        def inputs(wildcards: Any) -> list[str]:
            job = _job(step, wildcards)
            made = [
                path
                for other in self.jobs
                if other.step in earlier and job.folder in ("", other.folder)
                for path in self._paths(other)
            ]
            # Snakemake's own records stay behind when results are moved or shared, and it then
            # takes any output for current. An input that is new makes it heed the results' records.
            if not all(ledger.is_current(*record) for record in self._records(job)):
                return [*made, _CLOCK]
            # A batch's digest covers its own rows, so new rows for other regions leave it alone.
            return [*(map(ancient, made) if step == "batch" else made), ancient(_CLOCK)]

        return inputs

    def _records(self, job: Job) -> list[tuple[Path, str, str]]:
        """The folder, step and digest of each entry that a job makes in the ledger."""
        series = self.batches.get(job, {}).items()
        own = (Path(self.out, job.folder), job.key, self.jobs[job])
        return [own, *((Path(self.out, folder), SERIES, digest) for folder, digest in series)]

    def _paths(self, job: Job) -> list[str]:
        return [str(Path(self.out, job.folder, name)) for name in job.outputs]

    def start(self, workflow: Any) -> None:
        """Before any job: take the folder, and see that Snakemake will delete only our files."""
        dag = workflow.dag
        due = {_job(x.rule.name, x.wildcards): dag.reason(x).forced for x in dag.needrun_jobs()}
        with plain_messages():
            ledger.claim(Path(self.out).resolve())
            for job in due:
                folder = Path(self.out, job.folder)
                ledger.require_own(folder, [*job.outputs, *ledger.written(folder, job.key)])
            for job in filter(due.get, self.batches):  # a batch passes over what is up to date
                for folder, step, _ in self._records(job):
                    ledger.outdate(folder, step)
            self._retire_unplanned()

    def _retire_unplanned(self) -> None:
        """Remove a study's results for fits and regions that it no longer has."""
        planned = {Path(self.out, folder) for batch in self.batches.values() for folder in batch}
        for name in self.setup.names:
            study = Path(self.out, name)
            for folder in set(study.glob("regions/*/")) - planned:
                ledger.retire(folder)
            ledger.retire(study, keep=[job.key for job in self.jobs if job.folder == name])

    def finish(self) -> None:
        from smokefit.workflow.console import print_results

        if not self.printed:
            print_results(Path(self.out), list(self.setup.names))
        self.printed = True


def _job(step: str, wildcards: Any) -> Job:
    folder = REPRODUCE.folder if step == REPRODUCE.step else wildcards.get("study", "")
    return Job(step, folder, wildcards.get("part", ""))


@cache
def _checked(config: Path, out: Path) -> Run:
    return Run(config, out)


def from_snakefile(workflow: Any) -> Run:
    """`--config studies_file=... out=...` choose the files; `smokefit run` uses the environment."""
    settings = workflow.config
    config = Path(settings.get("studies_file") or os.environ.get(_CONFIG, "config.yaml"))
    out = Path(settings.get("out") or os.environ.get(_OUT) or config.parent / "results")
    with plain_messages():
        run = _checked(config, out)
        if workflow.is_main_process:
            write_text(Path(_CLOCK), str(time.time()))
        return run


def run_snakemake(config: Path, out: Path, cores: int | None, extra: Sequence[str]) -> bool:
    """Run the Snakefile in this process, so that killing it leaves no scheduler behind."""
    config, out = _local(config), _local(out)
    run = _checked(config, out)
    os.environ.update({_CONFIG: str(config), _OUT: str(out)})
    # The lock on the results replaces Snakemake's own, which outlives a killed run.
    own = [
        "--snakefile",
        str(SNAKEFILE),
        "--cores",
        str(cores or "all"),
        "--nolock",
        "--rerun-incomplete",
    ]
    chatty = {"-n", "--dry-run", "--dryrun", "--verbose", "-p", "--printshellcmds"} & set(extra)
    quiet = [] if chatty else ["--quiet", "rules", "host", "progress"]
    if quiet:
        logger.addFilter(lambda record: not str(record.msg).startswith(_CHATTER))
    parser, arguments = parse_args([*quiet, *own, "--scheduler", "greedy", *extra])
    if not arguments.dryrun:
        ledger.claim(out.resolve())
    done = args_to_api(arguments, parser)
    if done and not extra:  # Snakemake calls no handler when there was nothing to do
        run.finish()
    return done


def _local(path: Path) -> Path:
    """Relative where it can be, so that `snakemake` in the same folder sees the same names."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (resolve would follow links)
    return whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole
