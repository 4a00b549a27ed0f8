"""`smokefit fetch`, against a server on loopback that gives made-up figures."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest
from typer.testing import CliRunner

from smokefit.cli import app
from smokefit.errors import InputError
from smokefit.surveys import client, read_file
from smokefit.surveys.settings import DataFile
from tests.surveys.tables.test_publishers import dhs, odata, worldbank

STALL = object()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(unquote(self.path))
        reply = self.server.replies.pop(0)
        if reply is STALL:
            self.server.finished.wait(5)
        elif isinstance(reply, int):
            self.send_error(reply)
        else:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(reply if isinstance(reply, bytes) else json.dumps(reply).encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.finished = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    monkeypatch.setattr(client, "FIRST_PAUSE", 0)

    def fetch(replies, *arguments):
        server.replies, out = list(replies), tmp_path / "out.json"
        options = ["--base-url", f"{server.url}/api", "--out", str(out)]
        result = CliRunner().invoke(app, ["fetch", *arguments, *options], catch_exceptions=False)
        assert (result.exit_code, result.stdout) == (0, "")
        return read_file(DataFile(path=out)).table

    return fetch


def test_who_follows_its_links(fetch, server):
    first = {"value": [odata(2000)], "@odata.nextLink": f"{server.url}/api/X?$skip=1"}
    table = fetch([first, {"value": [odata(2010)]}], "who", "X", "--region", "india")
    assert server.requests == ["/api/X?$filter=SpatialDim eq 'IND'", "/api/X?$skip=1"]
    assert table["year_start"].tolist() == [2000, 2010]


def test_the_world_bank_numbers_its_pages(fetch, server):
    pages = [[{"page": page, "pages": 2}, [worldbank(2000 + page)]] for page in (1, 2)]
    assert fetch(pages, "worldbank", "--region", "IN")["year_start"].tolist() == [2001, 2002]
    assert server.requests[1].startswith("/api/country/IND/indicator/SH.PRV.SMOK?format=json")
    assert server.requests[1].endswith("&page=2")


def test_dhs_numbers_its_pages_and_has_its_own_country_codes(fetch, server):
    pages = [{"TotalPages": 2, "Data": [dhs(CountryName=name)]} for name in ("India", "Kenya")]
    assert fetch(pages, "dhs", "--region", "KEN")["region"].tolist() == ["Kenya"]
    fetch([{"TotalPages": 1, "Data": [dhs()]}], "dhs", "--region", "India")
    assert server.requests[2].startswith("/api/data?countryIds=IA&indicatorIds=AH_TOBC_M_ANY,")


def test_passing_faults_are_retried(fetch):
    replies = [503, STALL, b'{"value": [', {"value": [odata()]}]
    assert len(fetch(replies, "who", "--timeout", "0.5", "--retries", "3")) == 1


PAGE = [{"pages": 3}, [worldbank()]]


@pytest.mark.parametrize(
    ("publisher", "replies", "message"),
    [
        ("who", [404], "status 404.*series' code"),
        ("who", [400], "status 400"),
        ("who", [{"value": []}], "no rows"),
        ("who", [500, 429], "gave up after try 2: status 429"),
        ("who", [b"<html>", b"<html>"], "not JSON"),
        ("worldbank", [[{"message": [{"key": "Invalid value"}]}]], "error: Invalid value"),
        ("worldbank", [[{"pages": 0}, None]], "no rows"),
        ("worldbank", [PAGE, PAGE], "repeated a page"),
        ("worldbank", [PAGE, 403], "status 403"),
    ],
)
def test_errors_leave_an_earlier_download_intact(
    fetch, server, tmp_path, publisher, replies, message
):
    (tmp_path / "out.json").write_text("earlier")
    with pytest.raises(InputError, match=message):
        fetch(replies, publisher, "--retries", "1")
    assert len(server.requests) == len(replies)
    assert (tmp_path / "out.json").read_text() == "earlier"


def test_a_link_to_another_server_is_not_followed(fetch, server):
    # The same test server under another name, so that a fault here still reaches nothing else.
    link = f"http://localhost:{server.server_port}/more"
    with pytest.raises(InputError, match="another server"):
        fetch([{"value": [odata()], "@odata.nextLink": link}], "who")
    assert len(server.requests) == 1


def test_an_unknown_country_is_refused_before_any_request(fetch, server):
    with pytest.raises(InputError, match="Did you mean 'India'"):
        fetch([], "who", "--region", "Inda")
    assert server.requests == []


def xmart(year, **fields):
    usual = {"Sys_PK": year, "IND_ID": "X", "DIM_GEO_CODE_M49": "036", "DIM_TIME": str(year)}
    return usual | {"DIM_SEX": "MALE", "PERCENT_POP_N": 20.5, "PERCENT_NL": None} | fields


@pytest.mark.parametrize("count", [{"@odata.count": 2}, {}])
def test_who_s_newer_service_pages_by_position(fetch, server, count):
    bounds = {"PERCENT_POP_NL": 18.5, "PERCENT_POP_NU": 22.5}
    pages = [count | {"value": [xmart(year, **bounds)]} for year in (2000, 2010)]
    table = fetch([*pages, {"value": []}], "who-xmart", "--region", "Australia")
    assert [request.rpartition("$skip=")[2] for request in server.requests] == (
        ["0", "1"] if count else ["0", "1", "2"]
    )
    assert server.requests[0].startswith(
        "/api/RELAY_WHS?$filter=IND_ID eq '75DDA77M_Est_tob_curr_std' and DIM_GEO_CODE_M49 eq '036'"
    )
    shown = table[["region", "sex", "indicator", "low", "kind"]].to_numpy().tolist()
    assert shown == [["Australia", "male", "tobacco_use", 18.5, "estimate"]] * 2


def test_who_s_directory_gives_a_table_but_never_a_server(fetch, server):
    address = f"http://localhost:{server.server_port}/xmart4/DATA_/data/RELAY_GHO?$top=1"
    directory = {"@odata.count": 1, "value": [{"IND_ID": "A1", "DWNL_QUERY": address}]}
    row = {"DIM_GEO_CODE_M49": "955", "DIM_TIME": "2010", "VALUE_NUMERIC": 20.5}
    row |= {"DIM_1_CODE": "DIM_SEX", "DIM_MEMBER_1_CODE": "FEMALE"}
    table = fetch([directory, {"@odata.count": 1, "value": [row]}], "who-xmart", "M_Est_smk_curr")
    assert server.requests[1].startswith("/api/RELAY_GHO?$filter=IND_ID eq 'A1'&")
    assert table[["region", "sex", "standardised", "indicator"]].to_numpy().tolist() == [
        ["South-East Asia (WHO)", "female", False, "current_smoking"]
    ]


FIRST = {"@odata.count": 3, "value": [xmart(2000)]}


@pytest.mark.parametrize(
    ("arguments", "replies", "message"),
    [
        (["who"], [410], "status 410.*fetch who-xmart.*download the table"),
        (["who"], [b"<html>Retired</html>"], "not JSON.*fetch who-xmart"),
        (["dhs"], [404], "--base-url.*dhsprogram.com"),
        (["who-xmart"], [FIRST, FIRST | {"value": []}], "sent 1 rows of 3"),
        (["worldbank"], [[{"pages": 1, "total": 2}, [worldbank()]]], "sent 1 rows of 2"),
        (["dhs"], [{"TotalPages": 1, "RecordCount": 3, "Data": [dhs()]}], "sent 1 rows of 3"),
        (["who-xmart"], [FIRST, FIRST], "repeated a page"),
        (["who-xmart"], [FIRST, {"@odata.count": 4, "value": [xmart(2010)]}], "changed"),
        (["who-xmart", "NO_SUCH"], [{"@odata.count": 0, "value": []}], "no table for NO_SUCH"),
    ],
)
def test_a_service_that_is_gone_or_stops_short(fetch, arguments, replies, message):
    with pytest.raises(InputError, match=message):
        fetch(replies, *arguments, "--retries", "0")


def test_the_dhs_code_that_may_hold_all_tobacco_use_carries_a_caution(fetch):
    table = fetch([{"Data": [dhs(IndicatorId="AH_TOBC_M_ANY"), dhs()]}], "dhs")
    assert table["note"].str.contains("Caution: .*all tobacco use").tolist() == [True, False]
