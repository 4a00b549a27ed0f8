"""Made-up tables that could be read wrongly without a word."""

import json

import pytest

from smokefit.errors import InputError
from smokefit.surveys.vocabulary.labels import describe


@pytest.mark.parametrize(
    ("label", "indicator"),
    [
        ("Current and former smokers", ""),
        ("Current or ex-smokers", ""),
        ("People who have smoked", ""),
        ("Smoking among men who use tobacco", ""),
        ("Smokers that use cigarettes", ""),
        ("Used to smoke daily", ""),
        ("Cigarettes per smoker", ""),
        ("Daily cigarettes", ""),
        ("Smokers (COPD)", ""),
        ("Cigarette use in smokers", ""),
        ("Share of tobacco users smoking cigarettes", ""),
        ("Smoking, per cent, by sex", "current_smoking"),
        ("Used to smoke", "former_smoking"),
        ("People who have never smoked", "never_smoking"),
        ("Have smoked in the past 30 days", "current_smoking"),
        ("Prevalence of current tobacco use (%) (SDG 3.a.1)", "tobacco_use"),
    ],
)
def test_a_label_names_only_the_group_that_it_counts(label, indicator):
    assert describe(label).indicator == indicator


def test_projections_are_found_in_a_renamed_column_of_comments(read):
    usual = {"IndicatorCode": "M_Est_smk_curr_std", "SpatialDim": "IND", "NumericValue": 20.5}
    records = [
        usual | {"TimeDim": 2010, "Annotation": None},
        usual | {"TimeDim": 2022, "Annotation": "Last survey in 2019. This is a projection."},
    ]
    assert list(read(json.dumps({"value": records})).table.kind) == ["estimate", "projection"]


@pytest.mark.parametrize(
    ("heading", "cells", "column", "expected"),
    [
        ("Type", ["Actual", "Predicted"], "kind", ["survey", "projection"]),
        ("Type", ["From the census", "Projected"], "kind", ["survey", "projection"]),
        ("Age category", ["15 to 49", "15+"], "age", ["15-49", "15+"]),
        ("Basis", ["Crude rate", "Age-standardised rate"], "standardised", [False, True]),
        ("Site", ["India - National", "India - Assam"], "region", ["India", "Assam"]),
    ],
)
def test_meaning_is_kept_under_other_headings(read, heading, cells, column, expected):
    text = f"Year,{heading},Smoking (%)\n2005,{cells[0]},30.5\n2010,{cells[1]},20.5\n"
    assert list(read(text).table[column]) == expected


def test_a_range_of_something_else_is_no_age(read):
    with pytest.raises(InputError, match="differ under 'Schooling'"):
        read("Year,Schooling,Smoking (%)\n2005,5-9,30.5\n2010,10+,20.5\n")


@pytest.mark.parametrize(
    ("heading", "cell", "sex", "age", "residence"),
    [
        ("Group", "15-24", "both", "15-24", "total"),
        ("Breakdown", "Rural women aged 65 and over", "female", "65+", "rural"),
        ("Schooling", "5-9", "both", "", "total"),
        ("Marital", "M", "both", "", "total"),
        ("Borough", "Eastside", "both", "", "total"),
        ("Subgroup", "Poorest", "both", "", "total"),
    ],
)
def test_what_where_chose_stays_with_the_row(read, heading, cell, sex, age, residence):
    text = f"Year,{heading},Smokers\n2005,Total,30\n2005,{cell},20\n2005,Other,10\n"
    [row] = read(text, where={heading: cell}).table.itertuples()
    assert (row.percent, row.sex, row.age, row.residence) == (20, sex, age, residence)
    assert f"{heading}: {cell}." in row.note
    assert heading not in read(text, where={heading: "Total"}).table["note"][0]


@pytest.mark.parametrize(
    ("text", "label", "column", "expected"),
    [
        ("Year,20-69,70~\n2005,30,20\n", "70~", "age", "70+"),
        ("Year,North,South\n2005,30,20\n", "South", "note", "Label: South."),
        ("Year,Indicator,Value\n2005,Smoking nurses,20\n", "Smoking nurses", "note", "nurses"),
    ],
)
def test_what_a_label_chose_stays_with_the_row(read, text, label, column, expected):
    [cell] = read(text, labels={label: "current_smoking"}).table[column]
    assert expected in cell


def test_a_repeat_is_refused_though_its_note_differs(read):
    with pytest.raises(InputError, match="line 3: repeated figure"):
        read("year,indicator,percent,note\n2005,daily_smoking,30,a\n2005,daily_smoking,31,b\n")


