"""What a stage works on: a study's folder, or that of one of its parts."""

import multiprocessing
import os
import platform
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from smokefit.config import Study
from smokefit.fitting import Fits
from smokefit.results import Kind, read_json
from smokefit.stages.settings import StageSettings

T = TypeVar("T")
_LIBRARIES = ["smokefit", "numpy", "scipy", "pandas", "numba", "lmfit", "emcee", "snakemake"]


@dataclass(frozen=True)
class Work:
    settings: StageSettings
    folder: Path  # which holds the earlier stages' files
    out: Path  # where this one's go
    threads: int = 1
    quiet: bool = False
    progress_log: Path | None = None  # takes the progress, where a run shows a bar instead
    edition: int = 1
    fingerprint: str = ""
    editions: Path | None = None  # the study's own folder, where this is a whole study
    fits: Fits | None = None  # a series' or a pool's, if they are in memory already
    models: Mapping[str, Fits] = field(default_factory=dict)  # likewise, those of several models

    def part(self, folder: str, **changes: Any) -> "Work":
        places: dict[str, Any] = {
            "folder": self.folder / folder,
            "out": self.out / folder,
            "editions": None,
        }
        return replace(self, **places | changes)

    @cached_property
    def ingested(self) -> dict[str, Any]:
        return read_json(self.folder / "details/ingest.json")

    @property
    def kind(self) -> Kind:
        return Kind(self.ingested["kind"])

    @cached_property
    def study(self) -> Study:
        return Study.model_validate(self.ingested["settings"] | self.settings.study)

    @property
    def heading(self) -> dict[str, Any]:
        """The keys that every kind of summary has."""
        return {
            "edition": self.edition,
            "fingerprint": self.fingerprint,
            "study": self.settings.name,
            "title": self.study.title or self.settings.name,
            "settings": self.study,
            "seed": self.settings.seed,
            "versions": versions(),
        }

    def say(self, message: str) -> None:
        if not self.quiet:
            # One write, as jobs share the terminal.
            sys.stderr.write(f"{self.settings.name}: {message}\n")

    def progress(self, message: str) -> None:
        if not self.progress_log:
            self.say(message)
        elif not self.quiet:
            with self.progress_log.open("a", encoding="utf-8") as file:
                file.write(f"{self.settings.name}: {message}\n")

    def run_all(self, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        """Each task's result in turn, from as many processes as the job has threads."""
        if min(self.threads, len(tasks)) < 2:
            yield from (task() for task in tasks)
            return
        # A forked process has the libraries loaded already, but forking is safe on Linux alone.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        workers = ProcessPoolExecutor(min(self.threads, len(tasks)), context, _end_with_parent)
        try:
            yield from (future.result() for future in [workers.submit(task) for task in tasks])
        finally:
            workers.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
