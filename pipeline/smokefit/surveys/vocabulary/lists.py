"""Loading the YAML files that hold the readers' words."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

# A base loader leaves every value as text, so `no` and `NA` stay words.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@cache
def load(name: str) -> Any:
    """The contents of a file under `surveys/`, such as "vocabulary/words"."""
    return yaml.load((Path(__file__).parents[1] / f"{name}.yaml").read_bytes(), _LOADER)
