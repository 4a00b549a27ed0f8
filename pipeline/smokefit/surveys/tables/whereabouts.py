"""The place and the period that a row's cells give."""

import re
from collections.abc import Mapping

from smokefit.surveys.vocabulary.cells import parse_period, without_marks
from smokefit.surveys.vocabulary.dates import year_within
from smokefit.surveys.vocabulary.places import (
    WHO_REGIONS,
    country_of_code,
    is_country,
    is_group,
    place_name,
)
from smokefit.surveys.vocabulary.words import DASH, fold

Cells = Mapping[str, list[str]]
"""A row's filled cells, by role. A role that the table lacks has none."""

_WHOLE = ("national", "total", "all", "overall", "nationwide")


def period_of(cells: Cells, numbered_months: bool) -> tuple[float, float, str]:
    """The first and last year, or zeros, and a note that names the month if there is one."""
    start, end, year = cells["year_start"], cells["year_end"], cells["year"]
    if start and (end or not year):
        texts = start[0], (end or start)[0]
    elif year:
        texts = year[0], year[0]
    else:
        return 0, 0, ""
    months = [year_within(text, numbered_months) for text in texts]
    years = [str(month[0]) if month else text for month, text in zip(months, texts, strict=True)]
    first, last = parse_period(years[0])[0], parse_period(years[1])[1]
    if last < first:
        raise ValueError(f"the period ends in {last}, before it starts in {first}")
    return first, last, months[0][1] if months[0] and months[0] == months[1] else ""


def region_of(cells: Cells, two_letter_codes: bool, verbatim: bool) -> str:
    """The smallest place that the cells name. Unless `verbatim`, without marks of footnotes."""

    def first(role: str) -> str:
        texts = [text for text in cells[role] if fold(text) not in _WHOLE]
        return "" if not texts else texts[0] if verbatim else without_marks(texts[0])

    def named(text: str) -> str:
        return place_name(text, codes=len(text) != 2 or two_letter_codes)

    coded = [(code, country_of_code(code) or "") for code in cells["country_code"]]
    # A number may be the table's own, and not ISO's, so it comes last, and yields to a name.
    own = [text for text in cells["country"] if not text.isdigit()] or cells["country"]
    cells = {**cells, "country": own}
    pairs = coded + [(text, named(text)) for text in own]
    names = [name for _, name in sorted(pairs, key=lambda pair: pair[0].isdigit())]
    country = next((name for name in names if is_country(name)), "") or named(first("country"))
    state = first("state")
    nation, dash, site = re.sub(DASH, "-", state).partition(" - ")
    if dash and is_country(nation):  # as in CDC's "India - Assam"
        country, state = place_name(nation), "" if fold(site) in _WHOLE else site
    state = place_name(state, codes=False)
    if district := first("district"):
        return f"{district}, {state}" if state else district
    region = first("region")
    if country and (not region or is_group(place_name(region))):
        return state or country
    region = place_name(region, codes=False) if country else named(region)
    codes = [WHO_REGIONS.get(code, code) for code in cells["country_code"]]
    written = cells["state"] + cells["country"] + cells["region"] + codes
    return state or region or next(iter(written), "")
