"""Which regions a count of today's leaves out."""

import pandas as pd
import pytest

from smokefit.surveys import superseded_in
from tests.conftest import ROOT

ALL = [2000, 2005, 2010, 2015, 2020]


@pytest.mark.parametrize(
    ("regions", "expected"),
    [
        ({"Up": ALL[:4], "Down": ALL[:4], "Up & Down": [2020]}, {"Up", "Down"}),
        ({"Up-Down": ALL[:4], "Up": [2020], "Down": [2020]}, {"Up-Down"}),
        ({"Up and Down": ALL, "Up": ALL, "Down": ALL}, {"Up and Down"}),
        (
            {"England": ALL[:4], "Scotland": ALL[:4], "Great Britain": [2020]},
            {"England", "Scotland"},
        ),
        ({"Old name": ALL[:3], "New name": ALL[3:]}, {"Old name"}),
        ({"Missed a round": ALL[:4], "Late": [2020]}, set()),
        ({"Surveyed on": [*ALL, 2025, 2030]}, set()),
        ({"Virginia": ALL, "West Virginia": ALL, "Jammu": ALL, "Jammu and Kashmir": ALL}, set()),
    ],
)
def test_mergers_splits_and_ended_series(regions, expected):
    regions = regions | dict.fromkeys(["First", "Second", "Third"], ALL)
    rows = [(name, year, year) for name, years in regions.items() for year in years]
    table = pd.DataFrame(rows, columns=["region", "year_start", "year_end"])
    assert superseded_in(table) == expected


def test_indias_states_and_territories_come_to_36():
    table = pd.read_csv(ROOT / "data/india_states.csv").query("region != 'India'")
    assert superseded_in(table) == {"Dadra and Nagar Haveli", "Daman and Diu"}
    assert table["region"].nunique() - 2 == 36
