"""Respondent files. Every respondent here is synthetic."""

import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from smokefit.errors import InputError
from smokefit.surveys import read_file
from smokefit.surveys.settings import DataFile
from tests.surveys.synthetic import gats_respondents

PEOPLE = gats_respondents()
CONSTANTS = {"year": "2016-17", "region": "India"}
# Current smoking in PEOPLE according to svy 0.35.0: the share and its 95% logit interval.
SVY = {
    ("India", "both"): (0.20840788313294079, 0.1782822865422532, 0.24212405546720256),
    ("India", "male"): (0.31082847938517927, 0.26376291174445554, 0.36216116780155055),
    ("India", "female"): (0.09220541818158264, 0.07428532832789785, 0.11391645983073413),
    ("Assam", "male"): (0.3221440639507793, 0.25830295720116025, 0.3933948781672451),
    ("Assam", "female"): (0.0931591753856172, 0.051657221110127376, 0.1622979471434797),
    ("Kerala", "male"): (0.30784436977912466, 0.25044598124832923, 0.3718711727563086),
    ("Kerala", "female"): (0.09200639872791193, 0.07196943585222085, 0.11691902805172555),
}


@pytest.fixture
def gats(read):
    def gats(people=PEOPLE, **settings):
        return read(people.to_csv(index=False), **({"constants": CONSTANTS} | settings))

    return gats


def figures(reading, indicator):
    rows = reading.table.query("indicator == @indicator").set_index(["region", "sex"])
    return rows[["percent", "low", "high"]] / 100


def test_intervals_match_those_recorded_from_svy(gats):
    ours = figures(gats(), "current_smoking")
    np.testing.assert_allclose(ours.loc[list(SVY)], list(SVY.values()), rtol=1e-8)


def test_intervals_match_svy_itself(gats):
    svy = pytest.importorskip("svy", reason="svy, the survey library to compare with, is absent")
    import polars as pl

    people = PEOPLE.assign(y=PEOPLE["B01"].isin([1, 2]).astype(int))
    design = svy.Design(stratum="gatsstrata", psu="gatscluster", wgt="gatsweight")
    estimate = svy.Sample(pl.from_pandas(people), design).estimation.prop(
        "y", by=["state", "A01"], where=pl.col("B01") != 9
    )
    theirs = [row for row in estimate.to_polars().to_dicts() if int(row["y"]) == 1]
    ours = figures(gats(), "current_smoking")
    assert len(theirs) == 4
    for row in theirs:
        key = row["state"], {1: "male", 2: "female"}[int(row["A01"])]
        np.testing.assert_allclose(ours.loc[key], [row["est"], row["lci"], row["uci"]], rtol=1e-8)


def test_homes_that_ban_smoking_count_as_unexposed(gats):
    expected = np.average(PEOPLE["E03"] <= 3, weights=PEOPLE["gatsweight"])
    assert figures(gats(), "secondhand_home").loc["India", "both"]["percent"] == pytest.approx(
        expected
    )


def test_the_smoking_states_add_up(gats):
    reading = gats()
    states = ("daily_smoking", "occasional_smoking", "former_smoking", "never_smoking")
    np.testing.assert_allclose(sum(figures(reading, state)["percent"] for state in states), 1)


@pytest.mark.parametrize("kind", ["dta", "sav", "csv"])
def test_every_format_gives_the_same(gats, tmp_path, kind):
    path, states = tmp_path / f"people.{kind}", {1: "Assam", 2: "Kerala"}
    people = PEOPLE.rename(columns=str.upper)
    coded = people.assign(STATE=np.where(people["STATE"] == "Assam", 1, 2))
    if kind == "dta":
        coded.to_stata(path, write_index=False, value_labels={"STATE": states})
    elif kind == "sav":
        pyreadstat = pytest.importorskip("pyreadstat")
        pyreadstat.write_sav(coded, str(path), variable_value_labels={"STATE": states})
    else:
        people.to_csv(path, sep=";", decimal=",", encoding="utf-16", index=False)
    assert_frame_equal(read_file(DataFile(path=path, constants=CONSTANTS)).table, gats().table)


def test_a_title_and_a_region_s_other_spellings_change_nothing(gats, read):
    people = PEOPLE.copy()
    people.loc[1000:, "state"] = people["state"].str.upper()
    text = "Made-up respondents\n\n" + people.to_csv(index=False)
    assert_frame_equal(read(text, constants=CONSTANTS).table, gats().table)


def test_nfhs_names_need_no_settings(read):
    women = pd.DataFrame(
        {
            "v000": "IA5",
            "v001": PEOPLE["gatscluster"],
            "v005": PEOPLE["gatsweight"] * 1e6,
            "v007": 2005 + PEOPLE.index % 2,
            "v012": 15 + PEOPLE.index % 35,
            "v021": np.nan,
            "v022": PEOPLE["gatsstrata"],
            "v463a": PEOPLE["B01"].map({1: 1, 2: 1, 3: 0, 9: 9}),
        }
    )
    [row] = read(women.to_csv(index=False)).table.to_numpy().tolist()
    assert row[:4] + row[6:9] == [
        "NFHS-3",
        "India",
        "female",
        "15-49",
        "cigarette_smoking",
        2005,
        2006,
    ]
    np.testing.assert_allclose(np.array(row[9:12]) / 100, SVY["India", "both"], rtol=1e-8)


def test_a_household_file_says_that_it_counts_households(read):
    homes = pd.DataFrame({"hv005": 1e6, "hv021": np.arange(100) % 7, "hv252": np.arange(100) % 5})
    table = read(homes.to_csv(index=False), constants=CONSTANTS).table
    assert table["percent"].tolist() == [60]
    assert "households" in table["note"][0]


def test_another_survey_is_described_in_the_settings(gats):
    people = PEOPLE.set_axis(["w", "psu", "h", "place", "g", "smokes", "a", "b", "c"], axis=1)
    design = {"weight": "w", "cluster": "psu", "stratum": "h"}
    design["questions"] = {"mine": {"column": "smokes", "cases": [1, 2], "others": [3]}}
    design["codes"] = {"sex": {1: "male", 2: "female"}}
    reading = gats(people, respondents=design, columns={"sex": "g", "region": "place"})
    assert_frame_equal(figures(reading, "mine"), figures(gats(), "current_smoking"))


def test_no_figure_comes_from_a_handful_of_people(gats):
    people = PEOPLE.copy()
    people.loc[:19, "state"] = "Tiny"
    reading = gats(people)
    assert "Tiny" not in set(reading.table["region"])
    assert "Withheld" in reading.notes[-1]


@pytest.mark.parametrize(
    ("people", "settings", "message"),
    [
        (PEOPLE, {"constants": {}}, "no usable survey year"),
        (PEOPLE.assign(gatsweight=-1), {}, "must hold weights"),
        (PEOPLE.iloc[:, :5], {}, "no tobacco question"),
        (PEOPLE, {"respondents": {"cluster": "gatsclustre"}}, "Did you mean 'gatscluster'"),
    ],
)
def test_refusals(gats, people, settings, message):
    with pytest.raises(InputError, match=message):
        gats(people, **settings)


def test_a_damaged_file_and_a_missing_extra(read, monkeypatch):
    with pytest.raises(InputError, match="damaged"):
        read(b"<stata_dta><header><release>118</release>")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match="pip install pyreadstat"):
        read(b"$FL2 and so on")
