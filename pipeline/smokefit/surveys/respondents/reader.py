"""Files with one row a person, read into weighted prevalence. Only totals leave this module."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from smokefit.errors import InputError, counted, suggest
from smokefit.surveys.advice import setting
from smokefit.surveys.respondents.answers import Answers, code_of, recoded
from smokefit.surveys.respondents.microdata import Microdata, binary_kind, text_header
from smokefit.surveys.respondents.questionnaires import (
    OTHER,
    Indicator,
    questionnaire_of,
    wrong_unit,
)
from smokefit.surveys.settings import BLANK, DataFile, Respondents
from smokefit.surveys.tables.rules import nfhs_round
from smokefit.surveys.tables.subjects import with_constants
from smokefit.surveys.tidy import (
    NO_FIGURE,
    SEX_UNSTATED,
    SMALL_SAMPLE,
    Reading,
    Row,
    listing,
    rounded,
    to_table,
    with_note,
)
from smokefit.surveys.vocabulary.cells import clean, parse_period
from smokefit.surveys.vocabulary.places import place_key, place_name
from smokefit.surveys.vocabulary.words import RESIDENCES, SEXES, fold, split_age

# DHS's own rule: withhold a figure from fewer than 25 people, and flag one from fewer than 50.
FEWEST, FEW = 25, 50
_CODES = {"sex": {"1": "male", "2": "female"}, "residence": {"1": "urban", "2": "rural"}}
_FOR_TABLES = ("sheet", "header_row", "labels", "ignore", "units", "projections_from")
_OTHER_CALENDARS = ("NP", "ET", "AF")


def is_respondent_file(file: DataFile, head: bytes) -> bool:
    if file.respondents or binary_kind(file.path, head):
        return True
    if head.startswith((b"PK", b"\xd0\xcf", b"\x1f\x8b")):
        return False
    return bool(questionnaire_of([clean(name).lower() for name in text_header(head).names]))


def read_respondents(file: DataFile, head: bytes) -> Reading:
    data = Microdata(file, head)
    if cause := wrong_unit(data.names):
        raise InputError(f"{file.path}: {cause}.")
    survey = _Survey(file, data)
    table = to_table(survey.rows())
    return Reading(table, survey.notes, survey.form.source, tuple(survey.skipped))


class _Survey:
    def __init__(self, file: DataFile, data: Microdata) -> None:
        self.file, self.data = file, data
        self.settings = settings = file.respondents or Respondents()
        self.form = questionnaire_of(data.names) or OTHER
        self.notes = data.notes
        self.skipped: list[str] = []
        if unused := [name for name in _FOR_TABLES if getattr(file, name)]:
            self.notes.append(f"Settings with no effect on respondents: {listing(unused)}.")
        chosen: dict[str, str] = {str(role): name for role, name in file.columns.items()}
        chosen |= settings.model_dump(include={"weight", "cluster", "stratum"}, exclude_none=True)
        self.candidates = {
            role: [name for name in names.split() if name in data.names]
            for role, names in self.form.variables.items()
        } | {role: [self._variable(name)] for role, name in chosen.items()}
        if not self.candidates.get("weight"):
            raise InputError(
                f"{file.path}: found no GATS or DHS sampling weight. Name the variables under "
                "`respondents` (`weight`, `cluster`, `stratum` and `questions`)."
            )
        self.asked = {
            name: list(map(self._variable, [q.column] if isinstance(q.column, str) else q.column))
            for name, q in settings.questions.items()
        }
        self.where = {self._variable(name): answer for name, answer in file.where.items()}
        usual = [name for name in data.names if name and re.fullmatch(self.form.questions, name)]
        wanted = [usual, list(self.where), *self.candidates.values(), *self.asked.values()]
        raw = data.read(name for names in wanted for name in names)
        self.codes = pd.DataFrame({name: recoded(raw[name], code_of) for name in raw})
        self.weights = self._weights()
        self.answers = Answers(self.codes, data.variable_labels, self.notes)
        self.chosen = self._chosen()

    def _skip(self, what: str) -> None:
        self.skipped.append(what)
        self.notes.append(f"Skipped {what}.")

    def _chosen(self) -> np.ndarray:
        """Who counts. The others stay in the design, as their clusters bear on the variance."""
        chosen = np.ones(len(self.codes), bool)
        for name, answer in self.where.items():
            chosen &= self.answers.are(name, answer)
        if self.settings.ages:
            if not (name := self._name("age")):
                raise InputError(
                    f"{self.file.path}: `ages` needs the variable that holds them. Name it as "
                    "`age` under `columns`."
                )
            least, _, most = split_age(self.settings.ages)[0].rstrip("+").partition("-")
            chosen &= self.answers.between(name, int(least), int(most or 120))
        if not chosen.any():
            raise InputError(f"{self.file.path}: no respondent matches `where` and `ages`.")
        if left := int((~chosen).sum()):
            self._skip(f"{counted(left, 'respondent')} not matching `where` or `ages`")
        return chosen

    def _variable(self, name: str) -> str:
        if name.lower() not in self.data.names:
            known = self.data.names.values()
            raise InputError(f"{self.file.path}: no variable {name!r}. {suggest(name, known)}")
        return name.lower()

    def _name(self, role: str) -> str:
        names = self.candidates.get(role, [])
        return next((name for name in names if (self.codes[name] != "").any()), "")

    def _weights(self) -> np.ndarray:
        """The weights, after dropping the respondents who have no place in the design."""
        name = self.candidates["weight"][0]
        weights = pd.to_numeric(self.codes[name].astype(object), errors="coerce").to_numpy(float)
        bad = (weights < 0) | np.isinf(weights) | (np.isnan(weights) & (self.codes[name] != ""))
        if bad.any() or not (weights > 0).any():
            raise InputError(f"{self.file.path}: {name} must hold weights: numbers above 0.")
        placed = weights > 0
        for role in ("cluster", "stratum"):
            if variable := self._name(role):
                placed &= (self.codes[variable] != "").to_numpy()
            else:
                self.notes.append(
                    f"Found no {role} variable, so intervals do not allow for one. Name it under "
                    "`respondents`."
                )
        if not placed.any():
            raise InputError(f"{self.file.path}: no respondent has a weight, cluster and stratum.")
        if dropped := int((~placed).sum()):
            self._skip(f"{counted(dropped, 'respondent')} with no weight, cluster or stratum")
        self.codes = self.codes[placed].reset_index(drop=True)
        return weights[placed]

    def _indicators(self) -> list[Indicator]:
        found = {i.name: i for i in self.form.indicators(self.answers)}
        for name, variables in self.asked.items():
            question = self.settings.questions[name]
            cases = np.any([self.answers.are(v, *question.cases) for v in variables], axis=0)
            others = np.all([self.answers.are(v, *question.others) for v in variables], axis=0)
            found[name] = Indicator(name, cases, others & ~cases)
        return list(found.values())

    def _groups(self, role: str) -> pd.Series | None:
        """Each respondent's sex, residence or region, or "" where it is not known."""
        if not (name := self._name(role)):
            return None
        meanings = dict(_CODES.get(role, {})) if self.form.source else {}
        words = {"sex": SEXES, "residence": RESIDENCES}.get(role)
        labels = {code_of(code): label for code, label in self.data.labels(name).items()}
        meanings |= {c: text for c, text in labels.items() if not words or fold(text) in words}
        given = {str(key): codes for key, codes in self.settings.codes.items()}.get(role, {})
        meanings |= {code_of(code): text for code, text in given.items()}

        spellings: dict[str, str] = {}

        def group(code: object) -> str:
            text = clean(meanings.get(str(code), str(code)))
            if words:
                word = words.get(fold(text), "")
                return "" if word in ("both", "total") else word
            if text.isdigit():  # not to be taken for a country's code
                return f"Region {text}"
            place = place_name(text.title() if text.islower() else text, codes=False)
            return spellings.setdefault(place_key(place), place)

        groups = recoded(self.codes[name], group)
        if unknown := int((groups == "").sum()):
            self.notes.append(
                f"The {role} ({name}) of {counted(unknown, 'respondent')} is missing or an unknown "
                "code (see `codes`), so they count only in totals."
            )
        return groups

    def _numbers(self, role: str) -> list[int]:
        name = self._name(role)
        codes = self.codes[name][self.chosen].unique() if name else []
        return [int(code) for code in codes if code.isdigit()]

    def _template(self, has_regions: bool) -> Row:
        """The row for the whole sample."""
        country = self.codes[name].iloc[0][:2] if (name := self._name("country")) else ""
        years = [] if country in _OTHER_CALENDARS else self._numbers("year")
        stated = self.file.constants.year or (years and f"{min(years)}-{max(years)}")
        try:
            start, end = parse_period(str(stated))
        except ValueError:
            raise InputError(
                f"{self.file.path}: gives no usable survey year. Give it in "
                f"{setting(self.file, 'constants', {'year': BLANK})}."
            ) from None
        source, region = self.form.source, "All regions" if has_regions else ""
        if country == "IA":
            source, region = nfhs_round(start, start) or "NFHS", "India"
        ages = self._numbers("age")
        age = f"{min(ages)}-{max(ages)}" if ages else self.form.age
        if self.settings.ages.endswith("+"):
            age = f"{min(ages)}+"
        if (usual := self.form.headline_ages) and age != usual and not self.settings.ages:
            cut = f" To match them, set {setting(self.file, 'respondents', {'ages': usual})}."
            self.notes.append(
                f"The figures are for ages {age or 'that the file does not give'}, while the "
                f"survey's headline figures are for {usual}.{cut if ages else ''}"
            )
        sex = self.form.sex or "both"
        row = Row(
            source, region, sex, age, "total", False, "", start, end, *NO_FIGURE, "survey", ""
        )
        for name, answer in self.file.where.items():
            row = with_note(row, f"{name}: {answer}.")
        return with_constants(row, self.file.constants)

    def _domains(self) -> Iterator[tuple[Row, np.ndarray]]:
        """Each mix of region, sex and residence, with totals, and its members' positions."""
        found = {role: self._groups(role) for role in ("region", "sex", "residence")}
        groups = pd.DataFrame({role: g for role, g in found.items() if g is not None})
        whole = self._template("region" in groups)
        if "sex" not in groups and not self.form.source and not self.file.constants.sex:
            whole = with_note(whole, SEX_UNSTATED)
        for mask in product((False, True), repeat=groups.shape[1]):
            roles = [role for role, split in zip(groups, mask, strict=True) if split]
            if not roles:
                yield whole, np.arange(len(self.codes))
                continue
            for key, members in sorted(groups.groupby(roles, observed=True).indices.items()):
                values = dict(zip(roles, key if isinstance(key, tuple) else [key], strict=True))
                if all(values.values()) and values.get("region") != whole.region:
                    yield whole._replace(**values), members

    def rows(self) -> list[Row]:
        from smokefit.surveys.respondents.design import Design  # scipy takes a while to import

        stratum, cluster = self._name("stratum"), self._name("cluster")
        design = Design(
            self.weights,
            self.codes[stratum] if stratum else pd.Series(0, self.codes.index),
            self.codes[cluster] if cluster else self.codes.index.to_series(),
        )
        if lonely := int((design.clusters_in_stratum == 1).sum()):
            self.notes.append(f"Strata with one cluster: {lonely}. Each was centred on the mean.")
        domains = list(self._domains())
        rows, withheld = [], 0
        for indicator in self._indicators():
            valid, answers = indicator.cases | indicator.others, indicator.cases.astype(float)
            if missing := int((~valid & self.chosen).sum()):
                who = counted(missing, "respondent")
                self._skip(f"{who} with no answer that counts for {indicator.name}")
            valid = valid & self.chosen
            for domain, members in domains:
                members = members[valid[members]]
                if len(members) < FEWEST:
                    withheld += 1
                    continue
                percent, low, high = (rounded(100 * x) for x in design.prevalence(answers, members))
                row = domain._replace(
                    indicator=indicator.name, percent=percent, low=low, high=high, n=len(members)
                )
                row = with_note(row, indicator.note)
                rows.append(with_note(row, SMALL_SAMPLE) if len(members) < FEW else row)
        if withheld:
            what = f"{counted(withheld, 'figure')} from under {FEWEST} people"
            self.skipped.append(what)
            self.notes.append(f"Withheld {what}.")
        if not rows:
            raise InputError(
                f"{self.file.path}: no tobacco question has {FEWEST} usable answers. Define one "
                f"in the `questions` of `respondents`. {' '.join(self.notes)}".strip()
            )
        return rows
