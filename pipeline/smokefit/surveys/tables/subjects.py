"""What a figure is a figure of: a row's key cells, its column's heading and the settings."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, TypeVar

from smokefit.surveys.advice import setting
from smokefit.surveys.settings import BLANK, Constants, DataFile
from smokefit.surveys.tables.layout import LABELS, PLACES, Layout, Series
from smokefit.surveys.tables.ledger import Entry, Skipped
from smokefit.surveys.tables.naming import Named, Naming
from smokefit.surveys.tables.publishers import KnownSeries, Note, matches
from smokefit.surveys.tables.rules import NFHS_ROUNDS, in_its_round, nfhs_round
from smokefit.surveys.tables.whereabouts import Cells, period_of, region_of
from smokefit.surveys.tidy import CAUTION, NO_FIGURE, Row, remark, with_note
from smokefit.surveys.vocabulary.cells import clean, parse_period, period_or_none, without_marks
from smokefit.surveys.vocabulary.dates import divides_years
from smokefit.surveys.vocabulary.labels import Meaning, describe, first_said, round_of
from smokefit.surveys.vocabulary.places import place_name
from smokefit.surveys.vocabulary.words import (
    KINDS,
    RESIDENCES,
    SEXES,
    TRUTHS,
    WORDS,
    age_range,
    fold,
    is_everyone,
    split_age,
)

T = TypeVar("T")
PERIODS = ("year_start", "year", "year_end")
_KEYS = (
    *LABELS, "unit", "sex", "age", "residence", "subgroup", "subgroup_kind", "topic", "source",
    "standardised", "kind", "note", "flag", "modified", "preferred",
)  # fmt: skip
_PROJECTED = re.compile(r"(?i)(^|\(|\. |\bis a )(projected|projection|forecast)\b")
_DHS_SURVEY = re.compile(r"(\S+) (?:DHS|AIS|MIS)")  # as STATcompiler names them: 2015-16 DHS
_REMARK = re.compile(r"(?i)\(([a-z ]+)\)")
_MODELLED = re.compile(r"(?i)(?<!not )\b(modell?ed|model.based|ihme|gbd)\b|global burden of")
_PERCENT = re.compile("percent|prevalence|^pc|^pt|share|proportion")
_LOST_SIGN = re.compile(r"[\x80-\xff‰?=\ufffd]{1,3} ?\d")  # as ≥65 is, in the wrong code page
_UNKNOWN_SERIES = (
    f"{CAUTION}this series of the publisher's is not a known one, so nothing was assumed of its "
    "ages, or of whether it is modelled (see `constants`)."
)
_BLANK = Row("", "", "", "", "", None, "", 0, 0, *NO_FIGURE, "", "")


class Subjects:
    """Reads key cells. A cell that makes no sense raises ValueError."""

    def __init__(self, layout: Layout, file: DataFile, observed: Collection[str] | None) -> None:
        self.layout, self.file, self.publisher = layout, file, layout.publisher
        self.naming = Naming(layout, file, observed)
        dates = layout.having(*PERIODS)
        self.months = divides_years(
            layout.cells(dates), any("month" in fold(layout.headings[c]) for c in dates)
        )
        self.region = self._once(
            PLACES, lambda cells: region_of(cells, layout.two_letter_codes, self.naming.tidy)
        )
        self._period = self._once(PERIODS, self._dates)
        self._named = self._once(LABELS, lambda _, row, series: self._name(row, series), True)
        self._about = self._once(_KEYS, self._describe, True)

    def _once(
        self, roles: tuple[str, ...], work: Callable[..., T], whole_row: bool = False
    ) -> Callable[..., T]:
        """`work` on a row, done once for each mix of the cells with these roles."""
        columns, done = self.layout.having(*roles), dict[tuple, Any]()

        def recall(row: list[str], *more: Any) -> T:
            key = (*map(row.__getitem__, columns), *more)
            if key not in done:
                cells = defaultdict(list)
                for role in roles:
                    cells[role] = [t for c in self.layout.having(role) if (t := clean(row[c]))]
                try:
                    done[key] = work(cells, row, *more) if whole_row else work(cells)
                except (Skipped, ValueError) as failure:
                    done[key] = failure
            if isinstance(result := done[key], Exception):
                raise result.with_traceback(None)
            return result

        return recall

    def _name(self, row: list[str], series: Series) -> Named:
        labels = [(c, text) for c in self.layout.having(*LABELS) if (text := clean(row[c]))]
        return self.naming.name(labels, series)

    def check_label(self, row: list[str]) -> None:
        """Skip a row that is about something else, whether or not it has figures."""
        if not self.layout.series[0].meaning.indicator:
            try:
                self._named(row, self.layout.series[0])
            except Skipped as skip:
                if "on tobacco" in skip.reason:  # a count of smokers is better called that
                    self._unit(row)
                raise
            except ValueError:
                pass

    def entry(self, position: int, row: list[str], series: Series) -> Entry:
        """The entry that the figure goes in. Its years are 0 if nothing gives them."""
        entry, notes = self._about(row, series)
        start, end, month, kind = self._period(row)
        subject = entry.row
        subject = subject._replace(
            region=subject.region or self.region(row),
            year_start=start or subject.year_start,
            year_end=end or subject.year_end,
            kind=kind or subject.kind,
        )
        rounds = self.publisher.rounds if self.publisher else ""
        if rounds == "assumed":
            subject = in_its_round(subject, bool(entry.known))
        elif rounds and subject.region == "India" and (name := nfhs_round(start, end)):
            subject = subject._replace(source=name)
        for note in notes:
            if note.before is None or subject.year_end < note.before:
                subject = with_note(subject, note.note)
        subject = with_constants(with_note(subject, month), self.file.constants, "region")
        return Entry(subject, position, *entry[2:])

    def outline(self, row: list[str], series: Series) -> Row:
        """As much as can be told of a row with a fault."""
        outline = _BLANK
        with suppress(ValueError, Skipped):
            outline = outline._replace(indicator=self._named(row, series).meaning.indicator)
            outline = self._about(row, series)[0].row
        with suppress(ValueError):
            start, end, *_ = self._period(row)
            outline = outline._replace(year_start=start, year_end=end) if start else outline
        outline = outline._replace(region=outline.region or self.region(row))
        return with_constants(outline, self.file.constants, "region")

    def _dates(self, cells: Cells) -> tuple[float, float, str, str]:
        """The first and last year, a note, and the kind if a remark beside the year gives it."""
        remarks = [r for role in PERIODS for t in cells[role][:1] for r in _REMARK.findall(t)]
        kind = "projection" if any(map(_PROJECTED.search, cells["year"])) else ""
        kind = kind or next((KINDS[fold(r)] for r in remarks if fold(r) in KINDS), "")
        kind = "" if "kind" in self.layout.roles else kind
        if (year := self.file.constants.year) is not None:
            return *parse_period(str(year)), "", kind
        start, end, note = period_of(cells, self.months)
        if remarks and not kind:
            note = f"{note} {CAUTION}the year is marked {remarks[0]!r}.".strip()
        return start, end, note, kind

    def _describe(self, cells: Cells, row: list[str], series: Series) -> tuple[Entry, list[Note]]:
        """All but the place and the period, and the publisher's notes that may apply."""
        publisher, named = self.publisher, self._named(row, series)
        if any(fold(cell) in ("0", "false") for cell in cells["preferred"]):
            raise Skipped("that the publisher does not prefer", "IsPreferred 0")
        unit, unread = self._unit(row)
        group, subregion = self._subgroup(cells, row)
        head = series.meaning._replace(part="")
        said = first_said(head, named.meaning, group, unit)
        source = said.source or next(iter(cells["source"]), "")
        name = publisher.name if publisher else ""
        known = publisher.known(f"{named.text} | {source or name}") if publisher else None
        known = known if known and named.understood and not (known.skip or said.credit) else None
        defaults = known or KnownSeries()
        if not self.file.constants.age and any(map(_LOST_SIGN.match, cells["age"])):
            raise ValueError(f"the age {cells['age'][0]!r} is garbled; write it like 65+")
        # IHME lists "Age-standardized" among its ages.
        ages = [
            age_range(text) for text in cells["age"] if fold(text) not in TRUTHS or text.isdigit()
        ]
        scales = [
            TRUTHS[key] == "true" for t in cells["age"] if len(key := fold(t)) > 5 and key in TRUTHS
        ]
        if truth := self._word(cells, "standardised", TRUTHS):
            scales.insert(0, truth == "true")
        ages += [
            group.age,
            said.age,
            *(split_age(text)[0] for text in cells["topic"]),
            defaults.age,
        ]
        dated = _DHS_SURVEY.fullmatch(source)
        period = period_or_none(dated[1]) if dated else NFHS_ROUNDS.get(round_of(source))
        start, end = said.period or period or (0, 0)
        subject = Row(
            source or defaults.source or name,
            subregion,
            self._sex(cells, said.sex) or ("both" if publisher else ""),
            next(filter(None, ages), ""),
            self._word(cells, "residence", RESIDENCES) or said.residence or "total",
            next(
                (s for s in (*scales, said.standardised, defaults.standardised) if s is not None),
                None,
            ),
            named.meaning.indicator,
            start,
            end,
            *NO_FIGURE,
            self._kind(cells, said.modelled or bool(_MODELLED.search(named.text)), defaults),
            " ".join(text for text in cells["note"] if fold(text) or self.naming.tidy),
        )
        subject = with_note(subject, remark("Credit", said.credit))
        subject = with_note(subject, remark("Label", named.chosen or self.naming.chosen_heading))
        for flag in cells["flag"]:
            if fold(flag) not in ("", *WORDS["plain flags"]):
                sentences = publisher.flag_notes(flag) if publisher else []
                for sentence in sentences or [f"{CAUTION}the figure is flagged {flag!r}."]:
                    subject = with_note(subject, sentence)
        entry = Entry(subject, 0, series, known, named.meaning.part, named.unread + unread)
        return entry, self._notes(cells, named, subject, known)

    def _notes(self, cells: Cells, named: Named, row: Row, known: KnownSeries | None) -> list[Note]:
        if not self.publisher:
            return []
        notes = [
            note
            for note in self.publisher.notes
            if matches(note.label, named.text)
            and matches(note.comment, row.note)
            and note.indicator in ("", row.indicator)
        ]
        edition = re.search(r"20\d\d", " ".join(cells["modified"]))
        if known and known.projections and edition:
            notes.append(Note(note=f"{edition[0]} edition."))
        if known or not self.file.constants.age:
            notes.append(Note(note=known.note if known else _UNKNOWN_SERIES))
        return [note for note in notes if note.note]

    def _sex(self, cells: Cells, said: str) -> str:
        # "Among persons aged 15+" in a label does not overrule a column of sexes.
        sexes = {self._word(cells, "sex", SEXES), said}
        if sexes >= {"male", "female"}:
            raise ValueError(f"the sex is {cells['sex'][0]!r}, but the label says {said}")
        return next((sex for sex in ("male", "female", "both") if sex in sexes), "")

    def _kind(self, cells: Cells, modelled: bool, defaults: KnownSeries) -> str:
        if kind := self._word(cells, "kind", KINDS):
            return kind
        remarks = cells["note"] + cells["flag"]
        if any(map(_PROJECTED.search, remarks)) or (
            defaults.projections and matches(r"\bproject(ed|ion)", " ".join(remarks))
        ):
            return "projection"
        if modelled or any(map(_MODELLED.search, remarks + cells["source"])):
            return "estimate"
        return defaults.kind or (self.publisher.kind if self.publisher else "") or "survey"

    def _word(self, cells: Cells, role: str, words: dict[str, str]) -> str:
        texts = [text for text in cells[role] if fold(text) not in ("", "na", "n a", "nan", "null")]
        if not texts or getattr(self.file.constants, role) is not None:
            return ""
        for text in texts:
            if word := words.get(fold(without_marks(text))):
                return word
        if self.publisher:
            raise Skipped(f"with an unknown {role}", texts[0])
        *others, last = dict.fromkeys(words.values())
        raise ValueError(f"{role} is {texts[0]!r}, but must be {', '.join(others)} or {last}")

    def _unit(self, row: list[str]) -> tuple[Meaning, tuple[int, ...]]:
        """What the units add, as "Age-adjusted prevalence" does, and those with unknown words."""
        units = {c: text for c in self.layout.having("unit") if (text := clean(row[c]))}
        if self.publisher:
            units = {column: self.publisher.in_words(text) for column, text in units.items()}
        # "Persons" only says who is counted, where the measure or the heading says percent.
        beside = [self.layout.series[0].heading, *(row[c] for c in self.layout.having(*LABELS))]
        people = all(fold(text) in SEXES and len(text) > 2 for text in units.values())
        people = people and any(re.search(r"^percent(age)?$| percent$", fold(x)) for x in beside)
        if units and not (people or any(_PERCENT.search(fold(text)) for text in units.values())):
            advice = (
                f"If that is no unit, name its column in {setting(self.file, 'ignore', [BLANK])}."
            )
            raise Skipped("in another unit than percent", next(iter(units.values())), advice)
        for text in units.values():
            if re.search(r"\b(of|among) .*\b(smokers|users)\b", fold(text)):
                raise Skipped("giving shares of smokers or users", text)
        said = {c: describe(text) for c, text in units.items() if fold(text) not in ("pc", "pt")}
        unread = tuple(column for column, meaning in said.items() if meaning.foreign)
        return first_said(Meaning(), *(said[c] for c in said if c not in unread)), unread

    def _subgroup(self, cells: Cells, row: list[str]) -> tuple[Meaning, str]:
        """What general breakdown columns hold, which may differ from row to row."""
        if cells["subgroup"] and "region" in map(fold, cells["subgroup_kind"]):
            return Meaning(), place_name(cells["subgroup"][0].lstrip(". "), codes=False)
        group = Meaning()
        chosen = set(map(fold, self.file.where.values()))
        for column in self.layout.having("subgroup"):
            key = fold(text := clean(row[column]))
            said = describe(re.sub("(?i)agegroup_|years", " ", text))
            if SEXES.get(key, "both") != "both":
                group = group._replace(sex=SEXES[key])
            elif key in RESIDENCES and key not in SEXES:
                group = group._replace(residence=RESIDENCES[key])
            elif key in SEXES:
                group = group._replace(sex=group.sex or "both")
            elif said.understood and not (said.indicator or said.part):
                group = first_said(said, group)
            elif age_range(text) and not is_everyone(text) and key not in chosen:
                example = setting(self.file, "where", {self.layout.name(column): BLANK})
                raise Skipped(
                    f"for a subgroup under {self.layout.name(column)!r}",
                    text,
                    f"To read one, set {example}.",
                )
        return group, ""


def with_constants(row: Row, constants: Constants, but: str = "") -> Row:
    given = constants.model_dump(exclude_none=True) if constants.model_fields_set else {}
    given = {
        n: clean(v) if isinstance(v, str) else v for n, v in given.items() if n not in ("year", but)
    }
    if not given:
        return row
    note = given.pop("note", "")
    for name, usual in (("region", place_name), ("age", age_range)):
        if name in given:
            given[name] = usual(given[name])
    return with_note(row._replace(**given), note)
