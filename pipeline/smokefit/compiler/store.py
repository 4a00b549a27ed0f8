"""Compiled code on disk. An entry that is damaged or cannot be written is only compiled again."""

import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from smokefit.files import atomic, is_own, lock, private_folder

_DIGEST_SIZE = hashlib.sha256().digest_size
_PATIENCE = 60  # seconds; the process that is compiling may have been suspended


def fetch_or_make(name: str, make: Callable[[], bytes]) -> bytes:
    """Of the processes on this machine that need an entry at once, one makes it for all."""
    with ExitStack() as stack:
        deadline, ours = time.monotonic() + _PATIENCE, False
        while (code := fetch(name)) is None and not ours and time.monotonic() < deadline:
            try:
                path = private_folder() / "locks" / name
                stack.enter_context(lock(path, wait=False))
                stack.callback(path.unlink, missing_ok=True)
                ours = True
            except BlockingIOError:
                time.sleep(0.05)
            except OSError:
                break
        if code is None:
            code = make()
            keep(name, code)
        return code


def fetch(name: str) -> bytes | None:
    """Entries are run as code, so nobody else may have been able to write them."""
    for folder in _folders():
        with suppress(OSError), (folder / name).open("rb") as file:
            if is_own(folder.stat()) and is_own(os.fstat(file.fileno())):
                digest, code = file.read(_DIGEST_SIZE), file.read()
                # Damaged machine code would crash the process, or give wrong numbers.
                if digest == _digest(name, code):
                    return code
    return None


def keep(name: str, code: bytes) -> None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if is_own(folder.stat()):
                with atomic(folder / name) as scratch:
                    scratch.touch(mode=0o600)
                    scratch.write_bytes(_digest(name, code) + code)
                return


def _digest(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _folders() -> Iterator[Path]:
    """The user's cache, and then a private temporary folder for when that cannot be used."""
    with suppress(RuntimeError):  # there is no home folder
        yield _user_folder()
    with suppress(OSError):
        yield private_folder()


def _user_folder() -> Path:
    if chosen := os.environ.get("SMOKEFIT_CACHE"):
        return Path(chosen).expanduser()
    if base := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(base, "smokefit")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "smokefit"
