"""What a heading or label means, from its words.

A label is understood only if every word in it is known. "Current smokers who tried to quit" is
therefore never taken for smoking prevalence, and a reworded label usually still reads.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from smokefit.surveys.vocabulary.cells import clean, period_or_none, without_marks
from smokefit.surveys.vocabulary.words import DASH, fold, spellings, split_age


class Meaning(NamedTuple):
    indicator: str = ""
    sex: str = ""
    age: str = ""
    residence: str = ""
    standardised: bool | None = None
    period: tuple[int, int] | None = None
    source: str = ""
    modelled: bool = False
    part: str = ""
    """For a column that accompanies a figure: low, high, interval or n."""
    understood: bool = False


_PHRASES = spellings(
    occasional="some days, less than daily, non daily, nondaily, not daily",
    daily="every day",
    former="used to",
    secondhand="second hand, environmental tobacco",
    crude="non age standardized, non age standardised, not age standardized, "
    "not age standardised, non standardized, non standardised",
    n="sample size, number of respondents, unweighted n",
    current="past 30 days, last 30 days, at least monthly, at least once a month, past month",
)
_PHRASE = re.compile(rf"\b({'|'.join(sorted(_PHRASES, key=len, reverse=True))})\b")
_WORDS = spellings(
    smoke="smokes, smoked, smoking, smoker, smokers",
    tobacco="tobaccos",
    cigarette="cigarettes",
    smokeless="slt",
    daily="everyday",
    occasional="occasionally",
    former="ex, formerly",
    never="neversmokers",
    secondhand="shs, passive, exposure, exposed",
    home="homes, house",
    male="males, men, man, m",
    female="females, women, woman, f",
    both="persons, people, sexes, genders",
    total="overall, all",
    urban="urb",
    rural="rur",
    standardised="standardized, adjusted",
    crude="unadjusted",
    estimate="estimates, estimated, modelled, modeled",
    low="lower, lo, lcl, lci, lb, ll",
    high="upper, hi, ucl, uci, ub, ul",
    interval="ci, ui",
    n="n",
    adults="adult",
    age="aged, ages, year, years, old",
    filler="current, currently, now, use, uses, user, users, using, used, prevalence, percent, "
    "percentage, pct, per, cent, rate, rates, share, proportion, value, of, the, who, that, any, "
    "kind, type, form, product, products, among, population, "
    "and, or, in, at, to, inside, their, are, is, were, have, had, s, a, sex, "
    "confidence, uncertainty, limit, bound, areas, y",
)
# A share of smokers or users, not of everyone.
_OTHER_BASE = re.compile(
    r"(\bamong|(smok|tobacco|cigarette).* percent of) .*\b(smokers|users|who (smoke|use))\b"
    r"|\b(smokers|users) (who|that)\b"
)
_ROUND = re.compile(rf"(?<![a-z])(nfhs|gats|gyts)(?:{DASH}|[_ ])?(\d)(?!\d)")
_YEARS = re.compile(rf"(?:yr|x)?(?<!\d)(?:19|20)\d\d(?: ?(?:{DASH}|/|_) ?(?:\d{{4}}|\d\d))?(?!\d)")


@lru_cache(maxsize=16384)
def describe(label: str) -> Meaning:
    text = re.sub(r"^\d{1,3}[.)] |\(?SDG 3\.a(\.1)?\)?", "", without_marks(clean(label[:400])))
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower()
    source = f"{found[1].upper()}-{found[2]}" if (found := _ROUND.search(text)) else ""
    periods = {period_or_none(years) for years in _YEARS.findall(text)}
    age, text = split_age(_YEARS.sub(" ", _ROUND.sub(" ", text)))
    text = _PHRASE.sub(lambda found: _PHRASES[found[1]], fold(re.sub(r"95 ?%?", " ", text)))
    words = [_WORDS.get(word, "unknown") for word in text.split()]
    present = set(words)

    def only(*choices: str) -> str:
        return next((choice for choice in choices if choice in present), "")

    foreign = (
        "unknown" in present
        or _OTHER_BASE.search(text)
        or _joins_past_and_present(text, present)
        or ("age" in present and not (age or periods or only("standardised", "crude", "total")))
        or ({"smoke", "smokeless"} <= present and not re.search(r"\b(any|or)\b", text))  # dual use
    )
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
        modelled="estimate" in present,
        part=only("low", "high", "interval", "n"),
        understood=understood and len(periods) < 2 and None not in periods,
    )


def _joins_past_and_present(text: str, present: set[str]) -> bool:
    """As "current and former smokers" and "people who have smoked" do."""
    now = re.search(r"\b(current|currently|now)\b", text)
    if present & {"former", "never"}:
        return bool(now)
    return not now and bool(re.search(r"\b(have|had) (smoked|used)\b", text))


def _indicator(words: list[str]) -> str | None:
    """The indicator that known words name: "" if they name none, None if they make no sense."""
    present = set(words)
    habits = present & {"daily", "occasional", "former", "never"}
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
    if habits:
        return f"{habits.pop()}_{product}"
    return "current_smoking" if product == "smoking" else product
