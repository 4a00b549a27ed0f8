"""Which files smokefit wrote, so that it replaces and deletes those and no others.

A stage writes into a scratch folder. Its files are listed, with their checksums, in the hidden
folder beside them, and only then moved into place.
"""

import json
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypedDict

from smokefit.errors import InputError
from smokefit.files import checksum, has_checksum, lock, write_text

HIDDEN = ".smokefit"
_LEDGER = f"{HIDDEN}/written.json"


class Entry(TypedDict):
    inputs: str  # a digest of the settings and files that the stage used; empty if unfinished
    files: dict[str, list[str]]  # each one's known checksums


class NotOursError(InputError):
    """A file among the results is not as smokefit wrote it."""


def entries(folder: Path) -> dict[str, Entry]:
    """By stage."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        found = json.loads((folder / _LEDGER).read_bytes())
        return {
            name: Entry(inputs=x["inputs"], files=dict(x["files"])) for name, x in found.items()
        }
    return {}


def record(folder: Path, stages: dict[str, Entry]) -> None:
    write_text(folder / _LEDGER, json.dumps(stages))


def written(folder: Path) -> dict[str, list[str]]:
    return {name: x for entry in entries(folder).values() for name, x in entry["files"].items()}


def is_current(folder: Path, stage: str, inputs: str) -> bool:
    entry = entries(folder).get(stage)
    return bool(
        entry and entry["inputs"] == inputs and all((folder / x).exists() for x in entry["files"])
    )


def require_own(folder: Path, names: Iterable[str]) -> None:
    """Refuse if one of these files is there, but not as smokefit left it."""
    known = written(folder)
    for name in names:
        path = folder / name
        if (path.is_symlink() or path.exists()) and not has_checksum(path, known.get(name, [])):
            cause = (
                "was changed after smokefit wrote it, so it is neither read nor replaced"
                if name in known
                else "was not written by smokefit, and would be replaced"
            )
            raise NotOursError(
                f"{path} {cause}. Move it away, or choose another folder (--out, in a run)."
            )


def require_unchanged_data(folder: Path) -> None:
    """Of all that a later stage may read, unlike a page or a figure."""
    require_own(
        folder, (x for x in written(folder) if x.endswith((".csv", ".json", ".nc", ".yaml")))
    )


@contextmanager
def publishing(
    folder: Path,
    stage: str,
    inputs: str,
    outdates: Collection[str] = (),
    check: Callable[[], None] = lambda: None,
) -> Iterator[Path]:
    """Yield a scratch folder, whose files then replace those of `stage` and of those it `outdates`.

    `check` can still refuse, at a time when no other process is publishing.
    """
    (folder / HIDDEN).mkdir(parents=True, exist_ok=True)
    for left in (folder / HIDDEN).glob(f"{stage}.*.scratch"):  # by a killed run
        shutil.rmtree(left, ignore_errors=True)
    scratch = Path(tempfile.mkdtemp(".scratch", f"{stage}.", folder / HIDDEN))
    try:
        yield scratch
        with lock(folder / HIDDEN / "written.lock"):
            check()
            _publish(scratch, folder, stage, inputs, {stage, *outdates})
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _publish(scratch: Path, folder: Path, stage: str, inputs: str, replaced: set[str]) -> None:
    made = (path for path in scratch.rglob("*") if path.is_file())
    new = {path.relative_to(scratch).as_posix(): [checksum(path)] for path in made}
    require_own(folder, new)
    before = entries(folder)
    kept = {name: entry for name, entry in before.items() if name not in replaced}
    old = {
        x: known for name in before.keys() & replaced for x, known in before[name]["files"].items()
    }
    # Both versions are ours until the move is over, wherever it may be interrupted.
    both = old | {name: old.get(name, []) + new[name] for name in new}
    record(folder, kept | {stage: Entry(inputs="", files=both)})
    # A summary vouches for the files beside it, so it goes first and comes last.
    for name in sorted(old, key=_is_summary, reverse=True):
        if has_checksum(folder / name, old[name]):
            _remove(folder / name, folder)
    for name in sorted(new, key=_is_summary):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).replace(folder / name)
    record(folder, kept | {stage: Entry(inputs=inputs, files=dict(sorted(new.items())))})


def _is_summary(name: str) -> tuple[bool, bool]:
    return name.endswith("summary.json"), name == "summary.json"


def _remove(path: Path, top: Path) -> None:
    """With the folders below `top` that it leaves empty."""
    path.unlink()
    with suppress(OSError):
        for folder in path.relative_to(top).parents[:-1]:
            (top / folder).rmdir()
