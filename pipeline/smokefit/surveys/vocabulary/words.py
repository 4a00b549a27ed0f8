"""The spellings of sexes, areas, ages and kinds that every reader shares."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """`text` without case, accents or punctuation, for comparing names."""
    plain = unicodedata.normalize("NFKD", text.replace("&", " and ").replace("%", " percent "))
    if not plain.isascii():
        plain = re.sub("[\u0300-\u036f\u00ad\u200b-\u200f\u2060\ufeff]", "", plain)
    return " ".join(re.findall(r"(?:[^\W_]|[\u0900-\u0dff])+", plain.casefold()))


def spellings(**meanings: str) -> dict[str, str]:
    """A look-up from each comma-separated spelling to the keyword that it is listed under."""
    return {
        fold(word): meaning
        for meaning, words in meanings.items()
        for word in [meaning, *words.split(",")]
    }


SEXES = spellings(
    both="both sexes, btsx, sex_btsx, all, total, tot, overall, persons, all persons, people, "
    "adults, all adults, all sexes, all genders, men and women, male and female, "
    "males and females, t, b, mf, combined",
    male="males, m, men, man, mle, sex_mle, boys, boy",
    female="females, f, w, women, woman, fmle, sex_fmle, girls, girl",
)
RESIDENCES = spellings(
    total="all, overall, both, combined, national, all areas, urban and rural, totl, "
    "residenceareatype_totl",
    urban="urb, urban areas, residenceareatype_urb",
    rural="rur, rural areas, residenceareatype_rur",
)
KINDS = spellings(
    survey="observed, observation, measured, actual",
    estimate="estimated, modelled, modeled",
    projection="projected, forecast, predicted",
)
TRUTHS = spellings(
    true="yes, y, t, 1, wahr, vrai, standardised, standardized, age-standardised, "
    "age-standardized, age-adjusted, age-adjusted prevalence, age-standardised rate, "
    "age-standardized rate, age-adjusted rate",
    false="no, n, f, 0, falsch, faux, crude, crude prevalence, crude rate",
)

DASH = "[-‐‑‒–—−]"
_RANGE = re.compile(rf"(?<![\d.])(\d{{1,2}}) ?(?:{DASH}|to|t) ?(\d{{1,3}})(?![\d%]|\.\d)")
_OPEN = re.compile(
    r"(?<![\d.])(\d{1,2}) ?(?:years?|yrs?)?(?: old| of age)? ?"
    r"(?:\+|-?plus|(?:and|or|&) (?:above|over|older|more))|(?:≥|>=|\by ge) ?(\d{1,2})(?!\d)"
)


def split_age(text: str) -> tuple[str, str]:
    """The age range in `text`, as 15-49 or 15+ ("" if there is none), and the rest of the text."""
    text = " ".join(text.lower().replace("_", " ").split())
    if match := _OPEN.search(text):
        age = f"{int(match[1] or match[2])}+"
    elif (match := _RANGE.search(text)) and int(match[1]) < int(match[2]):
        age = f"{int(match[1])}-{int(match[2])}"
    else:
        return "", text
    return age, f"{text[: match.start()]} {text[match.end() :]}"


def age_range(text: str) -> str:
    """A cell of an age column in its usual spelling, or "" if it sets no limit."""
    everyone = ("", "all", "all ages", "total", "overall", "t", "na", "n a")
    return "" if fold(text) in everyone else split_age(text)[0] or text
