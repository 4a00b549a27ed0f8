"""The spellings of sexes, areas, ages and kinds that every reader shares."""

import re
import unicodedata
from functools import lru_cache

from smokefit.surveys.vocabulary.lists import load


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """`text` without case, accents or punctuation, for comparing names."""
    plain = unicodedata.normalize("NFKD", text.replace("&", " and ").replace("%", " percent "))
    plain = plain.replace("‰", " per mille ")
    if not plain.isascii():
        plain = re.sub("[\u0300-\u036f\u00ad\u200b-\u200f\u2060\ufeff]", "", plain)
    return " ".join(re.findall(r"(?:[^\W_]|[\u0900-\u0dff])+", plain.casefold()))


def spellings(section: str) -> dict[str, str]:
    """A look-up from each spelling in a section of words.yaml to its meaning."""
    meanings = WORDS[section].items()
    return {fold(word): meaning for meaning, words in meanings for word in [meaning, *words]}


WORDS = load("vocabulary/words")
SEXES, RESIDENCES = spellings("sexes"), spellings("residences")
KINDS, TRUTHS = spellings("kinds"), spellings("standardised")
_EVERYONE = set(map(fold, WORDS["everyone"]))

DASH = "[-‐‑‒–—−]"
_RANGE = re.compile(rf"(?<![\d.])(\d{{1,2}}) ?(?:{DASH}|to|t) ?(\d{{1,3}})(?![\d%]|\.\d)")
_OPEN = re.compile(
    r"(?<![\d.])(\d{1,2}) ?(?:years?|yrs?)?(?: old| of age)? ?"
    r"(?:\+|[~〜～](?! ?\d)|-$|-?plus|(?:and|or|&) (?:above|over|older|more))"
    r"|(?:≥|>=|\by ge) ?(\d{1,2})(?!\d)"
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


def is_everyone(text: str, heading: str = "") -> bool:
    """Whether a key's cell names the whole population, as "All races" does."""
    key = fold(text)
    rest = re.sub("^((all|total|any) )+", "", key)
    if rest == key:
        return key in _EVERYONE
    own = [word.removesuffix("s") for word in (fold(heading), *fold(heading).split())]
    return rest in WORDS["kinds of group"] or rest.removesuffix("s") in own


def age_range(text: str) -> str:
    """A cell of an age column in its usual spelling, or "" if it sets no limit."""
    unlimited = fold(text) in ("", "na", "n a") or is_everyone(text)
    age, rest = split_age(text)
    # Other words, as in "15-49, pregnant", make it another group.
    plain = age and set(re.findall(r"[^\W\d]{2,}", fold(rest))) <= set(WORDS["around ages"])
    return "" if unlimited else age if plain else text
