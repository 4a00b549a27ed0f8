"""Which files smokefit wrote, so that it replaces and deletes those and no others.

A step writes into a scratch folder. Its files are listed, with their checksums, in the hidden
folder beside them, and only then moved into place.
"""

import hashlib
import json
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple

from smokefit.errors import InputError
from smokefit.files import checksum, lock, write_text

HIDDEN = ".smokefit"
JOBS, HOME = f"{HIDDEN}/jobs", f"{HIDDEN}/home"
FIT, REPORT = "fit", "report"  # the two steps of a series
INGEST = "ingest"  # stands in for both, with --until ingest
_DATA = (".csv", ".json", ".nc", ".yaml")  # what a later step may read, unlike a page or a figure


class Record(NamedTuple):
    folder: str  # within the results
    step: str
    digest: str  # of the settings and rows that the step uses


class NotOursError(InputError):
    """A file among the results is not as smokefit wrote it."""


def _is_one_of(path: Path, known: list[str]) -> bool:
    """git may change the ends of lines in a clone, which changes no figure."""
    if path.is_symlink() or not path.is_file():
        return False
    if checksum(path) in known:
        return True
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() in known


def _entry(folder: Path, step: str) -> dict[str, Any]:
    """`digest` stands for the step's settings; `files` maps each name to its known checksums."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        entry = json.loads((folder / HIDDEN / f"{step}.json").read_bytes())
        return {"digest": entry["digest"], "files": dict(entry["files"])}
    return {"digest": None, "files": {}}


def _record(folder: Path, step: str, digest: str | None, files: dict[str, list[str]]) -> None:
    write_text(folder / HIDDEN / f"{step}.json", json.dumps({"digest": digest, "files": files}))


def steps(folder: Path) -> list[str]:
    return sorted(path.stem for path in (folder / HIDDEN).glob("*.json"))


def written(folder: Path, step: str) -> set[Path]:
    return {folder / name for name in _entry(folder, step)["files"]}


def samples(folder: Path, step: str) -> Path:
    """Where a step keeps its draws from one run to the next."""
    return folder / HIDDEN / f"{step}.samples"


def is_current(results: Path, record: Record) -> bool:
    folder = results / record.folder
    entry = _entry(folder, record.step)
    return entry["digest"] == record.digest and all((folder / x).exists() for x in entry["files"])


def require_unchanged(folder: Path, step: str, pages: bool = True) -> None:
    """Refuse if a file that `step` wrote was edited since. Pages and figures count if `pages`."""
    for name, known in _entry(folder, step)["files"].items():
        path = folder / name
        if (pages or name.endswith(_DATA)) and path.exists() and not _is_one_of(path, known):
            raise _changed(path)


def _changed(path: Path) -> NotOursError:
    return NotOursError(
        f"{path} was changed after smokefit wrote it, so it is neither read nor replaced. Move it "
        "away, and it will be made again; or choose another folder (--out, in a run)."
    )


def _require_own(path: Path, known: list[str]) -> None:
    if (path.is_symlink() or path.exists()) and not _is_one_of(path, known):
        if known:
            raise _changed(path)
        raise NotOursError(
            f"{path} was not written by smokefit, and would be replaced. Move it away, or choose "
            "another folder (--out, in a run)."
        )


@contextmanager
def publishing(folder: Path, step: str, digest: str) -> Iterator[Path]:
    """Yield a scratch folder whose files then replace those that `step` last put in `folder`."""
    scratch = folder / HIDDEN / f"{step}.scratch"
    # A job that outlived a killed run may still be at work on the same step.
    with lock(folder / HIDDEN / f"{step}.lock"):
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            yield scratch
            _publish(scratch, folder, step, digest)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _publish(scratch: Path, folder: Path, step: str, digest: str) -> None:
    made = (path for path in sorted(scratch.rglob("*")) if path.is_file())
    new = {path.relative_to(scratch).as_posix(): [checksum(path)] for path in made}
    others = {other: _entry(folder, other)["files"] for other in steps(folder)}
    known = {x: [value for files in others.values() for value in files.get(x, [])] for x in new}
    old = others.pop(step, {})
    for name in new:
        _require_own(folder / name, known[name])
    # Both versions are ours until the move is over, wherever it may be interrupted.
    _record(folder, step, None, old | {name: known[name] + new[name] for name in new})
    for other, files in others.items():  # a file belongs to the step that wrote it last
        if files.keys() & new:
            _record(folder, other, None, {x: files[x] for x in files if x not in new})
    for name in new:
        if not _is_one_of(folder / name, new[name]):  # what has not changed keeps its date
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).replace(folder / name)
    _remove(folder, {name: old[name] for name in old if name not in new})
    _record(folder, step, digest, new)


def retire(folder: Path, keep: Collection[str] = ()) -> None:
    """Remove what every step but those in `keep` wrote in `folder`."""
    for step in set(steps(folder)) - set(keep):
        _remove(folder, _entry(folder, step)["files"])
        for suffix in ("json", "lock"):
            (folder / HIDDEN / f"{step}.{suffix}").unlink(missing_ok=True)
        shutil.rmtree(samples(folder, step), ignore_errors=True)
    _prune(folder / HIDDEN, folder.parent)


def _remove(folder: Path, files: dict[str, list[str]]) -> None:
    for name, known in files.items():
        path = folder / name
        if _is_one_of(path, known):
            path.unlink()
            _prune(path.parent, folder)


def _prune(folder: Path, stop: Path) -> None:
    """Remove `folder` and its parents below `stop`, for as long as they are empty."""
    with suppress(OSError):
        while folder != stop:
            folder.rmdir()
            folder = folder.parent


@cache
def claim(out: Path) -> IO[str]:
    """Hold `out` until this process ends. The system frees the lock even after a kill."""
    try:
        return lock(out / HIDDEN / "run.lock", wait=False)
    except BlockingIOError:
        raise InputError(
            f"another run is writing to {out}. Wait for it, or choose another folder with --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write results to {out}: {error.strerror}. Choose another folder with --out."
        ) from None
