"""The publishers' own rules, on synthetic respondents whose shares can be counted by eye."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from smokefit.errors import InputError
from smokefit.surveys import DataFile, read_file
from tests.surveys.synthetic import dhs_respondents, gats_respondents

_ = np.nan


@pytest.fixture
def shares(read):
    def shares(people, **settings):
        table = read(people.to_csv(index=False), **settings).table
        return dict(zip(table["indicator"], table["percent"], strict=True))

    return shares


def test_india_s_first_gats_has_another_name_for_the_rule_of_the_home(read):
    def reading(people):
        return read(people.to_csv(index=False), constants={"year": 2010})

    people = gats_respondents(600)
    assert_frame_equal(reading(people.rename(columns={"E01": "EE01"})).table, reading(people).table)
    assert "E03 needs E01" in " ".join(reading(people.drop(columns="E01")).notes)


def test_newer_men_s_files_count_cigarettes(shares):
    men = dhs_respondents(
        "mv",
        mv463a=[_],
        mv463aa=[1, 1, 2, 1, 0, 0, 0, 0],
        mv463ab=[0, 0, 0, 0, 1, 0, 0, 0],
        mv464a=[10, 0, _, 0, _, _, _, _],
        mv464b=[0, 888, _, 0, _, _, _, _],
        mv464d=[0, 0, _, 3, _, _, _, _],  # a pipe
        mv484c=[_, _, 4, _, _, _, _, _],
    )
    assert shares(men) == {
        "cigarette_smoking": 37.5,
        "current_smoking": 50,
        "daily_smoking": 37.5,
        "occasional_smoking": 12.5,
        "tobacco_use": 62.5,
    }


def test_newer_women_s_files_give_a_frequency(shares):
    women = dhs_respondents("v", v463a=[_], v463aa=[1, 2, 0, 0, 0], v463e=[0, 0, 1, 0, 0])
    assert shares(women) == {"cigarette_smoking": 60}
    women = women.assign(v463b=np.resize([0, 0, 0, 1, 0], 400), v463f=0, v463g=0)
    assert shares(women) == {"cigarette_smoking": 60, "current_smoking": 80}


def test_a_letter_that_a_survey_uses_for_something_else_is_not_counted(shares, tmp_path):
    assert shares(dhs_respondents("v", v463a=[1, 0], v463e=[1])) == {"cigarette_smoking": 50}
    women, path = dhs_respondents("v", v463aa=[1, 0], v463e=[1]), tmp_path / "women.dta"
    women.to_stata(path, write_index=False, variable_labels={"v463e": "uses gutkha"})
    assert read_file(DataFile(path=path)).table["percent"].tolist() == [50]


def test_tobacco_use_is_the_opposite_of_using_none(shares):
    women = dhs_respondents("v", v463a=[1, 0, 0, 0, 9], v463z=[0, 0, 0, 1, 9])
    assert shares(women) == {"cigarette_smoking": 25, "tobacco_use": 75}


def test_men_s_ages_are_stated_and_can_be_cut_to_the_headline_s(read):
    men = dhs_respondents("mv")
    text = men.assign(mv463a=(men["mv012"] >= 43).astype(int)).to_csv(index=False)
    whole, cut = read(text), read(text, respondents={"ages": "15-49"})
    assert whole.table[["age", "percent"]].to_numpy().tolist() == [["15-54", 30]]
    assert "headline figures are for 15-49" in " ".join(whole.notes)
    assert cut.table[["age", "percent", "n"]].to_numpy().tolist() == [["15-49", 20, 350]]


@pytest.mark.parametrize("variable", ["hv102", "hv103"])
def test_household_members_are_chosen_by_residence(shares, variable):
    members = dhs_respondents(
        "hv", hvidx=[1, 2], hv252=[1, 0, 0, 0, 1], **{variable: [1] * 4 + [0]}
    )
    assert shares(members) == {"secondhand_home": 25}


def test_where_chooses_respondents(shares):
    women = dhs_respondents("v", v463a=[1, 0, 0, 0], v213=[1, 1, 0, 0])
    assert shares(women, where={"V213": 1}) == {"cigarette_smoking": 50}


@pytest.mark.parametrize(
    ("variable", "kind"), [("bidx", "births'"), ("midx", "children's"), ("mv005", "couples'")]
)
def test_a_file_without_a_row_for_each_woman_is_refused(shares, variable, kind):
    with pytest.raises(InputError, match=f"{kind}.*women's file"):
        shares(dhs_respondents("v", v463a=[1, 0], **{variable: [1]}))
    assert shares(dhs_respondents("v", v463a=[1, 0], **{f"{variable}_01": [1]}))
