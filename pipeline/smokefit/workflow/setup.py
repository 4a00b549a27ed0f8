"""A config file, and the errors that point into it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from smokefit.config import Config, Study
from smokefit.errors import InputError
from smokefit.results import HIDDEN
from smokefit.stages import Ingested, Reader, slug
from smokefit.yamlfile import YamlFile, read_yaml

HOME = f"{HIDDEN}/home"
_TAKEN = {"reproduction", "figures", "latex", "earlier"}


class Setup:
    """A config, whose paths start from `home`: by default, its own folder."""

    def __init__(self, path: Path, file: YamlFile | None = None, home: Path | None = None) -> None:
        self.path = path
        self.home = home or _home(path)
        self.file = file or read_yaml(path)
        self.config = self.file.validate(Config)
        self.names: dict[str, str] = {}  # by folder
        for name in self.config.studies:
            if slug(name).lower() in _TAKEN | {folder.lower() for folder in self.names}:
                cause = f"the results folder {slug(name)!r} is already taken. Rename the study."
                raise self.file.error(["studies", name], cause)
            self.names[slug(name)] = name
        self._reader = Reader(self.home)

    def study(self, folder: str) -> Study:
        return self.config.studies[self.names[folder]]

    def ingest(self, folder: str) -> Ingested:
        """Make every check of a study that needs no fitting."""
        with self._blame(folder, "model"):
            self._reader.models(self.study(folder))
        with self._blame(folder):
            return self._reader.ingest(self.study(folder))

    @contextmanager
    def _blame(self, folder: str, *keys: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.file.error(["studies", self.names[folder], *keys], str(error)) from None


def _home(config: Path) -> Path:
    """The config that --data saves among the results has the paths that were typed."""
    note = config.parent / HOME
    if config.name == "config.yaml" and note.is_file():
        return Path(os.path.normpath(config.parent / note.read_text("utf-8")))
    return config.parent
