import pytest

from smokefit.surveys import read_surveys
from smokefit.surveys.vocabulary.places import totals_among
from tests.conftest import ROOT


@pytest.mark.parametrize(
    ("totals", "parts"),
    [
        (["India"], ["Kerala"]),
        (["IND"], ["Kerala", "Orissa"]),
        (["World", "Europe (WHO)", "OECD", "EU27", "High income"], ["France", "South Africa"]),
        (["World"], ["Europe (WHO)", "Africa (WHO)"]),
        (["United States"], ["Ohio", "Georgia", "Texas"]),
        (["United Kingdom", "Great Britain"], ["England", "Wales", "Northern Ireland"]),
        (["India", "Kerala"], ["Kollam, Kerala", "Goa"]),
        ([], ["India", "Pakistan", "Georgia", "United States", "Korea, Rep."]),
        ([], ["Great Britain", "Northern Ireland"]),
        ([], ["World"]),
    ],
)
def test_totals_are_known_by_their_parts(totals, parts):
    assert totals_among(totals + parts) == set(totals)


@pytest.mark.filterwarnings("ignore")
def test_the_shipped_states():
    table = read_surveys(ROOT / "data/india_states.csv")
    assert totals_among(table.region) == {"India", "Dadra and Nagar Haveli and Daman and Diu"}
    kerala = table[(table.region == "Kerala") & (table.sex == "male")]
    assert list(zip(kerala.age, kerala.percent, strict=True)) == [
        ("15-49", 43.5), ("15-49", 25.7), ("15+", 16.9), ("15+", 15.9),
    ]  # fmt: skip