@pytest.mark.parametrize(
    ("text", "note", "settled"),
    [
        ("Year,Smoking\n2005,31\n2010,0.28\n2015,25", "line 3 (0.28)", {"units": "percent"}),
        ("Year,Smokers,N\n2005,30,90\n2010,28,95", "counts people", {"units": "percent"}),
        ("Prevalence: millions\nYear,Smokers\n2005,8.4", "counts people", {"units": "percent"}),
        (
            "Year,Smoking\n2005,30 [25-35]\n2006,29 [24-34]",
            "Took the figures for surveys",
            {"constants": {"kind": "survey"}},
        ),
        ("Year,Age,Smoking\n2005,15,9", "single years of age", {"constants": {"age": "15-19"}}),
        ("Smoking in men\nYear,Smoking\n2005,30", "says 'men'", {"constants": {"sex": "men"}}),
        (
            "Rural smoking\nYear,Smoking\n2005,30",
            "says 'rural'",
            {"constants": {"residence": "rural"}},
        ),
    ],
)
def test_a_doubt_is_noted_until_a_setting_settles_it(read, text, note, settled):
    assert note in " ".join(read(text).notes)
    assert read(text, **settled).notes == []


@pytest.mark.parametrize(
    "text",
    [
        "Year,Smoking\n2005,2.9\n2010,1.5\n2015,0.8",
        "Year,Smokers (%),N\n2005,30,90",
        "Smoking in men and women\nYear,Smoking\n2005,30",
    ],
)
def test_sound_tables_raise_no_doubt(read, text):
    assert read(text).notes == []


def test_a_publisher_s_renamed_bounds_are_not_dropped_silently(read):
    text = "IND_UUID,IND_NAME,DIM_TIME,PCT_N,PCT_NL,PCT_NU\nX1,Tobacco use,2010,13.5,9.5,18.5\n"
    [note] = read(text, columns={"percent": "PCT_N"}).notes
    assert note.endswith("'PCT_NL', 'PCT_NU'.")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Smokers, in millions\nYear,Smokers\n2000,8.4\n", "numbers of people"),
        ("Year,Adult smokers (m)\n2000,8.4\n", "numbers of people"),
        ("Year,Age,Smoker,Weight\n2019,34,1,35.5\n2019,51,2,29\n2019,22,2,29\n", "is a person"),
        ("Year,Indicator,Measure,Value\n2000,Smokers,Millions,8.4\n", "no prevalence: 'Millions'"),
        ("Year,Status,Smoking\n2000,Non-smokers,75\n", "no prevalence: 'Non-smokers'"),
        ("Year,Indicator,Mio\n2000,Smokers,8.4\n", r'"Mio" \(8.4\)'),
        ("Year,Cigarettes smoked daily\n2000,14.5\n", "no column holds"),
        ("Year,Indicator,Answer,Percent\n2012,Current smoker,No,75\n", "Current smoker: No"),
        ("Year,Indicator,smk,pct_male\n2012,Smokers,31,48\n", r'"smk" \(31\), "pct_male" \(48\)'),
        ("Year,Weighting,Smokers\n2000,Yes,27\n2000,No,28\n", r'"Weighting" \(Yes, No\)'),
        ("Indicator,Jan-20,Feb-20\nSmokers,15,14\n", "write the years in full"),
    ],
)
def test_other_measures_are_refused_for_what_they_are(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        ("Smokers, in millions and percent\nYear,Smokers\n2000,31\n", [31]),
        ("Year,Smokers (m),Smokers (f)\n2000,31,22\n", [31, 22]),
        ("Year,Indicator,Men,Women,Rank\n2000,Smokers,31,22,4\n", [31, 22]),
        ("Year,Indicator,Men\n2000,Smokers,31\n", [31]),
    ],
)
def test_tables_that_only_resemble_those_are_read(read, text, figures):
    assert read(text).table["percent"].tolist() == figures


@pytest.mark.parametrize(
    ("text", "settings", "note"),
    [
        (
            "Year,State,Location,Smokers\n2016,Utah,Provo,9\n2016,Utah,Ogden,15\n",
            {"where": {"Location": "Ogden"}},
            "Location: Ogden.",
        ),
        (
            "Year,Indicator,Hommes,Femmes\n2012,Smokers,30,15\n",
            {"columns": {"percent": "Femmes"}},
            "Label: Femmes.",
        ),
    ],
)
def test_a_chosen_town_or_column_is_in_the_note(read, text, settings, note):
    [row] = read(text, **settings).table.itertuples()
    assert (row.percent, note in row.note) == (15, True)


def test_what_stands_beside_a_list_of_records_holds_for_them(read):
    rows = [{"year": 2000, "smokers": 4.5}, {"year": 2000, "smokers": 9.5, "sex": "male"}]
    table = read(json.dumps({"sex": "female", "state": "Goa", "rows": rows})).table
    assert table[["region", "sex"]].to_numpy().tolist() == [["Goa", "female"], ["Goa", "male"]]


def test_a_place_s_number_is_no_country_beside_its_name(read):
    table = read("Location,Location name,Year,Smokers\n40,Oklahoma,2012,23\n").table
    assert table["region"].tolist() == ["Oklahoma"]
