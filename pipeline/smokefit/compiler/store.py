"""Compiled code on disk. An entry that is damaged or cannot be written is only compiled again."""

import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from smokefit.files import write_bytes

_DIGEST_SIZE = hashlib.sha256().digest_size


def fetch(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            digest, code = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
            # Damaged machine code would crash the process, or give wrong numbers.
            if digest == _digest(name, code):
                return code
    return None


def keep(name: str, code: bytes) -> None:
    for folder in _folders():
        with suppress(OSError):
            write_bytes(folder / name, _digest(name, code) + code)
            return


def _digest(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _folders() -> Iterator[Path]:
    """The user's cache, and then a private temporary folder for when that is unwritable."""
    with suppress(RuntimeError):  # there is no home folder
        yield _user_folder()
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else None
        folder = Path(tempfile.gettempdir(), f"smokefit-cache-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        # Its files are run as code, so nobody else may have been able to write there.
        found = folder.lstat()
        private = found.st_uid == user and not found.st_mode & 0o077
        if stat.S_ISDIR(found.st_mode) and (private or user is None):
            yield folder


def _user_folder() -> Path:
    if chosen := os.environ.get("SMOKEFIT_CACHE"):
        return Path(chosen).expanduser()
    if base := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(base, "smokefit")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "smokefit"
