"""Draws kept on disk by their problem's content, so that a rerun samples only what changed."""

import hashlib
import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import numpy as np

from smokefit.files import write_bytes

Arrays = dict[str, np.ndarray]


@dataclass
class DrawCache:
    """Without a folder it keeps nothing. A damaged file is only sampled again."""

    folder: Path | None = None
    _used: set[Path] = field(default_factory=set)

    def recall(self, key: object, compute: Callable[[], Arrays]) -> Arrays:
        if self.folder is None:
            return compute()
        name = hashlib.sha256(repr([version("smokefit"), key]).encode()).hexdigest()[:32]
        path = self.folder / f"{name}.npz"
        self._used.add(path)
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as saved:
            return dict(saved)
        arrays, content = compute(), io.BytesIO()
        np.savez(content, allow_pickle=False, **arrays)
        write_bytes(path, content.getvalue())
        return arrays

    def prune(self) -> None:
        """Remove what this run did not ask for."""
        for path in set(self.folder.glob("*.npz")) - self._used if self.folder else []:
            path.unlink()
