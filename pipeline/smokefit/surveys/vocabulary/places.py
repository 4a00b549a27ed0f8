"""One name for each place, whether a file gives a name, an older name or a code."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache

import pycountry

from smokefit.errors import InputError, suggest
from smokefit.surveys.vocabulary.lists import load
from smokefit.surveys.vocabulary.words import fold

_PLACES = load("vocabulary/places")
WHO_REGIONS: dict[str, str] = _PLACES["WHO regions"]
_PARTS: dict[str, list[str]] = _PLACES["parts"]
_GROUP = re.compile(
    rf"^({'|'.join(_PLACES['groups']['names'])})$|\b({'|'.join(_PLACES['groups']['words'])})\b"
)
ALL_REGIONS = "All regions"


@lru_cache(maxsize=16384)
def place_key(name: str) -> str:
    """Equal for two spellings of one name."""
    words = ["saint" if word == "st" else word for word in fold(name).split()]
    return " ".join(word for word in words if word not in ("the", "of")) or name


@cache
def _countries() -> tuple[dict[str, str], dict[str, str]]:
    """Each country's common name, by any name and by any code."""
    names, codes = {"kosovo": "Kosovo"}, dict(_PLACES["codes"])
    for country in pycountry.countries:
        iso = [getattr(country, field, "") for field in ("common_name", "name", "official_name")]
        known = list(filter(None, _PLACES["countries"].get(country.alpha_3, []) + iso))
        names |= {place_key(name): known[0] for name in known}
        codes |= dict.fromkeys((country.alpha_2, country.alpha_3, country.numeric), known[0])
    names["netherlands kingdom"] = "Netherlands"
    return names, codes


def country_of_code(code: str) -> str | None:
    return _countries()[1].get(code.zfill(3) if code.isdigit() else code.upper())


@lru_cache(maxsize=16384)
def place_name(text: str, codes: bool = True) -> str:
    """The common name of a place. Without `codes`, IN may be Indiana and so stays as it is."""
    if codes and (name := country_of_code(text) or WHO_REGIONS.get(text.upper())):
        return name
    key = place_key(text)
    return _countries()[0].get(key) or _PLACES["renamed"].get(key) or text


def iso_code(text: str, numeric: bool = False) -> str:
    """The three letters or digits of a country given by any name or code."""
    form = r"\d{3}" if numeric else "[A-Z]{3}"
    by_name = {name: code for code, name in _countries()[1].items() if re.match(form, code)}
    if place_name(text) not in by_name:
        raise InputError(f"Unknown country {text!r}. {suggest(text, by_name)}")
    return by_name[place_name(text)]


@lru_cache(maxsize=16384)
def is_country(name: str) -> bool:
    return place_key(name) in _countries()[0]


def is_group(name: str) -> bool:
    """Whether `name` is a total over countries, such as a continent or an income group."""
    return not is_country(name) and bool(_GROUP.search(place_key(name)))


@cache
def _parts() -> dict[str, set[str]]:
    """The keys of the places that lie within a place, by its key."""
    parts = {place_key(whole): set(map(place_key, ps)) for whole, ps in _PARTS.items()}
    for state in pycountry.subdivisions:
        country = place_key(country_of_code(state.country_code) or "")
        # As in "Wales [Cymru GB-CYM]".
        parts.setdefault(country, set()).add(place_key(state.name.partition(" [")[0]))
    return parts


def is_state(name: str) -> bool:
    """Whether `name` is a state or province of some country."""
    key = place_key(place_name(name, codes=False))
    return any(key in parts for parts in _parts().values())


def whole_of(names: Iterable[str]) -> str:
    """The country that most of these places make up, if there is one."""
    keys = set(map(place_key, names))
    shared = {whole: len(keys & parts) for whole, parts in _parts().items() if is_country(whole)}
    first, second = sorted(shared, key=shared.__getitem__, reverse=True)[:2]
    within = shared[first] >= max(2, len(keys) / 4, 2 * shared[second])
    abroad = sum(map(is_country, keys - _parts()[first]))
    return place_name(first) if within and not abroad else ALL_REGIONS


def totals_among(regions: Iterable[str]) -> set[str]:
    """Those of the names that are totals of others among them, such as India beside its states."""
    keys = {name: place_key(place_name(name, codes=len(name) > 2)) for name in regions if name}
    present = set(keys.values())
    groups = set(filter(is_group, present))
    countries = set(filter(is_country, present))
    others = present - groups - countries
    totals = groups if present - groups else groups & {"world"} if len(groups) > 1 else set()
    # Georgia and Punjab are each in two lists, so a country is known by two parts, or by one
    # where there is no other country.
    least = 1 if len(countries) == 1 else 2
    for key in countries if others else ():
        if len(_parts().get(key, set()) & others) >= least:
            totals.add(key)
    for whole, parts in _PARTS.items():
        if present & set(map(place_key, parts)):
            totals.add(place_key(whole))
    for name in keys:  # "District, State"
        district, comma, state = name.rpartition(", ")
        if comma and keys[name] in others and place_key(district) != keys[name]:
            within = place_key(place_name(state, codes=False))
            totals |= {within, *(key for key in countries if within in _parts().get(key, ()))}
    return {name for name, key in keys.items() if key in totals}
