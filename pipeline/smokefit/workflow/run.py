"""Running the Snakefile from `smokefit run`, with one true line for whatever goes wrong."""

import json
import logging
import os
import shutil
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import (
    ExitStack,
    contextmanager,
    nullcontext,
    redirect_stderr,
    redirect_stdout,
    suppress,
)
from pathlib import Path
from typing import Any

from snakemake.cli import args_to_api, parse_args
from snakemake_interface_logger_plugins.common import LogEvent

from smokefit.errors import InputError
from smokefit.files import Echo, is_writable, private_folder
from smokefit.results import HIDDEN
from smokefit.workflow.console import print_results
from smokefit.workflow.plan import Plan, plans, require_shared_folder
from smokefit.workflow.progress import Bar, showing
from smokefit.workflow.setup import Setup
from smokefit.workflow.starter import save_config

SNAKEFILE = Path(__file__).with_name("Snakefile")
_CACHES = {"SMOKEFIT_CACHE", "XDG_CACHE_HOME", "MPLCONFIGDIR"}  # passed on to jobs on a cluster
_ALIASES = {"least_squares", "posterior", "comparison", "projection"}
# With one of these, Snakemake describes or tidies a run, and starts no job.
_NO_JOBS = [
    "dryrun", "lint", "list_rules", "list_target_rules", "print_compilation", "dag", "rulegraph",
    "filegraph", "d3dag", "summary", "detailed_summary", "unlock", "list_changes", "list_untracked",
]  # fmt: skip


def run_snakemake(config: Path | Setup, out: Path, cores: int | None, extra: Sequence[str]) -> int:
    """The exit status. The scheduler is this process, so that killing it leaves none behind."""
    with redirect_stdout(Echo(sys.stdout)), redirect_stderr(Echo(sys.stderr)), ExitStack() as stack:
        here = is_writable(Path.cwd() / ".snakemake")
        setup = config if isinstance(config, Setup) else Setup(_local(config))
        out = _local(out)
        parser, arguments = _arguments(cores, extra)
        if not here and not arguments.directory:
            arguments.directory = private_folder() / "workdir"
        if arguments.directory:  # Snakemake works there, and our paths must not move with it
            out, setup.path, setup.home = (x.absolute() for x in (out, setup.path, setup.home))
        # Unlike the environment, this reaches every job.
        quoted = json.dumps(str(out), ensure_ascii=False)
        arguments.config = [*(arguments.config or []), f"out={quoted}"]
        require_shared_folder(arguments.default_storage_provider, arguments.shared_fs_usage)
        if arguments.forcerun:
            arguments.forcerun = {"fit" if x in _ALIASES else x for x in arguments.forcerun}
        plan = plans[str(out)] = Plan(out, setup)
        _find_cache()
        arguments.envvars = {*(arguments.envvars or []), *(_CACHES & os.environ.keys())}

        if any(getattr(arguments, name) for name in _NO_JOBS):
            if not Path(".snakemake").exists():
                stack.callback(shutil.rmtree, ".snakemake", ignore_errors=True)
            return int(not args_to_api(arguments, parser))
        plan.start()
        if isinstance(config, Setup):
            save_config(setup, out)
        log = out / HIDDEN / "run.log"
        messages = stack.enter_context(_messages(log, shown=not arguments.quiet))
        with nullcontext() if messages.shown else showing(messages.bar):
            done = args_to_api(arguments, parser)
        if messages.interrupted:
            print(f"Interrupted. The next run goes on from here. (log: {log})", file=sys.stderr)
            return 130
        if not done:
            messages.explain(remote=arguments.executor != "local")
        elif not (messages.worked or messages.shown or arguments.report):
            print("Nothing to be done.", file=sys.stderr)
        if done and not (arguments.until or arguments.report) and (messages.worked or not extra):
            print_results(out, list(setup.names))
        return int(not done)


