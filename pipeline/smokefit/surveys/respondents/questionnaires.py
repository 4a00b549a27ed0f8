"""The variables of GATS and DHS respondent files, and the indicators that their answers give.

The DHS rules are those of the DHS Program's own tabulation code, DHS-Indicators-Stata.
"""

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from smokefit.surveys.respondents.answers import Answers
from smokefit.surveys.tidy import CAUTION, HOUSEHOLDS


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
    """A regular expression for the variables that `indicators` needs."""
    indicators: Callable[[Answers], Iterator[Indicator]] = lambda _: iter(())
    sex: str = ""
    age: str = ""
    headline_ages: str = ""
    """The ages of the published figures, where older people are interviewed too."""


def _habits(answers: Answers, name: str, none: int) -> Iterator[Indicator]:
    """From a question whose answers are 1 for daily, 2 for less often and `none`."""
    for habit, cases in (("current", {1, 2}), ("daily", {1}), ("occasional", {2})):
        others = {1, 2, none} - cases
        yield Indicator(f"{habit}_smoking", answers.are(name, *cases), answers.are(name, *others))


def _gats(answers: Answers) -> Iterator[Indicator]:
    are = answers.are
    if answers.has("b01"):
        smokes, does_not = are("b01", 1, 2), are("b01", 3)
        yield from _habits(answers, "b01", none=3)
        if answers.has("b03"):
            former, never = does_not & are("b03", 1, 2), does_not & are("b03", 3)
            yield Indicator("former_smoking", former, smokes | never)
            yield Indicator("never_smoking", never, smokes | former)
        if answers.has("c01"):
            yield Indicator("tobacco_use", smokes | are("c01", 1, 2), does_not & are("c01", 3))
    rule = "ee01" if answers.has("ee01") else "e01"  # India's first round has the longer name
    if answers.has("e03") and answers.has(rule):
        # Homes where smoking is never allowed skip the question, and count as unexposed.
        banned = are(rule, 3)
        exposed, unexposed = are("e03", 1, 2, 3) & ~banned, are("e03", 4, 5) | banned
        yield Indicator("secondhand_home", exposed, unexposed, "At least monthly.")
    elif answers.has("e03"):
        answers.notes.append(
            "Left out smoke in the home: E03 needs E01, which tells the homes that were not asked."
        )


def _women(answers: Answers) -> Iterator[Indicator]:
    def smoked(letter: str, product: str) -> bool:
        # Surveys reuse the letters for products of their own, which only a label can show.
        label = answers.label(f"v463{letter}")
        known = not label or re.search(product, label, re.IGNORECASE)
        return answers.has(f"v463{letter}") and bool(known)

    are, newer = answers.are, answers.has("v463aa")
    cigarettes = are("v463a", 1) | are("v463aa", 1, 2)
    if newer and smoked("e", "kretek|cigarette"):
        cigarettes |= are("v463e", 1)
    if newer or answers.has("v463a"):
        asked = are("v463a", 0) | are("v463aa", 0)
        yield _cigarettes(answers, "v", cigarettes, asked)
        standard = newer and not are("v000", "IA7", "IA8").any()  # India's letters are its own
        if standard and all(smoked(letter, "smokes|pipe|cigar") for letter in "bfg"):
            smokes = cigarettes | are("v463b", 1) | are("v463f", 1) | are("v463g", 1)
            yield Indicator("current_smoking", smokes, asked & ~smokes)
    yield from _any_tobacco(answers, "v", cigarettes)


