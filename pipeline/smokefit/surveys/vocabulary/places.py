"""One name for each place, whether a file gives a name, an older name or a code."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache

import pycountry

from smokefit.errors import InputError, suggest
from smokefit.surveys.vocabulary.words import fold

# By ISO code: the name to show where ISO's is not the common one, then publishers' other names.
_COUNTRIES = {
    "BHS": "Bahamas; Bahamas, The",
    "BRN": "Brunei",
    "CIV": "Côte d'Ivoire; Ivory Coast",
    "COD": "Democratic Republic of the Congo; Congo, Dem. Rep.; DR Congo; "
    "Congo Democratic Republic",
    "COG": "Congo; Congo, Rep.",
    "CPV": "Cabo Verde; Cape Verde",
    "CZE": "Czechia",
    "EGY": "Egypt; Egypt, Arab Rep.",
    "FSM": "Micronesia; Micronesia, Fed. Sts.; Micronesia (country)",
    "GBR": "United Kingdom; UK",
    "HKG": "Hong Kong; Hong Kong SAR, China",
    "IRN": "Iran; Iran, Islamic Rep.",
    "KOR": "South Korea; Republic of Korea; Korea, Rep.; Korea",
    "LAO": "Laos; Lao PDR",
    "MAC": "Macao; Macao SAR, China; Macau",
    "MKD": "North Macedonia; Macedonia; The former Yugoslav Republic of Macedonia",
    "MMR": "Myanmar; Burma",
    "PRK": "North Korea; Korea, Dem. People's Rep.",
    "PSE": "Palestine; West Bank and Gaza; occupied Palestinian territory; "
    "occupied Palestinian territory, including east Jerusalem",
    "RUS": "Russia",
    "SWZ": "Eswatini; Swaziland",
    "TLS": "Timor-Leste; East Timor; Timor",
    "TUR": "Türkiye; Turkey",
    "VEN": "Venezuela; Venezuela, RB",
    "YEM": "Yemen; Yemen, Rep.",
}
_WHO_REGIONS = {
    "AFR": "Africa (WHO)",
    "AMR": "Americas (WHO)",
    "EMR": "Eastern Mediterranean (WHO)",
    "EUR": "Europe (WHO)",
    "SEAR": "South-East Asia (WHO)",
    "WPR": "Western Pacific (WHO)",
}
# Spellings that change between rounds of one survey.
_RENAMED = {
    "global": "World",
    "wld": "World",
    "all india": "India",
    "maharastra": "Maharashtra",
    "nct delhi": "Delhi",
    "orissa": "Odisha",
    "pondicherry": "Puducherry",
    "uttaranchal": "Uttarakhand",
}
_GROUP = re.compile(
    r"^(world|total|all regions|eu ?\d*|ea ?\d+|oavg|afro|amro|emro|euro|searo|wpro)$"
    r"|\b(who|nationwide|africa|asia|americas?|oceania|europe|european union|euro area|oecd"
    r"|middle east|western pacific|eastern mediterranean|arab world|income|ida|ibrd|small states"
    r"|dividend|countries|fragile|not classified)\b"
)


@lru_cache(maxsize=16384)
def place_key(name: str) -> str:
    """Equal for two spellings of one name."""
    words = ["saint" if word == "st" else word for word in fold(name).split()]
    return " ".join(word for word in words if word not in ("the", "of")) or name


@cache
def _countries() -> tuple[dict[str, str], dict[str, str]]:
    """Each country's common name, by any name and by any code."""
    names, codes = {"kosovo": "Kosovo"}, {"XKX": "Kosovo", "UK": "United Kingdom"}
    for country in pycountry.countries:
        iso = [getattr(country, field, "") for field in ("common_name", "name", "official_name")]
        known = list(filter(None, _COUNTRIES.get(country.alpha_3, "").split("; ") + iso))
        names |= {place_key(name): known[0] for name in known}
        codes |= dict.fromkeys((country.alpha_2, country.alpha_3, country.numeric), known[0])
    names["netherlands kingdom"] = "Netherlands"
    return names, codes


def country_of_code(code: str) -> str | None:
    return _countries()[1].get(code.zfill(3) if code.isdigit() else code.upper())


@lru_cache(maxsize=16384)
def place_name(text: str, codes: bool = True) -> str:
    """The common name of a place. Without `codes`, IN may be Indiana and so stays as it is."""
    if codes and (name := country_of_code(text) or _WHO_REGIONS.get(text.upper())):
        return name
    key = place_key(text)
    return _countries()[0].get(key) or _RENAMED.get(key) or text


def iso3_code(text: str) -> str:
    """The three-letter code of a country given by any name or code."""
    by_name = {name: code for code, name in _countries()[1].items() if re.match("[A-Z]{3}", code)}
    if place_name(text) not in by_name:
        raise InputError(f"Unknown country {text!r}. {suggest(text, by_name)}")
    return by_name[place_name(text)]


@lru_cache(maxsize=16384)
def is_country(name: str) -> bool:
    return place_key(name) in _countries()[0]


def is_group(name: str) -> bool:
    """Whether `name` is a total over countries, such as a continent or an income group."""
    return not is_country(name) and bool(_GROUP.search(place_key(name)))


def without_totals(names: Iterable[str]) -> list[str]:
    """The places that are not groups of countries, nor a country listed with its own states."""
    by_key = {place_key(name): name for name in sorted(names, reverse=True) if name}
    countries = set(filter(is_country, by_key))
    groups = set(filter(is_group, by_key))
    if others := by_key.keys() - countries - groups:
        states: dict[str, set[str]] = {}
        for state in pycountry.subdivisions:
            country = place_key(country_of_code(state.country_code) or "")
            states.setdefault(country, set()).add(place_key(state.name))
        groups |= {key for key in countries if len(states.get(key, set()) & others) >= 2}
    return [by_key[key] for key in sorted(by_key.keys() - groups or by_key)]
