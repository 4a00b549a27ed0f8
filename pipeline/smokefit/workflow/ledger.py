"""Which files smokefit wrote, so that it replaces and deletes those and no others.

A step writes into a scratch folder. Its files are listed, with their checksums, in the hidden
folder beside them, and only then moved into place.
"""

import fcntl
import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from smokefit.errors import InputError
from smokefit.files import write_text

HIDDEN = ".smokefit"


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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


def is_current(folder: Path, step: str, digest: str) -> bool:
    entry = _entry(folder, step)
    return entry["digest"] == digest and all((folder / name).exists() for name in entry["files"])


def written(folder: Path, step: str) -> list[str]:
    return list(_entry(folder, step)["files"])


def outdate(folder: Path, step: str) -> None:
    if files := _entry(folder, step)["files"]:
        _record(folder, step, None, files)


def require_own(folder: Path, names: Iterable[str]) -> None:
    """Refuse if any of `names` exists in `folder` with content that smokefit did not put there."""
    entries = [_entry(folder, step)["files"] for step in steps(folder)]
    for name in names:
        path = folder / name
        known = [value for files in entries for value in files.get(name, [])]
        if path.is_symlink() or (
            path.exists() and not (path.is_file() and checksum(path) in known)
        ):
            cause = (
                "was changed after smokefit wrote it" if known else "was not written by smokefit"
            )
            raise InputError(
                f"{path} {cause}, and this run would replace it. Move it away, or choose another "
                "folder with --out."
            )


@contextmanager
def publishing(folder: Path, step: str, digest: str) -> Iterator[Path]:
    """Yield a scratch folder whose files then replace those that `step` last put in `folder`."""
    scratch = folder / HIDDEN / f"{step}.scratch"
    # A job that outlived a killed run may still be at work on the same step.
    with _lock(folder / HIDDEN / f"{step}.lock", wait=True):
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            yield scratch
            made = (path for path in sorted(scratch.rglob("*")) if path.is_file())
            new = {path.relative_to(scratch).as_posix(): [checksum(path)] for path in made}
            require_own(folder, new)
            old = _entry(folder, step)["files"]
            # Both versions are ours until the move is over, wherever it may be interrupted.
            _record(folder, step, None, {x: old.get(x, []) + new.get(x, []) for x in old | new})
            for name in new:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).replace(folder / name)
            _remove(folder, {name: known for name, known in old.items() if name not in new})
            _record(folder, step, digest, new)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def retire(folder: Path, keep: Iterable[str] = ()) -> None:
    """Remove what every step but those in `keep` wrote in `folder`."""
    for step in set(steps(folder)) - set(keep):
        _remove(folder, _entry(folder, step)["files"])
        for suffix in ("json", "lock"):
            (folder / HIDDEN / f"{step}.{suffix}").unlink(missing_ok=True)
    _prune(folder / HIDDEN, folder.parent)


def _remove(folder: Path, files: dict[str, list[str]]) -> None:
    for name, known in files.items():
        path = folder / name
        if path.is_file() and checksum(path) in known:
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
        return _lock(out / HIDDEN / "run.lock", wait=False)
    except BlockingIOError:
        raise InputError(
            f"another run is writing to {out}. Wait for it, or choose another folder with --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write results to {out}: {error.strerror}. Choose another folder with --out."
        ) from None


def _lock(path: Path, wait: bool) -> IO[str]:
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        file.close()
        raise
    except OSError:
        pass  # some cluster file systems have no locks, and that is no reason to stop
    return file
