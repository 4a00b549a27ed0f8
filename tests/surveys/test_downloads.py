"""Real downloads, against the figures that their publishers give."""

from functools import cache

import pytest
from pandas.testing import assert_frame_equal

from smokefit.errors import InputError
from smokefit.files import csv_text
from smokefit.surveys import read_file, read_surveys, regions, select
from smokefit.surveys.settings import DataFile, Filters
from tests.conftest import ROOT

# file, region, sex, indicator, first year, percent, further filters, part of a warning
EXPECTED = [
    ("who_odata_2024.json", "India", "both", "tobacco_use", 2010, 38.3, {}, ""),
    ("who_verbose_2021.csv", "India", "male", "current_smoking", 2010, 26.5, {}, ""),
    ("who_crosstab_2021.csv", "IND", "male", "current_smoking", 2010, 26.5, {}, "projections"),
    ("who_codes_2020.csv", "Haiti", "male", "current_smoking", 2007, 16.0, {}, ""),
    ("who_latest_survey_2020.csv", "India", "male", "current_smoking", 2018, 19, {}, "round"),
    ("who_datadot_barbados.csv", "BRB", "male", "tobacco_use", 2010, 13.7, {}, "projections"),
    ("who_hdx_kenya.csv", "KE", "male", "current_smoking", 2010, 22.9, {"standardised": True}, ""),
    ("who_hdx_kenya.csv", "KE", "male", "current_smoking", 2010, 20.2, {"standardised": False}, ""),
    ("worldbank_2020.csv", "India", "both", "current_smoking", 2010, 14.3, {}, ""),
    ("owid_2023.csv", "India", "both", "tobacco_use", 2010, 38.1, {}, ""),
    ("oecd_daily_smokers.csv", "Norway", "both", "daily_smoking", 2000, 32.0, {}, ""),
    ("NFHS_5_Factsheets_Data.csv", "Mizoram", "male", "tobacco_use", 2019, 72.9, {}, ""),
    ("NFHS_5_Factsheets_Data.xls", "Chandigarh", "male", "tobacco_use", 2019, 23.68,
     {"residence": "rural"}, "small"),
    ("nfhs5_states_long.csv", "India", "female", "tobacco_use", 2019, 8.9, {}, ""),
    ("nfhs4_states_long.csv", "Kerala", "male", "tobacco_use", 2005, 43.5, {"age": "15-49"}, ""),
    ("nfhs4_states_long.csv", "Kerala", "male", "tobacco_use", 2015, 25.7, {}, ""),
    ("nfhs_rounds_3_4_5.xlsx", "Kerala", "male", "tobacco_use", 2015, 25.7, {"age": "15-49"}, ""),
    ("nfhs_rounds_3_4_5.xlsx", "Kerala", "male", "tobacco_use", 2019, 16.9, {"age": "15+"}, ""),
    ("ons_sdg_3a1.csv", "Wales", "male", "cigarette_smoking", 2019, 16.4, {"age": "all"}, ""),
    ("canada_sdg_3a1.csv", None, "both", "cigarette_smoking", 2022, 10.9, {"age": "all"}, ""),
    ("brfss_four_level.csv", "Ohio", "both", "daily_smoking", 2005, 17.6, {}, "1996"),
    ("brfss_four_level.csv", "Ohio", "both", "occasional_smoking", 2005, 4.8, {}, ""),
    ("brfss_four_level.csv", "Ohio", "both", "former_smoking", 2005, 25.8, {}, ""),
    ("brfss_four_level.csv", "Ohio", "both", "never_smoking", 2005, 51.9, {}, ""),
]  # fmt: skip


@cache
def table_of(path):
    return read_file(DataFile(path=path)).table


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case[0])
def test_published_figures(downloads, case):
    name, region, sex, indicator, year, percent, more, warning = case
    filters = Filters(region=region, sex=sex, indicators=[indicator], **more)
    chosen = select(table_of(downloads / name), filters)
    assert chosen.rows["percent"][chosen.rows["year_start"] == year].tolist() == [percent]
    assert warning in " ".join(chosen.warnings)


@pytest.mark.parametrize("name", sorted({case[0] for case in EXPECTED}))
def test_the_tidy_table_reads_back(downloads, read, name):
    table = table_of(downloads / name)
    assert_frame_equal(read(csv_text(table)).table, table, check_exact=True)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("who_portal_2021.xlsx", "decimal points"),
        ("who_policy_grades.csv", "Protecting people from tobacco smoke"),
        ("gyts4_india.csv", "no year"),
        ("gats_cdc_rows.csv", "no known prevalence"),
        ("ons_great_britain.xlsx", "`sheet: ...`.*Table_1"),
    ],
)
def test_refusals(downloads, name, cause):
    with pytest.raises(InputError, match=cause):
        table_of(downloads / name)


def test_the_bundled_who_figures_are_those_of_the_download(downloads):
    download, bundled = table_of(downloads / "who_odata_2024.json"), ROOT / "data/india_who.csv"
    for sex in ("both", "male", "female"):
        filters = Filters(region="India", sex=sex)
        ours, theirs = select(table_of(bundled), filters), select(download, filters)
        assert_frame_equal(ours.rows.iloc[:, :-1], theirs.rows.iloc[:, :-1])
        assert_frame_equal(ours.projections.iloc[:, :-1], theirs.projections.iloc[:, :-1])


def test_the_bundled_british_figures_are_those_of_the_workbook(downloads):
    constants = {"source": "ONS", "region": "Great Britain", "standardised": False}
    files = [
        {
            "path": downloads / "ons_great_britain.xlsx",
            "sheet": sheet,
            "labels": {"All persons aged 16 and over": indicator},
            "constants": constants,
        }
        for sheet, indicator in (("Table_1", "current_smoking"), ("Table_2", "never_smoking"))
    ]
    with pytest.warns(UserWarning, match="ons_great_britain"):
        theirs = select(read_surveys(files), Filters()).rows
    ours = select(table_of(ROOT / "data/great_britain.csv"), Filters()).rows
    assert_frame_equal(ours.iloc[:, :-1], theirs.iloc[:, :-1])


def test_the_youth_survey_once_told_its_year(downloads):
    table = read_file(DataFile(path=downloads / "gyts4_india.csv", constants={"year": 2019})).table
    chosen = select(table, Filters(region="India", indicators=["current_smoking"]))
    assert chosen.rows["percent"].tolist() == [7.3]
    assert "pupils" in " ".join(chosen.warnings)


def test_regions_are_countries_or_states_and_not_their_totals(downloads):
    who = table_of(downloads / "who_odata_2024.json")
    assert len(regions(who)) == 165
    assert len(select(who, Filters(region="SEAR", sex="both")).projections) == 2
    assert who[who["note"].str.contains("stands in")]["region"].nunique() == 63
    assert regions(table_of(downloads / "who_crosstab_2021.csv")) == regions(
        table_of(downloads / "who_verbose_2021.csv")
    )
    assert len(regions(table_of(downloads / "nfhs5_states_long.csv"))) == 36
    assert "Georgia" in regions(table_of(downloads / "brfss_four_level.csv"))


@pytest.mark.parametrize("name", ["who_verbose_2021.csv", "who_crosstab_2021.csv"])
def test_an_error_of_the_source_is_pointed_out(downloads, name):
    with pytest.warns(UserWarning, match="|") as caught:
        read_surveys(downloads / name, region="India", sex="both")
    assert any("2023: the value for both sexes, 6.7" in str(w.message) for w in caught)
