"""The indicator that a figure's heading and labels name together."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from smokefit.surveys.advice import setting
from smokefit.surveys.settings import BLANK, DataFile
from smokefit.surveys.tables.layout import LABELS, Layout, Series
from smokefit.surveys.tables.ledger import Skipped
from smokefit.surveys.vocabulary.headings import heading_key
from smokefit.surveys.vocabulary.labels import TOBACCO, Meaning, describe, first_said, narrowed

Labels = Sequence[tuple[int, str]]
"""A row's filled cells in the columns of labels, each with its column."""

_STANDARD = re.compile(
    r"(current|daily|occasional|former|never)_smoking|tobacco_use|secondhand_home"
)


class Named(NamedTuple):
    meaning: Meaning
    text: str
    """All that the labels say, in the publisher's words and in ours."""
    understood: bool = False
    """Whether the words alone name an indicator, without the help of settings."""
    unread: tuple[int, ...] = ()
    chosen: str = ""
    """The labels that only the settings explain. They may name a group, so they go in the note."""


class Naming:
    def __init__(self, layout: Layout, file: DataFile, observed: Collection[str] | None) -> None:
        self.layout, self.file, self.observed = layout, file, observed
        self.labels = {heading_key(label): name for label, name in file.labels.items()}
        self.details, self.codes = layout.having("detail"), layout.having("code")
        self.chosen = set(map(layout.column, file.where))
        self.tidy = layout.is_tidy
        texts = () if layout.publisher else layout.cells(layout.having(*LABELS)[:1])
        self.in_prose = any(describe(text).indicator and not _is_name(text) for text in texts)
        # One of several columns of figures may be a town's or a group's.
        rivals = "percent" in file.columns and any(map(layout.may_hold_percentages, layout.unread))
        heading = layout.series[0].heading
        self.chosen_heading = heading if rivals and describe(heading).foreign else ""

    def title(self, labels: Labels) -> str:
        """One text for a row's labels, which the `labels` setting accepts too."""
        names = [text for column, text in labels if column not in self.details + self.codes]
        names = names or [text for column, text in labels if column in self.codes]
        details = [text for column, text in labels if column in self.details]
        return ": ".join([max(names, key=len), *details] if names else details)

    def name(self, labels: Labels, series: Series) -> Named:
        """Raises Skipped for a row about something else."""
        publisher = self.layout.publisher
        worded = [(c, publisher.in_words(text) if publisher else text) for c, text in labels]
        text = " | ".join([series.heading, *(t for _, t in labels), *(t for _, t in worded)])
        read, unread = self._by_words(worded, describe(series.heading))
        told, at = self._by_settings(labels, series)
        if not told and not self.labels and (name := self._model_name(labels, read)):
            told, at = name, {labels[0][0]}
        if not told:
            known = publisher.known(text) if publisher else None
            if read and not self.labels and not (known and known.skip):
                return Named(read, text, True, unread)
            raise self._refusal(labels, text)
        if read and at >= {column for column, _ in labels if column in self.details}:
            return Named(read._replace(indicator=told), text, True, tuple(set(unread) - at))
        # What the user did not name must still be understood.
        said = [series.meaning, *(describe(t) for c, t in worded if c in at)]
        if at and not (self.labels or self.file.constants.indicator):
            said = said[:1]
        start = first_said(*said)._replace(indicator=told, part="")
        meaning, unread = self._narrow(start, [(c, t) for c, t in worded if c not in at], False)
        if not meaning:
            raise self._refusal(labels, text)
        own = [t for c, t in worded if c in at and (self.labels or self.file.constants.indicator)]
        own += [series.heading] if self.labels and series.meaning.indicator else []
        chosen = ": ".join(t for t in own if describe(t).foreign and t != told)
        return Named(meaning, text, bool(read), unread, chosen)

    def _by_words(self, labels: Labels, head: Meaning) -> tuple[Meaning | None, tuple[int, ...]]:
        head = head._replace(part="")
        if head.indicator:
            return self._narrow(head, labels, False)
        names = [(column, text) for column, text in labels if column not in self.details]
        if self.details == self.layout.having(*LABELS) != []:
            # The heading is then the label: "Smoking status" above "Former".
            headings = [self.layout.headings[column] for column in self.details]
            heading = max(headings, key=lambda text: bool(TOBACCO.search(text)))
            is_product = re.search("(?i)product|type", heading)
            if labels or is_product:  # a blank among products means any of them
                names = [(-1, "tobacco" if is_product else heading)]
            names += labels
        for column, text in names:
            status = len(labels) > 1 or column < 0
            wide = describe(re.sub(r"(?i)\bstatus\b", " ", text) if status else text)
            if wide.indicator:
                current = bool(re.search(r"(?i)\bcurrent", text))
                rest = [label for label in labels if label[0] != column]
                start = first_said(head, wide)._replace(part=wide.part)
                return self._narrow(start, rest, current)
        return None, ()

    def _narrow(
        self, meaning: Meaning, labels: Labels, current: bool
    ) -> tuple[Meaning | None, tuple[int, ...]]:
        unread = []
        for column, text in labels:
            if narrower := narrowed(meaning, text, current):
                meaning = narrower
                current = current or (column in self.details and "current" in text.lower())
            elif column in self.details:
                return None, ()
            elif column not in self.codes:
                unread.append(column)
        return meaning, tuple(unread)

    def _by_settings(self, labels: Labels, series: Series) -> tuple[str, set[int]]:
        """The indicator that the settings give, and the columns whose cells they account for."""
        every = {column for column, _ in labels}
        if (name := self.file.constants.indicator) and not self.labels:
            return name, every - {c for c, text in labels if c in self.details and _is_part(text)}
        if not self.labels:
            return "", set()
        if series.meaning.indicator and series.meaning.understood:
            return series.meaning.indicator, every & self.chosen
        if labels and (name := self.labels.get(heading_key(self.title(labels)))):
            return name, every
        for column, text in labels:
            if name := self.labels.get(heading_key(text)):
                names = every - set(self.details) if column in self.details else set()
                return name, {column} | names | (every & self.chosen)
        return "", set()

    def _model_name(self, labels: Labels, read: Meaning | None) -> str:
        """A label that is a name which a model file could observe stays as it is."""
        if self.layout.publisher or not labels or not (name := labels[0][1]).isidentifier():
            return ""
        if labels[0][0] in self.details or any(s.meaning.indicator for s in self.layout.series):
            return ""
        if _STANDARD.fullmatch(name.lower()):
            return name.lower()
        if read:
            return name if self.tidy or (name.islower() and describe(name).indicator) else ""
        # Among labels such as "Current smoker", one word is just another label.
        wanted = self.observed is None or name in self.observed
        return name if wanted or self.tidy or "_" in name or not self.in_prose else ""

    def _refusal(self, labels: Labels, text: str) -> Exception:
        if not labels:
            return ValueError("the indicator is missing")
        title, publisher = self.title(labels), self.layout.publisher
        known = publisher.known(text) if publisher else None
        if known and known.skip and TOBACCO.search(title):
            return Skipped(known.skip, title)
        if self.labels:
            return Skipped("with a label that `labels` omits", title)
        example = setting(self.file, "labels", {BLANK: BLANK})
        advice = f"If a label does stand for a prevalence, give it and its indicator in {example}."
        if TOBACCO.search(title):  # apart, as these are the ones to look at
            return Skipped("with a label on tobacco that is no known prevalence", title, advice)
        return Skipped("with a label of no known prevalence", title, advice)


def _is_name(text: str) -> bool:
    return text.isidentifier() and (text.islower() or "_" in text)


def _is_part(text: str) -> bool:
    return not describe(text).foreign and bool(describe(text).part)
