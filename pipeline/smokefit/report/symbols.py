"""The letters for the order and the dimension, where a model has a θ or a τ of its own."""

import re
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from smokefit.models import Model
from smokefit.report.equations import GREEK

T = TypeVar("T")
_SPARE = "ανρκψχξζηωβγ"


class Letters:
    """Called on the project's own text or blocks, it puts a spare letter for each that is taken.

    Users' text must be kept from it, as their θ is theirs.
    """

    def __init__(self, model: Model) -> None:
        names = [*model.states, *model.parameters, *model.file.definitions, *model.outside_names]
        taken = {GREEK.get(name, name) for name in names}
        # A letter that has subscripts in the model, as α₁ does, is the last choice.
        stems = {x for word, x in GREEK.items() for name in names if name.startswith((word, x))}
        spare = sorted((x for x in _SPARE if x not in taken), key=stems.__contains__)
        clashes = [x for x in "θτ" if x in taken]
        self.swaps = dict(zip(clashes, [*spare, "ϑ", "ϖ"], strict=False))

    def __call__(self, content: T) -> T:
        return self._swapped(content) if self.swaps else content

    def _swapped(self, content: Any) -> Any:
        if isinstance(content, str):
            swapped = content.translate(str.maketrans(self.swaps))
            return re.sub(r"\b([Aa]) (?=[αηω])", r"\1n ", swapped)
        if isinstance(content, list | tuple):
            return type(content)(map(self._swapped, content))
        if is_dataclass(content) and not isinstance(content, type):
            parts = {x.name: self._swapped(getattr(content, x.name)) for x in fields(content)}
            return replace(content, **parts)
        return content
