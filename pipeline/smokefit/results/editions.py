"""Editions: a copy of each finished result, so that no run loses one."""

import json
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from smokefit.files import checksum
from smokefit.results import ledger
from smokefit.results.ledger import HIDDEN, Entry
from smokefit.results.storage import read_json, understood

EDITIONS = "editions"
_BULKY = {"posterior", "figures", "latex"}  # the report holds its figures and tables
# What smokefit writes for a study or a run, apart from figures/ and latex/.
_OWN_FILES = [
    "summary.json", "model.yaml", "index.html", "report.html", "report.pdf", "observations.csv",
    "comparison.csv", "parameters.csv", "projections.csv", "verdicts.csv", "changes.csv",
    "scorecard.csv", "details/*.csv", "details/**/*.json", "fitted/*.yaml", "posterior/*.nc",
    "posterior/index.json",
]  # fmt: skip


@dataclass(frozen=True)
class History:
    """What details/changes.json holds. The summary has none of it, as it depends on the past."""

    previous: int | None = None  # the edition that this one is set against
    has_report: bool = False  # whether that one has
    lines: list[str] = field(default_factory=list)
    brief: list[str] = field(default_factory=list)  # the causes, the answers and the forecast
    surprises: list[str] = field(default_factory=list)  # new surveys outside an earlier band
    passed_over: list[str] = field(default_factory=list)


def read_history(folder: Path) -> History:
    path = folder / "details/changes.json"
    with understood(path):
        return History(**read_json(path)) if path.exists() else History()


def edition_folders(study: Path) -> dict[int, Path]:
    """By number, whether or not each can be read."""
    found = (x for x in study.glob(f"{EDITIONS}/*") if x.name.isascii() and x.name.isdecimal())
    return dict(sorted((int(path.name), path) for path in found))


def edition_number(study: Path, name: str, fingerprint: str) -> int:
    """The last edition's if that has the same rows, model and fit settings, or else the next."""
    summaries = {number: _summary(folder) for number, folder in edition_folders(study).items()}
    own = [x for x, summary in summaries.items() if same_study(summary.get("study"), name)]
    if own and summaries[own[-1]].get("fingerprint") == fingerprint:
        return own[-1]
    return max(summaries, default=0) + 1


def same_study(name: object, other: str) -> bool:
    """A run calls a study by its name in the config, and Python by its folder's."""
    return isinstance(name, str) and len({re.sub(r"\W", "", x)[:60] for x in (name, other)}) == 1


def _summary(folder: Path) -> dict:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / "summary.json").read_bytes()))
    return {}


def keep_edition(study: Path) -> None:
    """Copy the study's finished result, if it has one that no edition holds yet."""
    summary, folders = _summary(study), edition_folders(study)
    if "summary.json" not in (files := ledger.written(study)) or not summary:
        return
    if any(_summary(folder) == summary for folder in folders.values()):
        return
    number = summary.get("edition", 1)
    if number in folders and _summary(folders[number]).get("fingerprint", 0) != summary.get(
        "fingerprint"
    ):
        number = max(folders) + 1
    scratch, old = (study / HIDDEN / f"edition.{x}" for x in ("new", "old"))
    for folder in (scratch, old):
        shutil.rmtree(folder, ignore_errors=True)
    for name in files:
        if _BULKY.isdisjoint(Path(name).parts) and (study / name).is_file():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(study / name, scratch / name)
    target = study / EDITIONS / str(number)
    target.parent.mkdir(exist_ok=True)
    if target.exists():  # the same edition, with another title or scenario
        target.rename(old)
    scratch.rename(target)
    shutil.rmtree(old, ignore_errors=True)


def adopt_earlier_results(folder: Path, stage: str, finished: bool) -> None:
    """Enter in the ledger, under `stage`, what an earlier release or a copy left without one.

    Those releases kept a list for each step. Without any, only a `finished` result is ours.
    """
    if ledger.entries(folder):
        return
    parts = [
        folder,
        *(x for kind in ("regions", "pools", "models") for x in folder.glob(f"{kind}/*/")),
    ]
    lists = [path for part in parts for path in part.glob(f"{HIDDEN}/*.json")]
    files: dict[str, list[str]] = {}
    for path in lists:
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            for name, known in json.loads(path.read_bytes())["files"].items():
                own = (path.parents[1] / name).relative_to(folder).as_posix()
                files.setdefault(own, []).extend([known] if isinstance(known, str) else known)
    unlisted = finished and not files
    if unlisted:
        paths = (path for part in parts for name in _OWN_FILES for path in part.glob(name))
        files = {path.relative_to(folder).as_posix(): [checksum(path)] for path in paths}
    if not files:
        return
    saved = {x: files.pop(x) for x in ("config.yaml", f"{HIDDEN}/home") if x in files}  # by --data
    stages = {stage: files, "config": saved}
    ledger.record(folder, {x: Entry(inputs="", files=own) for x, own in stages.items() if own})
    for part in parts[1:]:
        shutil.rmtree(part / HIDDEN, ignore_errors=True)
    for samples in folder.glob(f"{HIDDEN}/*.samples"):
        shutil.rmtree(samples, ignore_errors=True)
    for drawn in (part / x for part in parts for x in ("figures", "latex") if unlisted):
        if drawn.is_dir():  # the user's own files may be among these, so they are put aside
            aside = folder / "earlier" / drawn.relative_to(folder)
            aside.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(drawn, aside)
