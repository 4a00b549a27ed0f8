"""What a figure is a figure of: a row's key cells, its column's heading and the settings."""

import re
from collections.abc import Callable
from functools import cache, lru_cache

from smokefit.surveys.settings import Constants, DataFile
from smokefit.surveys.tables.layout import Layout, Series
from smokefit.surveys.tables.publishers import NFHS_ROUNDS, Context, Publisher
from smokefit.surveys.tidy import NO_FIGURE, Row, with_note
from smokefit.surveys.vocabulary.cells import clean, parse_period, without_marks
from smokefit.surveys.vocabulary.headings import heading_key
from smokefit.surveys.vocabulary.labels import Meaning, describe
from smokefit.surveys.vocabulary.places import country_of_code, is_country, is_group, place_name
from smokefit.surveys.vocabulary.words import KINDS, RESIDENCES, SEXES, TRUTHS, age_range, fold

Cells = Callable[[str], list[str]]
"""A row's filled cells that have a given role."""

_PROJECTED = re.compile(r"(^|\(|\. |\bis a )(projected|projection|forecast)\b", re.IGNORECASE)
_WHOLE = ("national", "total", "all", "overall", "nationwide")
_STANDARD = re.compile(
    r"(current|daily|occasional|former|never)_smoking|tobacco_use|secondhand_home"
)


class Skipped(Exception):
    """The row is sound, but holds no figure that a study could use."""

    def __init__(self, reason: str, example: str) -> None:
        self.reason, self.example = reason, example