def _men(answers: Answers) -> Iterator[Indicator]:
    # Newer files count what is smoked a day and a week, and 888 stands for fewer than that.
    counts = [f"mv{number}{letter}" for number in (464, 484) for letter in "abc"]
    cigarettes, asked = answers.are("mv463a", 1), answers.are("mv463a", 0)
    if counts := list(filter(answers.has, counts)):
        cigarettes |= np.any([answers.between(name, 1, 888) for name in counts], axis=0)
        # Those who do not smoke skip the counts.
        asked |= ~answers.between("mv463aa", 3, 9) & ~answers.between("mv463a", 2, 9)
    if counts or answers.has("mv463a"):
        yield _cigarettes(answers, "mv", cigarettes, asked)
    if answers.has("mv463aa") and "cigarette" not in answers.label("mv463aa").lower():
        yield from _habits(answers, "mv463aa", none=0)
    yield from _any_tobacco(answers, "mv", cigarettes)


def _cigarettes(answers: Answers, prefix: str, cases: np.ndarray, asked: np.ndarray) -> Indicator:
    third_round = answers.are(f"{prefix}000", "IA5").any()
    note = f"{CAUTION}NFHS-3's question may cover bidis too." if third_round else ""
    return Indicator("cigarette_smoking", cases, asked & ~cases, note)


def _any_tobacco(answers: Answers, prefix: str, cigarettes: np.ndarray) -> Iterator[Indicator]:
    smoked, other, nothing = (f"{prefix}463{letters}" for letters in ("aa", "ab", "z"))
    if answers.has(nothing) or (answers.has(smoked) and answers.has(other)):
        are = answers.are
        uses = cigarettes | are(smoked, 1, 2) | are(other, 1, 2) | are(nothing, 0)
        asked = are(nothing, 1) | (are(smoked, 0) & are(other, 0))
        yield Indicator("tobacco_use", uses, asked & ~uses)


def _households(answers: Answers) -> Iterator[Indicator]:
    if not answers.has("hv252"):
        return
    exposed, unexposed = answers.are("hv252", 1, 2, 3), answers.are("hv252", 0, 4)
    if answers.has("hv102"):
        members, note = answers.are("hv102", 1), "Usual residents."
    elif answers.has("hv103"):
        members, note = answers.are("hv103", 1), "Those who slept there the night before."
    else:
        members = np.ones_like(exposed)
        visitors = f"{CAUTION}visitors are counted, as the file has neither hv102 nor hv103."
        note = visitors if answers.has("hvidx") else HOUSEHOLDS
    yield Indicator(
        "secondhand_home", exposed & members, unexposed & members, f"At least monthly. {note}"
    )


def _dhs(prefix: str, **more: str) -> dict[str, str]:
    numbers = {"weight": "005", "stratum": "022", "region": "024", "residence": "025"}
    numbers |= {"year": "007", "country": "000"} | more
    variables = {role: prefix + number for role, number in numbers.items()}
    return variables | {"cluster": f"{prefix}021 {prefix}001"}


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
        "b01|b03|c01|ee?01|e03",
        _gats,
        age="15+",
    ),
    Questionnaire("DHS", _dhs("v", age="012"), "v463(a[ab]?|[befgz])", _women, "female"),
    Questionnaire(
        "DHS",
        _dhs("mv", age="012"),
        "mv463(a[ab]?|z)|mv4[68]4[abc]",
        _men,
        "male",
        headline_ages="15-49",
    ),
    Questionnaire("DHS", _dhs("hv", sex="104"), "hv252|hvidx|hv10[23]", _households),
]


def questionnaire_of(names: Collection[str]) -> Questionnaire | None:
    return next((known for known in KNOWN if known.variables["weight"] in names), None)


def wrong_unit(names: Collection[str]) -> str:
    """Why a DHS file that has women's variables cannot give their prevalence, or ""."""
    if "v005" not in names:
        return ""
    if index := next((n for n in ("bidx", "midx", "hidx", "hwidx", "pidx") if n in names), ""):
        return (
            f"this is a children's or births' file (it has {index}), with a row for each child, so "
            "mothers would count often and other women not at all. Use the women's file (IR)"
        )
    if "mv005" in names:
        return (
            "this is a couples' file (it has v005 and mv005), which leaves out everyone without a "
            "partner. Use the women's file (IR) or the men's (MR)"
        )
    return ""
