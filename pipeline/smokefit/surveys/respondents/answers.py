"""Respondents' answers as codes, and asking who gave which."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from smokefit.surveys.formats.grids import cell_text
from smokefit.surveys.vocabulary.cells import clean
from smokefit.surveys.vocabulary.words import fold


def code_of(value: object) -> str:
    """An answer as text, the same whether it was stored as 1, 1.0 or "01"."""
    text = clean(cell_text(value))
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return "" if text in (".", "NA") else text
    return "" if math.isnan(number) else f"{number:.15g}"


def recoded(column: pd.Series, recode: Callable[[object], str]) -> pd.Series:
    positions, values = pd.factorize(column, use_na_sentinel=False)
    merged, names = pd.factorize(np.array(list(map(recode, values.tolist())), object))
    return pd.Series(pd.Categorical.from_codes(merged[positions], names))


class Answers:
    """Nobody has answered a variable that the file lacks."""

    def __init__(self, codes: pd.DataFrame, labels: Mapping[str, str], notes: list[str]) -> None:
        self.codes, self.labels, self.notes = codes, labels, notes

    def has(self, name: str) -> bool:
        """Whether anyone answered. DHS keeps the variables that a survey did not ask, empty."""
        return name in self.codes and bool((self.codes[name] != "").any())

    def label(self, name: str) -> str:
        return self.labels.get(name) or ""

    def are(self, name: str, *answers: object) -> np.ndarray:
        wanted = {fold(code_of(answer)) for answer in answers}
        return self._marked(name, lambda code: fold(code) in wanted)

    def between(self, name: str, least: int, most: int) -> np.ndarray:
        return self._marked(name, lambda code: code.isdecimal() and least <= int(code) <= most)

    def _marked(self, name: str, test: Callable[[str], bool]) -> np.ndarray:
        if name not in self.codes:
            return np.zeros(len(self.codes), bool)
        column = self.codes[name]
        return column.isin(list(filter(test, column.cat.categories))).to_numpy(copy=True)
