"""The column names that tables use, and finding the row that holds them."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from smokefit.surveys.vocabulary.cells import clean, is_figure, period_or_none, without_marks
from smokefit.surveys.vocabulary.labels import describe
from smokefit.surveys.vocabulary.words import fold

# Where a table has several columns for one role, earlier names are tried first.
_ROLES = {
    "year": "year, survey year label, survey year, period, time period, years, survey years, "
    "survey period, data year, reference year, fieldwork, time dim, dim time, time, "
    "time dimension value, yr",
    "year_start": "year start, start year, first year, year from",
    "year_end": "year end, end year, last year, year to",
    "percent": "percent, numeric, numeric value, fact value numeric, percent pop n, "
    "rate per 100 n, data value, obs value, percentage, prevalence, pct, value, "
    "observation value, display value, first tooltip, estimate, rate, share, proportion, fraction",
    "low": "low, fact value numeric low, percent pop nl, rate per 100 nl, low confidence limit, "
    "confidence limit low, ci low",
    "high": "high, fact value numeric high, percent pop nu, rate per 100 nu, "
    "high confidence limit, confidence limit high, ci high",
    "n": "n, sample size, denominator unweighted, respondents, sample",
    "indicator": "indicator, indicator name, ind name, gho, series name, series, measure, "
    "variable, smoking status, response, outcome, metric, indicator value, indicator code, "
    "indicator id, series code, ind code",
    "unit": "unit, units, unit of measure, data value unit, data value type",
    "sex": "sex, gender, dim sex",
    "age": "age, ages, age group, age range, age band, dim age",
    "residence": "residence, residence area type, place of residence, urban rural",
    "subgroup": "dim1, dim2, dim3, dimension name, dimension code, subject, characteristic label, "
    "by variable label, break out, subgroup",
    "subgroup_kind": "characteristic category",
    "district": "district, district name, district names",
    "state": "survey site, state, states, state ut, states uts, state uts, state name, province, "
    "location desc, state union territory, site",
    "country_code": "country code, iso3, iso, iso code, iso3 code, iso2, country iso3 code, "
    "spatial dim value code, dim geo code m49, m49",
    "country": "country, country name, country value, entity, geo name short, "
    "reference area, ref area, spatial dim, country or area, country area, countries, nation",
    "location": "location, geography, geo, place",
    "region": "region, region name",
    "area": "area",
    "source": "source, data source, survey, survey name, survey id",
    "standardised": "standardised, standardized, age standardised, age standardized",
    "kind": "kind",
    "note": "note, notes, comments, comment, fact comments, data value footnote, footnote, remarks",
    "flag": "flag codes, flag, obs status",
    "modified": "date modified, date",
    "preferred": "is preferred",
}
_RANKED = {
    name.replace(" ", ""): (role, rank)
    for role, names in _ROLES.items()
    for rank, name in enumerate(names.split(", "))
}
SEARCHED_ROWS = 100


@lru_cache(maxsize=16384)
def heading_key(heading: str) -> str:
    """Equal for two spellings of one heading."""
    return fold(without_marks(clean(heading[:400]))).replace(" ", "")


@lru_cache(maxsize=16384)
def role_of(heading: str) -> tuple[str, int] | None:
    """The column's role, and its rank among columns with that role."""
    key = heading_key(heading)
    # WHO gives each dimension twice, as "SEX (CODE)" and "SEX (DISPLAY)".
    bare = re.sub(r"(?<=.)(code|display|label|inpercent|percent)$", "", key)
    found = _RANKED.get(key) or _RANKED.get(bare)
    return None if found and found[0] == "state" and key.endswith("code") else found


def header_score(row: Sequence[str], named: Collection[str] = ()) -> int:
    """How much `row` looks like column names. `named` holds the keys of those in the settings."""
    cells = [cell for cell in row if cell.strip()]
    if len(cells) < 2 or holds_figures(cells):
        return 0
    roles = {found[0] for cell in cells if (found := role_of(cell))}
    described = sum(not role_of(cell) and describe(cell).understood for cell in cells)
    return 2 * len(roles) + min(described, 3) + 3 * sum(heading_key(c) in named for c in cells)


def holds_figures(row: Sequence[str]) -> bool:
    return any(is_figure(cell) and not period_or_none(cell) for cell in row)


def find_header(rows: Sequence[Sequence[str]], named: Collection[str] = ()) -> tuple[int, int]:
    """The score and the position of the likeliest header. A score of 0 means there is none."""
    best = (0, 0)
    for position, row in enumerate(rows[:SEARCHED_ROWS]):
        score = header_score(row, named)
        if score > max(best[0], 1):
            best = (score, position)
        elif best[0] > 2 and holds_figures(row):
            break
    return best