class Subjects:
    """Reads key cells. A cell that makes no sense raises ValueError."""

    def __init__(self, layout: Layout, file: DataFile, publisher: Publisher | None) -> None:
        self.layout, self.file, self.publisher = layout, file, publisher
        self.tidy = layout.is_tidy
        self.labels = {heading_key(label): name for label, name in file.labels.items()}
        headed = any(series.meaning.indicator for series in layout.series)
        self.named_elsewhere = headed or file.constants.indicator
        self.label_meaning = cache(self._label_meaning)

    def _label_meaning(self, labels: tuple[str, ...]) -> Meaning:
        """The meaning of a row's indicator cells: a name, a code or both."""
        coded = map(self.publisher.code, labels) if self.publisher else ()
        described = [*filter(None, coded), *map(describe, labels)]
        meaning = next((m for m in described if m.indicator and not m.part), None)
        meaning = meaning or (described[0]._replace(indicator="") if described else Meaning())
        if self.labels:
            names = (self.labels.get(heading_key(label)) for label in labels)
            return meaning._replace(indicator=next(filter(None, names), ""))
        if self.publisher or not labels or not labels[0].isidentifier():
            return meaning
        # A name that a model file could observe stays as it is.
        name = labels[0]
        if _STANDARD.fullmatch(name.lower()):
            return Meaning(name.lower())
        return meaning if meaning.indicator and not (self.tidy or name.islower()) else Meaning(name)

    def check_label(self, cells: Cells) -> None:
        """Skip a row that is about something else."""
        labels = tuple(cells("indicator"))
        if labels and not (self.named_elsewhere or self.label_meaning(labels).indicator):
            reason = "that `labels` omits" if self.labels else "of no known prevalence"
            raise Skipped(f"with a label {reason}", max(labels, key=len))

    def period(self, cells: Cells) -> tuple[int, int] | None:
        if self.file.constants.year is not None:
            return parse_period(str(self.file.constants.year))
        start, end, year = cells("year_start"), cells("year_end"), cells("year")
        if start and (end or not year):
            first, last = parse_period(start[0])[0], parse_period((end or start)[0])[1]
            if last < first:
                raise ValueError(f"the period ends in {last}, before it starts in {first}")
            return first, last
        return parse_period(year[0]) if year else None

    def subject(self, cells: Cells, series: Series) -> Row:
        """The row that the figure goes in. Its years are 0 if nothing gives them."""
        given, head, defaults = self.file.constants, series.meaning, self.publisher
        label = self.label_meaning(tuple(cells("indicator")))
        indicator = given.indicator or head.indicator or label.indicator
        if not indicator:
            raise ValueError("the indicator is missing")
        _check_usable(cells)
        group, subregion = self._subgroup(cells)
        meanings = (head, label, group)

        said = _first_said(*meanings)
        # "Among persons aged 15+" in a label does not overrule a column of sexes.
        sexes = [self._word(cells, "sex", SEXES), *(meaning.sex for meaning in meanings)]
        sexes.sort(key=lambda sex: (not sex, sex == "both"))
        source = said.source or next(iter(cells("source")), "")
        period = self.period(cells) or said.period or NFHS_ROUNDS.get(source) or (0, 0)
        ages = (
            *map(age_range, cells("age")),
            group.age,
            said.age,
            defaults.age if defaults else "",
        )
        truth = self._word(cells, "standardised", TRUTHS)
        standardised = truth == "true" if truth else said.standardised
        row = Row(
            source or (defaults.source if defaults else ""),
            subregion or self._region(cells),
            sexes[0] or ("both" if defaults else ""),
            next(filter(None, ages), ""),
            self._word(cells, "residence", RESIDENCES) or said.residence or "total",
            defaults.standardised if standardised is None and defaults else standardised,
            indicator,
            period[0],
            period[1],
            *NO_FIGURE,
            self._kind(cells),
            " ".join(cells("note")),
        )
        if defaults:
            meaning = head if head.indicator else label
            texts = (" ".join(cells(role)) for role in ("indicator", "flag", "modified"))
            row = defaults.amend(row, Context(meaning, *texts))
        return with_constants(row, given)

    def _kind(self, cells: Cells) -> str:
        if kind := self._word(cells, "kind", KINDS):
            return kind
        if any(map(_PROJECTED.search, cells("note") + cells("year"))):
            return "projection"
        return self.publisher.kind if self.publisher else "survey"

    def _word(self, cells: Cells, role: str, words: dict[str, str]) -> str:
        if role not in self.layout.roles:
            return ""
        texts = [text for text in cells(role) if fold(text) not in ("", "na", "n a", "nan", "null")]
        if not texts or getattr(self.file.constants, role) is not None:
            return ""
        for text in texts:
            if word := words.get(fold(without_marks(text))):
                return word
        if self.publisher:
            raise Skipped(f"with an unknown {role}", texts[0])
        *others, last = dict.fromkeys(words.values())
        raise ValueError(f"{role} is {texts[0]!r}, but must be {', '.join(others)} or {last}")

    def _subgroup(self, cells: Cells) -> tuple[Meaning, str]:
        """What general breakdown columns hold, which may differ from row to row."""
        texts = cells("subgroup")
        if texts and "region" in map(fold, cells("subgroup_kind")):
            return Meaning(), place_name(texts[0].lstrip(". "), codes=False)
        group = Meaning()
        chosen = set(map(fold, self.file.where.values()))
        for text in texts:
            key = fold(text)
            if SEXES.get(key, "both") != "both":
                group = group._replace(sex=SEXES[key])
            elif key in RESIDENCES and key not in SEXES:
                group = group._replace(residence=RESIDENCES[key])
            elif key in SEXES:
                group = group._replace(sex=group.sex or "both")
            elif (said := describe(re.sub("(?i)agegroup_|years", " ", text))).understood:
                group = group._replace(sex=said.sex or group.sex, age=said.age or group.age)
            elif age_range(text) and key not in chosen:
                raise Skipped("for a subgroup that `where` did not ask for", text)
        return group, ""

    def _region(self, cells: Cells) -> str:
        def first(role: str) -> str:
            texts = [text for text in cells(role) if fold(text) not in _WHOLE]
            return "" if not texts else texts[0] if self.tidy else without_marks(texts[0])

        def named(text: str) -> str:
            return place_name(text, codes=len(text) != 2 or self.layout.two_letter_codes)

        codes = cells("country_code")
        names = [*filter(None, map(country_of_code, codes)), *map(named, cells("country"))]
        country = next((name for name in names if is_country(name)), "")
        country = country or named(first("country"))
        state = first("state")
        nation, dash, site = state.partition(" - ")
        if dash and is_country(nation):  # as in CDC's "India - Assam"
            country, state = place_name(nation), "" if fold(site) in _WHOLE else site
        state = place_name(state, codes=False)
        if district := first("district"):
            return f"{district}, {state}" if state else district
        region = first("region")
        if country and (not region or is_group(place_name(region))):
            return state or country
        region = place_name(region, codes=False) if country else named(region)
        return (
            state or region or next(iter(cells("state") + cells("country") + cells("region")), "")
        )


@lru_cache(maxsize=4096)
def _first_said(*meanings: Meaning) -> Meaning:
    """Each part of the first meaning that has it."""
    return Meaning._make(
        next((part for part in parts if part not in ("", None)), parts[0])
        for parts in zip(*meanings, strict=True)
    )


def _check_usable(cells: Cells) -> None:
    if any(fold(cell) in ("0", "false") for cell in cells("preferred")):
        raise Skipped("that the publisher does not prefer", "IsPreferred 0")
    units = cells("unit")
    if units and not any(re.search("percent|prevalence|^pc|^pt|share", fold(u)) for u in units):
        raise Skipped("in another unit than percent", units[0])


def with_constants(row: Row, constants: Constants) -> Row:
    given = constants.model_dump(exclude_none=True) if constants.model_fields_set else {}
    if not given:
        return row
    given = {name: clean(v) if isinstance(v, str) else v for name, v in given.items()}
    given.pop("year", None)
    note = given.pop("note", "")
    for name, usual in (("region", place_name), ("age", age_range)):
        if name in given:
            given[name] = usual(given[name])
    return with_note(row._replace(**given), note)