def _arguments(cores: int | None, extra: Sequence[str]) -> tuple[ArgumentParser, Namespace]:
    # The lock on the results replaces Snakemake's own, which outlives a killed run.
    own = ["--snakefile", str(SNAKEFILE), "--cores", str(cores or "all"), "--nolock"]
    chatty = {"-n", "--dry-run", "--dryrun", "--verbose", "-p", "--printshellcmds"} & set(extra)
    quiet = [] if chatty else ["--quiet", "host"]
    return parse_args([*quiet, *own, "--rerun-incomplete", "--scheduler", "greedy", *extra])


def _find_cache() -> None:
    """Snakemake stops, and matplotlib warns, if it cannot write under the home folder."""
    for variable, default in [("XDG_CACHE_HOME", "~/.cache"), ("XDG_CONFIG_HOME", "~/.config")]:
        if not is_writable(Path(os.environ.get(variable) or os.path.expanduser(default))):  # noqa: PTH111 (Path's raises without a home)
            if variable == "XDG_CACHE_HOME":
                os.environ[variable] = str(private_folder())
            else:
                os.environ.setdefault("MPLCONFIGDIR", str(private_folder() / "matplotlib"))


class _Messages(logging.Filter):
    """Writes all that Snakemake says to the log, and counts its jobs."""

    def __init__(self, log: Path, shown: bool) -> None:
        self.log, self.shown = log, shown
        self.interrupted = self.worked = False
        self.errors: list[str] = []
        self.failed: list[Path] = []  # the logs of the jobs that failed
        self.bar = Bar()

    def filter(self, record: logging.LogRecord) -> bool:
        text = record.getMessage()
        if record.levelno >= logging.INFO:
            with suppress(OSError), self.log.open("a", encoding="utf-8") as file:
                file.write(f"{text}\n")
        self._count(vars(record))
        if record.levelno >= logging.ERROR and not self.shown:
            self.errors.append(text)
            self.failed += map(Path, getattr(record, "log", [])[:1])
        return self.shown

    def _count(self, about: dict[str, Any]) -> None:
        match about.get("event"):
            case LogEvent.RUN_INFO:
                self.bar.total = about["stats"]["total"]
            case LogEvent.JOB_INFO:
                self.worked, study = True, about["wildcards"].get("study", "")
                self.bar.running[about["jobid"]] = f"{about['rule_name']} {study}".strip()
            case LogEvent.JOB_FINISHED:
                self.bar.running.pop(about["job_id"], None)
            case LogEvent.PROGRESS:
                self.bar.done, self.bar.total = about["done"], about["total"]

    def interrupt(self, *_: object) -> None:
        import psutil

        self.interrupted = True
        for child in psutil.Process().children(recursive=True):  # they may not have had the signal
            with suppress(psutil.Error):
                child.terminate()
        raise KeyboardInterrupt

    def explain(self, remote: bool) -> None:
        """A job that fails says why, but on a cluster it says so only in its log."""
        for log in dict.fromkeys(self.failed):
            lines = log.read_text("utf-8", "replace").splitlines() if log.is_file() else []
            if not (lines and lines[-1].startswith("Error: ")):
                job, where = " ".join(log.name.split(".")[:-1][:2]), log if lines else self.log
                print(f"Error: the job `{job}` did not finish. (log: {where})", file=sys.stderr)
            elif remote:
                print(lines[-1], file=sys.stderr)
        if self.errors and not self.failed:
            raise InputError(f"{' '.join(self.errors[0].split())} (log: {self.log})")


@contextmanager
def _messages(log: Path, shown: bool) -> Iterator[_Messages]:
    log.unlink(missing_ok=True)
    messages, logger = _Messages(log, shown), logging.getLogger("snakemake.logging")
    logger.addFilter(messages)
    before = signal.getsignal(signal.SIGINT)
    if before is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, messages.interrupt)
    try:
        yield messages
    finally:
        signal.signal(signal.SIGINT, before)
        logger.removeFilter(messages)


def _local(path: Path) -> Path:
    """Relative where it can be, so that `snakemake` in the same folder sees the same names."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (resolve would follow links)
    return whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole
