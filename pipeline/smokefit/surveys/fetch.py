"""Downloading a whole series from a publisher's API, as JSON that the reader recognises."""

import json
import time
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urljoin, urlsplit

from smokefit.errors import InputError
from smokefit.surveys import limits
from smokefit.surveys.formats.replies import Page, unpack
from smokefit.surveys.vocabulary.places import iso_code, place_name

MOST_PAGES = 2000
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 30.0
_PASSING = (408, 429, 500, 502, 503, 504)


def _who(series: str, country: str | None) -> str:
    query = {"$filter": f"SpatialDim eq '{country}'"} if country else {}
    return f"{quote(series, safe='')}?{urlencode(query, safe='$', quote_via=quote)}".rstrip("?")


def _worldbank(series: str, country: str | None) -> str:
    code = quote(series, safe="")
    return f"country/{country or 'all'}/indicator/{code}?format=json&per_page=1000&page="


def _dhs(series: str, country: str | None) -> str:
    # DHS has its own country codes. Other countries are picked out of the reply by name.
    query = ({"countryIds": "IA"} if country == "IND" else {}) | {"indicatorIds": series}
    return f"data?{urlencode(query, safe=',')}&f=json&page="


@dataclass(frozen=True)
class Api:
    base_url: str
    series: str
    request: Callable[[str, str | None], str]
    """The request below `base_url`. One that ends in `page=` is given each page's number."""


APIS = {
    "who": Api("https://ghoapi.azureedge.net/api", "M_Est_tob_curr_std", _who),
    "worldbank": Api("https://api.worldbank.org/v2", "SH.PRV.SMOK", _worldbank),
    "dhs": Api(
        "https://api.dhsprogram.com/rest/dhs",
        "AH_TOBC_M_ANY,AH_TOBC_W_ANY,AH_TOBA_M_ANY,AH_TOBA_W_ANY",
        _dhs,
    ),
}


def download(
    publisher: str,
    series: str | None,
    region: str | None,
    client: "Client",
    base_url: str | None = None,
) -> list[dict[str, Any]]:
    """Every row of the series, from all its pages."""
    api = APIS[publisher]
    series, base = series or api.series, api.base_url if base_url is None else base_url
    if not base.startswith(("http://", "https://")):
        raise InputError(f"The base URL must start with http:// or https://, unlike {base!r}.")
    country = iso_code(region) if region else None
    first = f"{base.rstrip('/')}/{api.request(series, country)}"
    numbered = first.endswith("page=")
    url = f"{first}1" if numbered else first
    records: list[dict[str, Any]] = []
    previous = None
    for number in range(1, MOST_PAGES + 1):
        page = client.page(url)
        if page.records == previous or (not page.records and 1 < number <= page.pages):
            raise InputError(f"{url}: the server repeated a page, or sent an empty one.")
        previous = page.records
        records += page.records
        limits.check(url, len(records), limits.TABLE_ROWS, "rows")
        client.report(f"Page {number}: {len(records):,} rows so far.")
        if numbered and number < page.pages:
            url = f"{first}{number + 1}"
        elif page.next_link:
            url = _on_same_server(url, urljoin(url, page.next_link.replace(" ", "%20")))
        else:
            break
    else:
        raise InputError(f"{base}: the reply runs past the limit of {MOST_PAGES:,} pages.")
    if publisher == "dhs" and country not in (None, "IND"):
        name = place_name(str(country))
        records = [row for row in records if place_name(str(row.get("CountryName"))) == name]
    if not records:
        where = f" for {region}" if region else ""
        raise InputError(f"{base} has no rows of {series}{where}. Check the series and region.")
    return records


def _on_same_server(url: str, following: str) -> str:
    here, there = urlsplit(url), urlsplit(following)
    if there.netloc != here.netloc or there.scheme not in (here.scheme, "https"):
        raise InputError(
            f"{url}: the reply leads to another server, {following[:200]!r}. If the service has "
            "moved there, give its address with --base-url."
        )
    return following


class _SameServerRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, req: urllib.request.Request, *rest: Any) -> Any:
        _on_same_server(req.full_url, rest[-1])
        return super().redirect_request(req, *rest)


@dataclass
class Client:
    timeout: float
    retries: int
    report: Callable[[str], None]
    received: int = 0

    def page(self, url: str) -> Page:
        attempt = 0
        while True:
            pause = FIRST_PAUSE * 2**attempt
            try:
                return unpack(json.loads(self._get(url)))
            except InputError:
                raise
            except HTTPError as error:
                error.close()
                cause = f"status {error.code}, {error.reason}"
                if error.code not in _PASSING:
                    hint = " Check the series' code." if error.code in (400, 404) else ""
                    raise InputError(f"{url}: the server answered {cause}.{hint}") from None
                asked = error.headers.get("Retry-After", "")
                pause = int(asked) if asked.isdecimal() else pause
            except (json.JSONDecodeError, UnicodeDecodeError):
                cause = "the reply is not JSON"
            except (ValueError, RecursionError) as error:
                raise InputError(f"{url}: {error}.") from None
            except (OSError, HTTPException) as error:
                cause = str(getattr(error, "reason", error)) or type(error).__name__
            attempt += 1
            if attempt > self.retries:
                raise InputError(f"{url}: gave up after try {attempt}: {cause}.")
            self.report(f"Trying again: {cause}.")
            time.sleep(min(pause, LONGEST_PAUSE))

    def _get(self, url: str) -> bytes:
        local = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
        proxies = urllib.request.ProxyHandler({} if local else None)
        opener = urllib.request.build_opener(proxies, _SameServerRedirects)
        request = urllib.request.Request(url, headers={"User-Agent": "smokefit"})
        # The socket's time-out covers one read, so a server that trickles needs a deadline too.
        deadline = time.monotonic() + self.timeout
        content = bytearray()
        with opener.open(request, timeout=self.timeout) as reply:
            while piece := reply.read1(1 << 16):
                content += piece
                limits.check(url, self.received + len(content), limits.TABLE_BYTES, "bytes")
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
        self.received += len(content)
        return bytes(content)
