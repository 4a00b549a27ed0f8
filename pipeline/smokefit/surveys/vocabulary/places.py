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
# Wholes that ISO's list of subdivisions does not show.
_PARTS = {
    "United Kingdom": "Great Britain; England; Wales; Scotland; Northern Ireland",
    "Great Britain": "England; Wales; Scotland; England and Wales",
    "England and Wales": "England; Wales",
    "England": "London; Yorkshire and the Humber; East Midlands; West Midlands; East of England",
    "Dadra and Nagar Haveli and Daman and Diu": "Dadra and Nagar Haveli; Daman and Diu",
}
_GROUP = re.compile(
    r"^(world|total|all regions|eu ?\d*|ea ?\d+|oavg|afro|amro|emro|euro|searo|wpro)$"
    r"|\b(who|nationwide|africa|asia|americas?|oceania|europe|european union|euro area|oecd"
    r"|middle east|western pacific|eastern mediterranean|arab world|income|ida|ibrd|small states"
    r"|dividend|countries|all states|fragile|not classified)\b"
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


@cache
def _parts() -> dict[str, set[str]]:
    """The keys of the places that lie within a place, by its key."""
    parts = {place_key(whole): set(map(place_key, ps.split("; "))) for whole, ps in _PARTS.items()}
    for state in pycountry.subdivisions:
        country = place_key(country_of_code(state.country_code) or "")
        # As in "Wales [Cymru GB-CYM]".
        parts.setdefault(country, set()).add(place_key(state.name.partition(" [")[0]))
    return parts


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
        if present & set(map(place_key, parts.split("; "))):
            totals.add(place_key(whole))
    for name in keys:  # "District, State"
        district, comma, state = name.rpartition(", ")
        if comma and keys[name] in others and place_key(district) != keys[name]:
            within = place_key(place_name(state, codes=False))
            totals |= {within, *(key for key in countries if within in _parts().get(key, ()))}
    return {name for name, key in keys.items() if key in totals}


def without_totals(names: Iterable[str]) -> list[str]:
    """One spelling of each place that is not a total of others among them."""
    by_key = {place_key(name): name for name in sorted(names, reverse=True) if name}
    totals = totals_among(by_key.values())
    return [name for _, name in sorted(by_key.items()) if name not in totals]
