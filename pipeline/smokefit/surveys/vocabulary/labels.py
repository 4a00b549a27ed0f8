"""What a heading or label means, from its words.

A label is understood only if every word in it is known. "Current smokers who tried to quit" is
therefore never taken for smoking prevalence, and a reworded label usually still reads.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from smokefit.surveys.vocabulary.cells import Period, clean, period_or_none, without_marks
from smokefit.surveys.vocabulary.lists import load
from smokefit.surveys.vocabulary.words import DASH, WORDS, fold, spellings, split_age


class Meaning(NamedTuple):
    indicator: str = ""
    sex: str = ""
    age: str = ""
    residence: str = ""
    standardised: bool | None = None
    period: Period | None = None
    source: str = ""
    modelled: bool = False
    part: str = ""
    """For a column that accompanies a figure: low, high, interval, se or n."""
    understood: bool = False
    foreign: bool = False
    """Whether it has words that are unknown, or that make no sense together."""
    credit: str = ""


_PHRASES, _WORDS, _PRODUCTS = map(spellings, ("phrases", "words", "products"))
_PHRASE = re.compile(rf"\b({'|'.join(sorted(_PHRASES, key=len, reverse=True))})\b")
_BOUNDS = load("vocabulary/headings")["bounds"]
_BOUND = re.compile("{around}(?:(?P<low>{low})|(?P<high>{high})){around}".format(**_BOUNDS))
TOBACCO = re.compile("smok|tobacco|cigar|_tob_|_smk_|_cig_", re.IGNORECASE)
_HABITS = ("daily", "occasional", "former", "never")
# Each product, and the wider ones that it is a case of.
_WIDER = {
    "tobacco_use": (),
    "smokeless_use": ("tobacco_use",),
    "smoking": ("tobacco_use",),
    "cigarette_smoking": ("smoking", "tobacco_use"),
}
_SMOKED = r"(smok(?!eless)\w+|cigarettes?)"
_EITHER = re.compile(
    rf"\b{_SMOKED}( tobacco)? (and or|or|and) (who )?((use\w*|using|any|of|kind|form) )*tobacco\b"
    rf"(?! smok)|(?<!smokeless )\btobacco( use\w*)? (and or|or|and) {_SMOKED}"
)
_AMOUNT = re.compile(r"\d ?(\+|or more)? ?(cigarettes|(per|a) day)")  # 20+ is then no age
# A share of smokers or users, not of everyone.
_OTHER_BASE = re.compile(
    r"(\bamong|(smok|tobacco|cigarette).* percent of) .*\b(smokers|users|who (smoke|use))\b"
    r"|\b(smokers|users) (who|that|smoking|using)\b"
    r"|(smok|tobacco|cigarette).* in .*\b(smokers|users)"
)
# An amount for each person, and those who once smoked.
_NO_SHARE = re.compile(
    r"\bper\b(?! cent)|\bwere (smok|us)"
    r"|^(?!.*(percent|prevalence|smokers))(.*daily cigarettes|cigarettes (smoked|daily))"
)
_CREDIT = re.compile(
    rf"\(([A-Z][^()]*\(\d{{4}}\)|([^()]* ([Ss]urvey|et al\.?)|{'|'.join(WORDS['credits'])})"
    r"(,? \d{4})?)\)"
)
_ROUND = re.compile(rf"(?<![a-z])(nfhs?|gats|gyts)(?: ?{DASH} ?|[_ ])?(\d(?!\d)|[iv]{{1,3}}\b)")
_NUMERALS = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "v": "5", "vi": "6"}
_YEARS = re.compile(rf"(?:yr|x)?(?<!\d)(?:19|20)\d\d(?: ?(?:{DASH}|/|_) ?(?:\d{{4}}|\d\d))?(?!\d)")


@lru_cache(maxsize=16384)
def describe(label: str) -> Meaning:
    if bound := _BOUND.fullmatch(fold(label[:400]).replace(" ", "")):
        return Meaning(part="low" if bound["low"] else "high", understood=True)
    if (credit := _CREDIT.search(label[:400])) and describe(credit[1]).foreign:
        return describe(label.replace(credit[0], " "))._replace(credit=credit[1])
    text = re.sub(r"^\d{1,3}[.)] |\(?SDG 3\.a(\.1)?\)?", "", without_marks(clean(label[:400])))
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[CU]I\b)", " ", text).lower()
    counts_cigarettes = _AMOUNT.search(text)
    source = round_of(text)
    periods = {period_or_none(years) for years in _YEARS.findall(text)}
    age, text = split_age(_YEARS.sub(" ", _ROUND.sub(" ", text)))
    text = _PHRASE.sub(lambda found: _PHRASES[found[1]], fold(re.sub(r"95(\.0)? ?%?", " ", text)))
    words = [_WORDS.get(word, "unknown") for word in text.split()]
    present = set(words)

    def only(*choices: str) -> str:
        return next((choice for choice in choices if choice in present), "")

    foreign = (
        "unknown" in present
        or counts_cigarettes
        or _OTHER_BASE.search(text)
        or _NO_SHARE.search(text)
        or _joins_past_and_present(text, present)
        or ("age" in present and not (age or periods or only("standardised", "crude", "total")))
        or ({"smoke", "smokeless"} <= present and not re.search(r"\b(any|or)\b", text))  # dual use
    )
    if "smokeless" not in present and (either := _EITHER.search(text)):
        # Those who "smoke or use tobacco" use tobacco. With "and", it could be either group.
        foreign = foreign or not re.search(r"\bor\b", either[0]) or " us" not in either[0]
        words = [word for word in words if word not in ("smoke", "cigarette")]
    indicator = None if foreign else _indicator(words)
    if indicator and "n" in present:  # a number of smokers is no sample size
        indicator = None
    together = {"male", "female"} <= present
    understood = indicator is not None and bool(present - {"filler"} or periods or age or source)
    return Meaning(
        indicator=indicator or "",
        sex="both" if together else only("male", "female", "both"),
        age=age,
        residence="total" if {"urban", "rural"} <= present else only("urban", "rural"),
        standardised={"crude": False, "standardised": True}.get(only("crude", "standardised")),
        period=next(iter(periods)) if len(periods) == 1 else None,
        source=source,
        modelled="modelled" in present,
        part=only("low", "high", "interval", "se", "n"),
        understood=understood and len(periods) < 2 and None not in periods,
        foreign=indicator is None or len(periods) > 1 or None in periods,
    )


def round_of(text: str) -> str:
    """The survey round that `text` names, as NFHS-4, or ""."""
    found = _ROUND.search(text.lower())
    if not found:
        return ""
    survey = "NFHS" if found[1] == "nfh" else found[1].upper()
    return f"{survey}-{_NUMERALS.get(found[2], found[2])}"


def first_said(*meanings: Meaning) -> Meaning:
    """Each part of the first meaning that has it. Men or women count before both."""
    said = Meaning._make(
        next((part for part in parts if part not in ("", None)), parts[0])
        for parts in zip(*meanings, strict=True)
    )
    sex = next((m.sex for m in meanings if m.sex in ("male", "female")), said.sex)
    return said._replace(sex=sex, modelled=any(m.modelled for m in meanings))


def narrowed(wide: Meaning, detail: str, current: bool) -> Meaning | None:
    """`wide` as another cell narrows it: smokers and "Daily" are daily smokers.

    None if `detail` is not understood or contradicts it. `current` says that the label is about
    those who smoke now, who have no former smokers among them.
    """
    habit, product = _split(wide.indicator)
    if name := _PRODUCTS.get(fold(detail)):
        fits = not habit and product in ("tobacco_use", name.rpartition("_")[2])
        return wide._replace(indicator=name) if fits else None
    text = re.sub(r"(?i)^yes$|\bstatus\b", " ", detail)
    said = describe(text)
    if not said.indicator:  # "Daily" means nothing alone
        said = describe(f"{text} tobacco")
    if said.foreign or not said.indicator:
        return None
    merged = first_said(said, wide)._replace(indicator=wide.indicator)
    if said.indicator in ("tobacco_use", wide.indicator):
        return merged
    own_habit, own_product = _split(said.indicator)
    if (habit and own_habit not in ("", habit)) or (current and own_habit in ("former", "never")):
        return None
    if product in _WIDER.get(own_product, ()):
        product = own_product
    elif product not in _WIDER or own_product not in (product, *_WIDER[product]):
        return None
    return merged._replace(indicator=_joined(habit or own_habit, product))


def _split(indicator: str) -> tuple[str, str]:
    habit, _, product = indicator.partition("_")
    return (habit, product) if habit in _HABITS else ("", indicator.removeprefix("current_"))


def _joined(habit: str, product: str) -> str:
    return f"{habit or 'current'}_{product}" if habit or product == "smoking" else product


def _joins_past_and_present(text: str, present: set[str]) -> bool:
    """As "current and former smokers" and "people who have smoked" do."""
    now = re.search(r"\b(current|currently|now)\b", text)
    if present & {"former", "never"}:
        return bool(now)
    return not now and bool(re.search(r"\b(have|had) (smoked|used)\b", text))


def _indicator(words: list[str]) -> str | None:
    """The indicator that known words name: "" if they name none, None if they make no sense."""
    present = set(words)
    habits = present & set(_HABITS)
    if present & {"secondhand", "home"}:
        at_home = {"secondhand", "home"} <= present and not habits
        return "secondhand_home" if at_home and words.count("smoke") < 2 else None
    if habits == {"daily", "occasional"}:
        habits = set()
    if words.count("smoke") > 1 or len(habits) > 1 or {"cigarette", "smokeless"} <= present:
        return None
    if "smokeless" in present:
        product = "tobacco_use" if "smoke" in present else "smokeless_use"
    elif "cigarette" in present:
        product = "cigarette_smoking"
    elif "smoke" in present:
        product = "smoking"
    elif "tobacco" in present:
        product = "tobacco_use"
    else:
        return None if habits else ""
    return _joined(habits.pop() if habits else "", product)
