"""The variables of GATS and DHS respondent files, and the indicators that their answers give."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from smokefit.surveys.tidy import HOUSEHOLDS

Answered = Callable[..., np.ndarray]
"""`answered("b01", 1, 2)` marks the respondents who gave one of those answers."""


class Indicator(NamedTuple):
    name: str
    cases: np.ndarray
    others: np.ndarray
    note: str = ""


class Questionnaire(NamedTuple):
    source: str
    variables: dict[str, str]
    """For each role, its variable's possible names. The first that holds anything counts."""
    questions: str = ""
    indicators: Callable[[Answered, Collection[str]], Iterator[Indicator]] = lambda *_: iter(())
    sex: str = ""
    age: str = ""


def _gats(answered: Answered, names: Collection[str]) -> Iterator[Indicator]:
    if "b01" in names:
        smokes, does_not = answered("b01", 1, 2), answered("b01", 3)
        yield Indicator("current_smoking", smokes, does_not)
        yield Indicator("daily_smoking", answered("b01", 1), answered("b01", 2, 3))
        yield Indicator("occasional_smoking", answered("b01", 2), answered("b01", 1, 3))
        if "b03" in names:
            former, never = does_not & answered("b03", 1, 2), does_not & answered("b03", 3)
            yield Indicator("former_smoking", former, smokes | never)
            yield Indicator("never_smoking", never, smokes | former)
        if "c01" in names:
            neither = does_not & answered("c01", 3)
            yield Indicator("tobacco_use", smokes | answered("c01", 1, 2), neither)
    if "e03" in names and "e01" in names:
        # Homes where smoking is never allowed skip the question, and count as unexposed.
        banned = answered("e01", 3)
        exposed, unexposed = answered("e03", 1, 2, 3) & ~banned, answered("e03", 4, 5) | banned
        yield Indicator("secondhand_home", exposed, unexposed, "At least monthly.")


def _dhs(prefix: str, sex: str = "") -> Questionnaire:
    def indicators(answered: Answered, names: Collection[str]) -> Iterator[Indicator]:
        if (cigarettes := f"{prefix}463a") in names:
            yield Indicator("cigarette_smoking", answered(cigarettes, 1), answered(cigarettes, 0))
        if prefix == "hv" and "hv252" in names:
            note = "At least monthly." + ("" if "hvidx" in names else f" {HOUSEHOLDS}")
            exposed, unexposed = answered("hv252", 1, 2, 3), answered("hv252", 0, 4)
            yield Indicator("secondhand_home", exposed, unexposed, note)

    numbers = {"weight": "005", "stratum": "022", "region": "024", "residence": "025"}
    numbers |= {"year": "007", "country": "000"} | ({"age": "012"} if sex else {"sex": "104"})
    variables = {role: prefix + number for role, number in numbers.items()}
    variables["cluster"] = f"{prefix}021 {prefix}001"
    return Questionnaire("DHS", variables, f"{prefix}463a hv252 hvidx", indicators, sex)


_USUAL = {
    "sex": "sex gender",
    "region": "state region",
    "residence": "residence",
    "year": "year surveyyear",
}
_GATS = {"weight": "gatsweight", "cluster": "gatscluster", "stratum": "gatsstrata"}
OTHER = Questionnaire("", _USUAL)
KNOWN = [
    Questionnaire(
        "GATS",
        _USUAL | _GATS | {"sex": "a01 sex gender"},
        "b01 b03 c01 e01 e03",
        _gats,
        age="15+",
    ),
    _dhs("v", "female"),
    _dhs("mv", "male"),
    _dhs("hv"),
]


def questionnaire_of(names: Collection[str]) -> Questionnaire | None:
    return next((known for known in KNOWN if known.variables["weight"] in names), None)
