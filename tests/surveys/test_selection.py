import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from smokefit.errors import InputError
from smokefit.surveys import read_file, regions, select
from smokefit.surveys.settings import DataFile, Filters
from tests.conftest import ROOT

INDIA, WHO, BRITAIN = (
    read_file(DataFile(path=ROOT / "data" / name)).table
    for name in ("india.csv", "india_who.csv", "great_britain.csv")
)
EVERYTHING = pd.concat([INDIA, WHO, BRITAIN], ignore_index=True)
MEN = Filters(region="India", sex="male", indicators=["tobacco_use"], source=["GATS", "NFHS"])


def test_six_rounds_with_a_warning_on_their_ages():
    chosen = select(INDIA, MEN)
    assert chosen.rows["percent"].tolist() == [57.0, 47.9, 44.5, 42.4, 38.0, 36.3]
    assert "15-49 (NFHS-3, NFHS-4)" in chosen.warnings[0]


def test_projections_are_drawn_and_not_fitted():
    chosen = select(WHO, Filters(sex="both", years=(2005, 2015)))
    assert chosen.rows["year_start"].tolist() == [2005, 2007, 2010, 2015]
    assert chosen.projections["year_start"].tolist() == [2022, 2025, 2030]
    assert chosen.warnings == []


@given(st.permutations(range(len(EVERYTHING))))
def test_neither_order_nor_unused_rows_change_a_selection(order):
    alone, among = select(INDIA, MEN), select(EVERYTHING.iloc[list(order)], MEN)
    assert_frame_equal(alone.rows, among.rows)
    assert alone.warnings == among.warnings


def test_defaults_do_not_depend_on_unused_rows():
    used = INDIA.query("sex == 'both' and indicator == 'current_smoking'")
    alone, among = (select(table, Filters(), ["current_smoking"]) for table in (used, INDIA))
    assert_frame_equal(alone.rows, among.rows)
    assert alone.warnings == among.warnings
    assert "`sex` is not set" in alone.warnings[0]
    assert "secondhand_home, tobacco_use" in among.notes[0]


def test_mixtures_are_warned_of():
    older = WHO.assign(year_start=1990, year_end=1990, note="2019 edition.").query(
        "percent == 70.8"
    )
    table = pd.concat([INDIA, WHO, older])
    warnings = " ".join(select(table, Filters(sex="male"), ["tobacco_use"]).warnings)
    for doubt in ("age ranges", "crude", "mixed with surveys", "editions", "different surveys"):
        assert doubt in warnings


def test_a_source_that_matches_nothing_is_pointed_out():
    chosen = select(INDIA, MEN.model_copy(update={"source": ["gats-1", "NFSH"]}))
    assert chosen.warnings == ["No matching row has source NFSH."]


def test_a_total_outside_the_sexes_and_an_interval_that_misses(read):
    table = read("Year,Sex,Smokers\n2000,Both,6.7\n2000,Men,38.2 [20-30]\n2000,Women,10.9\n").table
    assert "men's 38.2 to women's 10.9" in select(table, Filters(sex="both")).warnings[0]
    assert "20-30 misses its value" in select(table, Filters(sex="male")).warnings[0]
    assert select(table, Filters(sex="female")).warnings == []


def test_a_minimal_file_takes_the_study_s_region_and_sex(read):
    table = read("year,indicator,percent\n2000,x,30\n").table
    assert select(table, Filters()).warnings == []
    chosen = select(table, Filters(region="IND", sex="Men"))
    assert chosen.rows[["region", "sex"]].to_numpy().tolist() == [["India", "male"]]
    assert [warning[:9] for warning in chosen.warnings] == ["No sex is", "No region"]


@pytest.mark.parametrize(
    ("table", "filters", "message"),
    [
        (EVERYTHING, {"region": "Inda"}, "Unknown region 'Inda'. Did you mean 'India'"),
        (EVERYTHING, {}, r"2 regions \(Great Britain, India\)"),
        (INDIA, {"source": "NFHS-4"}, "Choose one with `sex: ...`"),
        (INDIA, {"residence": "urban"}, "hold: total"),
        (BRITAIN, {"indicators": ["current_smoking", "tobacco_use"]}, "tobacco_use.*never_smoking"),
        (WHO, {"years": (2022, 2030)}, "all projections"),
        (pd.concat([WHO, WHO]), {}, "2 versions of one figure.*`source`"),
        (pd.concat([WHO.assign(age="18-49"), WHO.assign(age="50+")]), {}, "with `age: ...`"),
        (pd.concat([WHO[:2], WHO[2:].assign(standardised=False)]), {}, "`standardised: true`"),
    ],
)
def test_refusals_say_how_to_choose(table, filters, message):
    with pytest.raises(InputError, match=message):
        select(table, Filters(**filters))


@pytest.mark.parametrize(
    "ages",
    [
        ["15+", "15-24", "65+"],
        ["All ages", "15-24", "25+"],
        ["15+", "All ages", "10-14", "20+"],
        ["12+", "12-17", "18-34"],
        ["15-49", "15-19", "20-49"],
    ],
)
def test_the_adults_total_is_the_default_among_narrower_ages(read, ages):
    rows = "".join(f"2005,{age},{30 + i}\n" for i, age in enumerate(ages))
    table = read(f"Year,Age,Smokers\n{rows}2010,{ages[0]},25\n2015,15-24,9\n").table
    chosen = select(table, Filters())
    assert chosen.rows["percent"].tolist() == [30, 25]
    assert "as `age` is not set" in chosen.notes[0]
    assert select(table, Filters(age=ages[2])).rows["percent"].tolist() == [32]


def test_a_model_that_observes_nothing_in_the_data():
    with pytest.raises(InputError, match=r"observes asthma, but .* current_smoking"):
        select(BRITAIN, Filters(), ["asthma"])


def test_districts_go_by_their_own_name_where_that_is_unique(read):
    rows = "Aurangabad,Bihar,2020,30\nAurangabad,Maharashtra,2020,20\nPatna,Bihar,2020,25\n"
    table = read("District,State,Year,Smokers\n" + rows).table
    assert select(table, Filters(region="patna")).rows["percent"].tolist() == [25]
    assert select(table, Filters(region="Aurangabad, Bihar")).rows["percent"].tolist() == [30]
    with pytest.raises(InputError, match="could be 'Aurangabad, Bihar' or"):
        select(table, Filters(region="Aurangabad"))


def test_regions_leave_out_totals():
    def of(*names):
        return regions(pd.DataFrame({"region": names, "year_start": 2020, "year_end": 2020}))

    assert of("World", "South Africa", "Africa (WHO)", "High income", "Great Britain") == [
        "Great Britain",
        "South Africa",
    ]
    assert of("India", "Kerala", "Assam") == ["Assam", "Kerala"]


def test_settings_import_no_pandas():
    check = "import sys, smokefit.surveys.settings; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
