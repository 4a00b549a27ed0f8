"""Downloading a whole series from a publisher's API, as JSON that the reader recognises."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode, urljoin

from smokefit.errors import InputError
from smokefit.surveys import limits
from smokefit.surveys.client import Client, NoServiceError, on_same_server
from smokefit.surveys.vocabulary.places import iso_code, place_name

Records = list[dict[str, Any]]
MOST_PAGES = 2000
XMART_PAGE = 5000
_TOBACCO_USE = "M_Est_tob_curr_std"


def _odata(path: str, query: dict[str, str]) -> str:
    return f"{path}?{urlencode(query, safe='$', quote_via=quote)}".rstrip("?")


def _equal(**fields: str | None) -> str:
    quoted = {name: value.replace("'", "''") for name, value in fields.items() if value}
    return " and ".join(f"{name} eq '{value}'" for name, value in quoted.items())


def _who(client: Client, base: str, series: str, country: str | None) -> Records:
    query = {"$filter": _equal(SpatialDim=country)} if country else {}
    return _pages(client, _odata(f"{base}/{quote(series, safe='')}", query))


def _who_xmart(client: Client, base: str, series: str, country: str | None) -> Records:
    """WHO's newer service keeps many series in a table, and a directory says which."""

    def rows(table: str, condition: str, order: str) -> Records:
        # Pages are cut by position, so they need a fixed order.
        query = {"$filter": condition, "$orderby": order, "$count": "true", "$top": str(XMART_PAGE)}
        return _pages(client, _odata(f"{base}/{table}", query | {"$skip": ""}))

    if series == _TOBACCO_USE:
        routes = [("RELAY_WHS", f"75DDA77{series}")]
    elif given := re.fullmatch(r"(RELAY\w*)/(.+)", series, re.ASCII):
        routes = [(given[1], given[2])]
    else:
        condition = _equal(IND_CODE_GHO=series, TERM_LANG="en")
        entries = rows("IND_DIRECTORY_WIDE", condition, "IND_ID,IND_PER_CODE")
        entries.sort(key=lambda e: (not e.get("DWNL_QUERY"), e.get("IND_PER_CODE") != series))
        # The directory's addresses name private servers, so only the table's name is taken.
        routes = [
            (table, str(entry.get("IND_ID")))
            for entry in entries
            for field in ("DWNL_QUERY", "IND_PUBLISH_TABLE")
            for table in re.findall(r"DATA_/(?:data/)?(RELAY\w*)", str(entry.get(field)), re.ASCII)
        ]
    if not routes:
        raise InputError(
            f"{base}: its directory has no table for {series}. Check the series' code."
        )
    table, key = routes[0]
    code = iso_code(country, numeric=True) if country else None
    records = rows(table, _equal(IND_ID=key, DIM_GEO_CODE_M49=code), "Sys_PK")
    # A table has the fields of all its series, and some tables do not name the series.
    filled = {name for record in records for name, value in record.items() if value is not None}
    named = {"IND_CODE": series} if "/" not in series else {}
    return [named | {n: v for n, v in record.items() if n in filled} for record in records]


def _worldbank(client: Client, base: str, series: str, country: str | None) -> Records:
    path = f"{base}/country/{country or 'all'}/indicator/{quote(series, safe='')}"
    return _pages(client, f"{path}?format=json&per_page=1000&page=")


def _dhs(client: Client, base: str, series: str, country: str | None) -> Records:
    # DHS has its own country codes. Other countries are picked out of the reply by name.
    query = ({"countryIds": "IA"} if country == "IND" else {}) | {"indicatorIds": series}
    records = _pages(client, f"{base}/data?{urlencode(query, safe=',')}&f=json&page=")
    if country in (None, "IND"):
        return records
    name = place_name(str(country))
    return [row for row in records if place_name(str(row.get("CountryName"))) == name]


class Api(NamedTuple):
    base_url: str
    series: str
    rows: Callable[[Client, str, str, str | None], Records]
    website: str
    instead: str = ""


APIS = {
    "who": Api(
        "https://ghoapi.azureedge.net/api",
        _TOBACCO_USE,
        _who,
        "data.who.int",
        " WHO is retiring this service: try its newer one, with `smokefit fetch who-xmart`.",
    ),
    "who-xmart": Api(
        "https://xmart-api-public.who.int/DATA_", _TOBACCO_USE, _who_xmart, "data.who.int"
    ),
    "worldbank": Api(
        "https://api.worldbank.org/v2", "SH.PRV.SMOK", _worldbank, "data.worldbank.org"
    ),
    "dhs": Api(
        "https://api.dhsprogram.com/rest/dhs",
        "AH_TOBC_M_ANY,AH_TOBC_W_ANY,AH_TOBA_M_ANY,AH_TOBA_W_ANY",
        _dhs,
        "dhsprogram.com",
    ),
}


def download(
    publisher: str,
    series: str | None,
    region: str | None,
    client: Client,
    base_url: str | None = None,
) -> Records:
    """Every row of the series, from all its pages."""
    base = (APIS[publisher].base_url if base_url is None else base_url).rstrip("/")
    if not base.startswith(("http://", "https://")):
        raise InputError(f"The base URL must start with http:// or https://, unlike {base!r}.")
    api = APIS["who-xmart" if publisher == "who" and base.endswith("/DATA_") else publisher]
    series = series or api.series
    try:
        records = api.rows(client, base, series, iso_code(region) if region else None)
    except NoServiceError as error:
        raise InputError(
            f"{error}{api.instead} If the service has moved, give its address with --base-url. If "
            f"it is gone, download the table from {api.website}, and name that file as the data."
        ) from None
    if not records:
        where = f" for {region}" if region else ""
        raise InputError(f"{base} has no rows of {series}{where}. Check the series and region.")
    return records


def _pages(client: Client, request: str) -> Records:
    """A request that ends in `page=` or `$skip=` is given each page's number or first row."""
    numbered, skipping = request.endswith("page="), request.endswith("$skip=")
    url = request + ("1" if numbered else "") + ("0" if skipping else "")
    records: Records = []
    previous = total = None
    for number in range(1, MOST_PAGES + 1):
        page = client.page(url)
        if page.records == previous or (not page.records and 1 < number <= page.pages):
            raise InputError(f"{url}: the server repeated a page, or sent an empty one.")
        if total is not None and page.total not in (None, total):
            raise InputError(f"{url}: the series changed during the download. Try again.")
        previous, total = page.records, page.total if total is None else total
        records += page.records
        limits.check(url, len(records), limits.TABLE_ROWS, "rows")
        client.report(f"Page {number}: {len(records):,} rows so far.")
        if numbered and number < page.pages:
            url = f"{request}{number + 1}"
        elif page.next_link:
            url = on_same_server(url, urljoin(url, page.next_link.replace(" ", "%20")))
        elif skipping and page.records and (total is None or len(records) < total):
            url = f"{request}{len(records)}"  # a short page may only be the server's own limit
        elif total not in (None, len(records)):
            raise InputError(
                f"{url}: the server sent {len(records):,} rows of {total:,}. Try again."
            )
        else:
            return records
    raise InputError(f"{request}: the reply runs past the limit of {MOST_PAGES:,} pages.")
