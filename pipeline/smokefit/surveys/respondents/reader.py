"""Files with one row a person, read into weighted prevalence. Only totals leave this module."""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from smokefit.errors import InputError, counted, suggest
from smokefit.surveys.formats.grids import cell_text
from smokefit.surveys.respondents.microdata import Microdata, binary_kind, text_header
from smokefit.surveys.respondents.questionnaires import OTHER, Indicator, questionnaire_of
from smokefit.surveys.settings import DataFile, Respondents
from smokefit.surveys.tables.rules import NFHS_ROUNDS
from smokefit.surveys.tables.subjects import with_constants
from smokefit.surveys.tidy import (
    NO_FIGURE,
    SEX_UNSTATED,
    SMALL_SAMPLE,
    Reading,
    Row,
    rounded,
    to_table,
    with_note,
)
from smokefit.surveys.vocabulary.cells import clean, parse_period
from smokefit.surveys.vocabulary.places import place_name
from smokefit.surveys.vocabulary.words import RESIDENCES, SEXES, fold

# DHS's own rule: withhold a figure from fewer than 25 people, and flag one from fewer than 50.
FEWEST, FEW = 25, 50
_CODES = {"sex": {"1": "male", "2": "female"}, "residence": {"1": "urban", "2": "rural"}}
_OTHER_CALENDARS = ("NP", "ET", "AF")


def is_respondent_file(file: DataFile, head: bytes) -> bool:
    if file.respondents or binary_kind(file.path, head):
        return True
    if head.startswith((b"PK", b"\xd0\xcf")):
        return False
    return bool(questionnaire_of([clean(name).lower() for name in text_header(head)[0]]))


def read_respondents(file: DataFile, head: bytes) -> Reading:
    survey = _Survey(file, Microdata(file, head))
    return Reading(to_table(survey.rows()), survey.notes, survey.form.source)


def _code(value: object) -> str:
    """An answer as text, the same whether it was stored as 1, 1.0 or "01"."""
    text = clean(cell_text(value))
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return "" if text in (".", "NA") else text
    return "" if math.isnan(number) else f"{number:.15g}"


class _Survey:
    def __init__(self, file: DataFile, data: Microdata) -> None:
        self.file, self.data = file, data
        self.settings = settings = file.respondents or Respondents()
        self.form = questionnaire_of(data.names) or OTHER
        self.notes: list[str] = []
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
        usual = [name for name in self.form.questions.split() if name in data.names]
        wanted = [usual, *self.candidates.values(), *self.asked.values()]
        raw = data.read(name for names in wanted for name in names)
        self.codes = pd.DataFrame({name: _recoded(raw[name], _code) for name in raw})
        self.weights = self._weights()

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
            self.notes.append(
                f"Skipped {counted(dropped, 'respondent')} with no weight, cluster or stratum."
            )
        self.codes = self.codes[placed].reset_index(drop=True)
        return weights[placed]

    def _answered(self, name: str, *answers: object) -> np.ndarray:
        wanted = {fold(_code(answer)) for answer in answers}
        column = self.codes[name]
        return column.isin([c for c in column.cat.categories if fold(c) in wanted]).to_numpy()

    def _indicators(self) -> list[Indicator]:
        found = {i.name: i for i in self.form.indicators(self._answered, self.data.names)}
        for name, variables in self.asked.items():
            question = self.settings.questions[name]
            cases = np.any([self._answered(v, *question.cases) for v in variables], axis=0)
            others = np.all([self._answered(v, *question.others) for v in variables], axis=0)
            found[name] = Indicator(name, cases, others & ~cases)
        return list(found.values())

    def _groups(self, role: str) -> pd.Series | None:
        """Each respondent's sex, residence or region, or "" where it is not known."""
        if not (name := self._name(role)):
            return None
        meanings = dict(_CODES.get(role, {})) if self.form.source else {}
        words = {"sex": SEXES, "residence": RESIDENCES}.get(role)
        labels = {_code(code): label for code, label in self.data.labels(name).items()}
        meanings |= {c: text for c, text in labels.items() if not words or fold(text) in words}
        given = {str(key): codes for key, codes in self.settings.codes.items()}.get(role, {})
        meanings |= {_code(code): text for code, text in given.items()}

        def group(code: object) -> str:
            text = clean(meanings.get(str(code), str(code)))
            if words:
                word = words.get(fold(text), "")
                return "" if word in ("both", "total") else word
            if text.isdigit():  # not to be taken for a country's code
                return f"Region {text}"
            return place_name(text.title() if text.islower() else text, codes=False)

        groups = _recoded(self.codes[name], group)
        if unknown := int((groups == "").sum()):
            self.notes.append(
                f"The {role} ({name}) of {counted(unknown, 'respondent')} is missing or an unknown "
                "code (see `codes`), so they count only in totals."
            )
        return groups

    def _numbers(self, role: str) -> list[int]:
        name = self._name(role)
        return [int(code) for code in self.codes[name].unique() if code.isdigit()] if name else []

    def _template(self, has_regions: bool) -> Row:
        """The row for the whole sample."""
        country = self.codes[name].iloc[0][:2] if (name := self._name("country")) else ""
        years = [] if country in _OTHER_CALENDARS else self._numbers("year")
        stated = self.file.constants.year or (years and f"{min(years)}-{max(years)}")
        try:
            start, end = parse_period(str(stated))
        except ValueError:
            raise InputError(
                f"{self.file.path}: gives no usable survey year. Set `constants: {{year: ...}}`."
            ) from None
        source, region = self.form.source, "All regions" if has_regions else ""
        if country == "IA":
            rounds = (n for n, (first, last) in NFHS_ROUNDS.items() if first <= start <= last)
            source, region = next(rounds, "NFHS"), "India"
        ages = self._numbers("age")
        age = f"{min(ages)}-{max(ages)}" if ages else self.form.age
        sex = self.form.sex or "both"
        row = Row(
            source, region, sex, age, "total", False, "", start, end, *NO_FIGURE, "survey", ""
        )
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
            if missing := int((~valid).sum()):
                self.notes.append(
                    f"No usable answer for {indicator.name} from {counted(missing, 'respondent')}."
                )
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
            self.notes.append(f"Withheld {counted(withheld, 'figure')} from under {FEWEST} people.")
        if not rows:
            raise InputError(
                f"{self.file.path}: no tobacco question has {FEWEST} usable answers. Define one "
                f"under `respondents: {{questions: ...}}`. {' '.join(self.notes)}".strip()
            )
        return rows


def _recoded(column: pd.Series, recode: Callable[[object], str]) -> pd.Series:
    positions, values = pd.factorize(column, use_na_sentinel=False)
    merged, names = pd.factorize(np.array(list(map(recode, values.tolist())), object))
    return pd.Series(pd.Categorical.from_codes(merged[positions], names))
