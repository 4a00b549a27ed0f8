"""Publishers, as publishers.yaml describes them, and telling whose a table is."""

import re
from collections.abc import Collection
from functools import cache
from typing import Literal

from pydantic import BaseModel, ConfigDict

from smokefit.surveys.vocabulary.headings import is_listed
from smokefit.surveys.vocabulary.lists import load
from smokefit.surveys.vocabulary.words import DASH, fold


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def matches(pattern: str, text: str) -> bool:
    return bool(re.search(pattern, text, re.IGNORECASE))


class Mark(_Entry):
    headings: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    label: str = ""
    source: str = ""
    file: str = ""

    def fits(
        self, file: str, headings: list[str], labels: Collection[str], sources: Collection[str]
    ) -> bool:
        return (
            matches(self.file, file)
            and all(any(is_listed(h, [name]) for h in headings) for name in self.headings)
            and not any(is_listed(h, self.without) for h in headings)
            and (not self.label or any(matches(self.label, text) for text in labels))
            and (not self.source or any(matches(self.source, text) for text in sources))
        )


class KnownSeries(_Entry):
    match: str = ""
    age: str = ""
    kind: Literal["", "survey", "estimate"] = ""
    source: str = ""
    standardised: bool | None = None
    units: Literal["percent", "share"] = "percent"
    projections: bool = False
    skip: str = ""
    note: str = ""


class Note(_Entry):
    note: str
    label: str = ""
    comment: str = ""
    indicator: str = ""
    before: int | None = None


class Publisher(_Entry):
    name: str
    marks: tuple[Mark, ...]
    columns: dict[str, tuple[str, ...]] = {}
    ignore: tuple[str, ...] = ()
    codes: dict[str, str] = {}
    filler: str = ""
    flags: dict[str, str] = {}
    kind: Literal["", "survey", "estimate"] = ""
    series: tuple[KnownSeries, ...] = ()
    notes: tuple[Note, ...] = ()
    rounds: Literal["", "assumed", "india"] = ""
    negative_is_bracketed: bool = False

    def in_words(self, label: str) -> str:
        """One of its labels or codes, in words that the vocabulary may know."""
        words = next((v for code, v in self.codes.items() if fold(code) == fold(label)), label)
        if not self.filler:
            return words
        return re.sub(self.filler, " ", re.sub(DASH, "-", words), flags=re.IGNORECASE)

    def known(self, text: str) -> KnownSeries | None:
        return next((series for series in self.series if matches(series.match, text)), None)

    def flag_notes(self, flag: str) -> list[str]:
        """The notes for a flag such as "b" or "bu", if all its letters are known."""
        letters = fold(flag).replace(" ", "")
        known = len(letters) <= 3 and set(letters) <= set(self.flags)
        return [self.flags[letter] for letter in letters] if known else []


@cache
def publishers() -> list[Publisher]:
    return list(map(Publisher.model_validate, load("tables/publishers")))


def recognise(
    file: str, headings: list[str], labels: Collection[str] = (), sources: Collection[str] = ()
) -> Publisher | None:
    """The publisher of a table. Its headings count before what its cells say."""
    for texts in ((), {*labels, *headings}):
        for publisher in publishers():
            if any(mark.fits(file, headings, texts, sources) for mark in publisher.marks):
                return publisher
    return None
