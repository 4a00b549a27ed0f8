"""Common shapes of table, and labels that could lose their meaning. The figures are made up."""

import gzip

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from smokefit.errors import InputError
from smokefit.surveys import DataFile, Filters, read_file, select

GATS = "Year,DataSource,Country,SurveySite,Indicator,Indicator_Level,Data_Value,Age,Gender\n"
GATS_ROW = "2009,GATS,India,India – National,Percentage of adults who {},{},{},,Total\n"
WHO = "GHO,YEAR,REGION,WORLDBANKINCOMEGROUP,COUNTRY,SEX,Display Value,Numeric\n"
EUROSTAT = (
    "freq,unit,smoking,isced11,sex,age,geo\\TIME_PERIOD\t2014 \t2019 \n"
    "A,PC,SM_DAY,TOTAL,F,TOTAL,EL\t: \t18.5 u\nA,PC,SM_DAY,ED0-2,F,TOTAL,EL\t9.5 \t8.5 \n"
)
APS = "Smoking Prevalence in adults (18+) – {} (APS),E1,England,England,Persons,18+ yrs"
NFHS = "Men who use any kind of tobacco (%)"
# The file, its settings, and its rows: region, sex, age, indicator, years, figure and kind.
SHAPES = {
    "a blank means all": (
        "Year,Sex,Country,Ethnicity,Unit multiplier,Smoking (%)\n2019,,,,Units,14.5\n"
        "2019,Male,,,Units,16.5\n2019,Female,,,Units,12.5\n2019,,Wales,,Units,15.5\n"
        "2019,,Scotland,,Units,17.5\n2019,,,Mixed,Units,19.5\n",
        {},
        [
            "United Kingdom|both||current_smoking|2019|2019|14.5|survey",
            "United Kingdom|male||current_smoking|2019|2019|16.5|survey",
            "United Kingdom|female||current_smoking|2019|2019|12.5|survey",
            "Wales|both||current_smoking|2019|2019|15.5|survey",
            "Scotland|both||current_smoking|2019|2019|17.5|survey",
        ],
    ),
    "a column of products": (
        "Year,Tobacco Product,Value\n2015,,15.5\n2015,Cigarettes,12.5\n2015,Cigars,3.5\n",
        {},
        [
            "|both||tobacco_use|2015|2015|15.5|survey",
            "|both||cigarette_smoking|2015|2015|12.5|survey",
            "|both||cigar_smoking|2015|2015|3.5|survey",
        ],
    ),
    "Eurostat": (EUROSTAT, {}, ["Greece|female|15+|daily_smoking|2019|2019|18.5|survey"]),
    "Eurostat, packed": (
        gzip.compress(EUROSTAT.encode()),
        {},
        ["Greece|female|15+|daily_smoking|2019|2019|18.5|survey"],
    ),
    "BRFSS": (
        "YEAR,LocationDesc,TopicDesc,MeasureDesc,DataSource,Response,Data_Value,Gender,Race\n"
        + "".join(
            f"2015,Ohio,Cigarette Use (Adults),{measure},BRFSS,{answer},{value},Overall,{race}\n"
            for measure, answer, value, race in [
                ("Current Smoking", "", 20.5, "All Races"),
                ("Current Smoking", "", 24.5, "Hispanic"),
                ("Smoking Status", "Former", 25.5, "All Races"),
                ("", "Some Days", 28.5, "All Races"),
                ("Smoking Frequency", "Every Day", 71.5, "All Races"),
            ]
        ),
        {},
        [
            "Ohio|both|18+|current_smoking|2015|2015|20.5|survey",
            "Ohio|both|18+|former_smoking|2015|2015|25.5|survey",
        ],
    ),
    "CDC's chronic disease indicators": (
        "YearStart,YearEnd,LocationDesc,DataSource,Question,DataValue,StratificationCategory1,"
        "Stratification1\n2015,2015,Ohio,BRFSS,Current smoking among adults,23.5,Gender,Male\n"
        "2015,2015,Ohio,BRFSS,Current smoking among adults,25.5,Race/Ethnicity,Hispanic\n",
        {},
        ["Ohio|male|18+|current_smoking|2015|2015|23.5|survey"],
    ),
    "GATS's levels": (
        GATS
        + GATS_ROW.format("currently smoke tobacco", "Daily smokers", 11.5)
        + GATS_ROW.format("currently smoke tobacco", '"Occasional, formerly daily"', 1.5)
        + GATS_ROW.format("are current smokers of various tobacco products", "Bidis", 8.5),
        {},
        [
            "India|both|15+|daily_smoking|2009|2009|11.5|survey",
            "India|both|15+|bidi_smoking|2009|2009|8.5|survey",
        ],
    ),
    "NFHS's rounds": (
        f"State,Indicator,Total,NFHS,Year\nGoa,{NFHS},33.5,NFH4,2016\n"
        f"Goa,{NFHS},28.5,NFHS 5,2020\nGoa,{NFHS},38.5,NFHS-III,2006\n",
        {},
        [
            "Goa|male|15-49|tobacco_use|2015|2016|33.5|survey",
            "Goa|male|15+|tobacco_use|2019|2021|28.5|survey",
            "Goa|male|15-49|tobacco_use|2005|2006|38.5|survey",
        ],
    ),
    "NFHS beside another survey": (
        f"State,Survey,Year,{NFHS}\nGoa,NFHS-4,2016,33.5\nGoa,GATS-2,2016,15.5\n",
        {},
        [
            "Goa|male|15-49|tobacco_use|2015|2016|33.5|survey",
            "Goa|male||tobacco_use|2016|2016|15.5|survey",
        ],
    ),
    "NFHS-6": (
        f"unit,indicator_label,nfhs6_total\nGoa,{NFHS},16.5\n",
        {},
        ["Goa|male|15+|tobacco_use|2023|2024|16.5|survey"],
    ),
    "WHO's SDG code": (
        WHO + "SDGTOBACCO,2005,EUR,WB_UMI,ALB,MLE,50.5,50.5\nSDGTOBACCO,2005,,WB_LI,,MLE,9.5,9.5\n",
        {},
        [
            "Albania|male|15+|tobacco_use|2005|2005|50.5|estimate",
            "Low income (World Bank)|male|15+|tobacco_use|2005|2005|9.5|estimate",
        ],
    ),
    "a series of WHO's that is not known": (
        WHO + "SHS_2,2004,AFR,,KEN,,14,0.14\n",
        {"labels": {"SHS_2": "secondhand_home"}},
        ["Kenya|both||secondhand_home|2004|2004|14.0|survey"],
    ),
    "WHO's projections go by series": (
        WHO + "M_Est_tob_curr,2025,,,KEN,MLE,17.5,\nM_Est_cig_curr,2020,,,KEN,MLE,14.5,\n",
        {},
        [
            "Kenya|male|15+|tobacco_use|2025|2025|17.5|projection",
            "Kenya|male|15+|cigarette_smoking|2020|2020|14.5|estimate",
        ],
    ),
    "IHME": (
        "measure_name,location_name,sex_name,age_group_name,year_id,val,upper,lower\n"
        "Smoking Prevalence,India,Male,15+ years,2000,0.33,0.34,0.32\n",
        {},
        ["India|male|15+|current_smoking|2000|2000|33.0|estimate"],
    ),
    "IHME's file that names its subject only in its own name": (
        "measure_name,location_name,sex_name,age_group_name,year_id,val,upper,lower\n"
        "Prevalence,India,Male,15+ years,2000,0.33,0.34,0.32\n",
        {"name": "IHME_GBD_2019_SMOKING_TOB_1990_2019_PREV_Y2021M01D01.CSV"},
        ["India|male|15+|current_smoking|2000|2000|33.0|estimate"],
    ),
    "IHME by the file's name": (
        "Country,Year,Smoking (%)\nIndia,2000,20.5\n",
        {"name": "IHME_SMOKING.CSV"},
        ["India|both||current_smoking|2000|2000|20.5|estimate"],
    ),
    "a modelled status": (
        "year,Smoking (%),status\n2005,30.5,modelled_estimate\n",
        {},
        ["|both||current_smoking|2005|2005|30.5|estimate"],
    ),
    "Fingertips": (
        "Indicator Name,Area Code,Area Name,Area Type,Sex,Age,Category Type,Category,Time period,"
        f"Value,Count\n{APS.format('current smokers')},,,2021 - 23,12.5,90\n"
        f"{APS.format('current smokers')},Religion,None,2021 - 23,15.5,90\n"
        f"{APS.format('ex smokers')},,,2016/17 - 18/19,25.5,90\n",
        {},
        [
            "England|both|18+|current_smoking|2021|2023|12.5|survey",
            "England|both|18+|former_smoking|2016|2019|25.5|survey",
        ],
    ),
    "months": (
        "Year,Smoking (%)\n2001-09,30.5\n2007-09,24.5\n",
        {},
        [
            "|both||current_smoking|2001|2001|30.5|survey",
            "|both||current_smoking|2007|2007|24.5|survey",
        ],
    ),
    "a name beside a code": (
        "geo_code,geo_name,Year,Adults who smoke or use tobacco\nW92000004,Wales,2019,19.5\n",
        {},
        ["Wales|both||tobacco_use|2019|2019|19.5|survey"],
    ),
    "a column of habits": (
        "Year,Type,Smoking (%)\n2010,Daily,15.5\n2010,Never,60.5\n2010,Total,100\n",
        {},
        [
            "|both||daily_smoking|2010|2010|15.5|survey",
            "|both||never_smoking|2010|2010|60.5|survey",
        ],
    ),
    "a total that is spelt out in one year": (
        "Year,Sex,Smokers\n2003,Total,28\n2005,,27\n2005,Male,48\n2005,Female,6\n",
        {},
        [
            "|both||current_smoking|2003|2003|28.0|survey",
            "|both||current_smoking|2005|2005|27.0|survey",
            "|male||current_smoking|2005|2005|48.0|survey",
            "|female||current_smoking|2005|2005|6.0|survey",
        ],
    ),
    "the SDG series' code": (
        "SERIES,REF_AREA,SEX,AGE,URBANISATION,TIME_PERIOD,OBS_VALUE\n"
        "SH_PRV_SMOK,KH,_T,Y_GE15,U,2014,21.5\n",
        {},
        ["Cambodia|both|15+|tobacco_use|2014|2014|21.5|survey"],
    ),
    "STATcompiler": (
        "Country,Survey,Men who smoke cigarettes\nKenya,2008-09 DHS,18.5\n",
        {},
        ["Kenya|male||cigarette_smoking|2008|2009|18.5|survey"],
    ),
    "credits": (
        "Year,Smokers aged 18 and over (NHIS),Daily smoking - male (Bureau et al. (2015))\n"
        "2010,20.5,15.5\n",
        {},
        [
            "|both|18+|current_smoking|2010|2010|20.5|survey",
            "|male||daily_smoking|2010|2010|15.5|survey",
        ],
    ),
    "codes beside their words": (
        "indicator,wording,year,value\nV1,Owns a dog,2010,40.5\nv_2,Daily smoker,2010,15.5\n",
        {},
        ["|both||daily_smoking|2010|2010|15.5|survey"],
    ),
    "persons as the unit of a percentage": (
        "Year,Indicator,Measure,Unit,Value\n2010,Smokers,Percent,People,20.5\n"
        "2010,Smokers,Count,People,90\n",
        {},
        ["|both||current_smoking|2010|2010|20.5|survey"],
    ),
    "a state's name before its number, and a county": (
        "State,State name,County,Year,Smokers\n20,Kansas,Total,2010,20\n20,Kansas,Elk,2010,22\n",
        {},
        [
            "Kansas|both||current_smoking|2010|2010|20.0|survey",
            "Elk, Kansas|both||current_smoking|2010|2010|22.0|survey",
        ],
    ),
    "the CDC's youth survey": (
        "YEAR,LocationDesc,TopicDesc,MeasureDesc,Response,Data_Value\n"
        "2015,Utah,Cigarette Use (Youth),Smoking Status,Ever,30.5\n"
        "2015,Utah,Cigarette Use (Youth),Smoking Status,Current,9.5\n",
        {},
        ["Utah|both||current_smoking|2015|2015|9.5|survey"],
    ),
    "a column of groups": (
        "Year,Group,Smoking (%)\n2010,Men aged 16-24,30.5\n2010,Women,10.5\n",
        {},
        [
            "|male|16-24|current_smoking|2010|2010|30.5|survey",
            "|female||current_smoking|2010|2010|10.5|survey",
        ],
    ),
}
SHOWN = ["region", "sex", "age", "indicator", "year_start", "year_end", "percent", "kind"]


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(read, shape):
    content, options, expected = SHAPES[shape]
    rows = read(content, **options).table[SHOWN].itertuples(index=False)
    assert ["|".join(map(str, row)) for row in rows] == expected


def test_the_names_beside_sdmx_codes_raise_no_doubt(read):
    reading = read(
        "STRUCTURE_NAME,unit,Unit of measure,smoking,Smoking behaviour,age,Age class,geo,"
        "Reporting country,TIME_PERIOD,OBS_VALUE\n"
        "Smoking,PC_POP,Percentage,SM_DAY,Daily smoker,Y15-24,From 15 to 24,PL,Poland,2019,12.5\n"
    )
    assert (reading.notes, reading.table["note"].tolist()) == ([], [""])


def test_statistics_canada_gives_bounds_in_rows_of_their_own(read):
    rows = [
        ("Number of persons", "Number", 3100000),
        ("Percent", "Percent", 10.5),
        ("Low 95% confidence interval, percent", "Percent", 9.5),
        ("High 95% confidence interval, percent", "Percent", 11.5),
    ]
    reading = read(
        "REF_DATE,GEO,Indicators,Characteristics,UOM,VALUE\n"
        + "".join(f'2018,Canada,"Current smoker, daily","{c}",{u},{v}\n' for c, u, v in rows)
    )
    assert reading.table[["percent", "low", "high"]].to_numpy().tolist() == [[10.5, 9.5, 11.5]]
    assert reading.skipped == ("1 row in another unit than percent",)


@pytest.mark.parametrize(
    "headings",
    ["LowerCI,UpperCI", "lci,uci", "ci_lower,ci_upper", "conf.low,conf.high", "LL,UL", "q025,q975"],
)
def test_spellings_of_an_interval(read, headings):
    table = read(f"Year,Smokers,{headings}\n2015,20,18,22\n").table
    assert table[["low", "high"]].to_numpy().tolist() == [[18, 22]]


@pytest.mark.parametrize("heading", ["Age", "Residence"])
def test_a_blank_that_may_mean_as_above_is_noted(read, heading):
    first = {"Age": "15-24", "Residence": "Urban"}[heading]
    [note] = read(f"{heading},Year,Smokers\n{first},2015,20\n,2016,19\n").notes
    assert "same as above" in note


def test_a_second_column_of_figures_never_fills_the_gaps_of_the_first(read):
    reading = read("Year,Indicator,Percent,Rate\n2005,Smoking,30.5,12.5\n2010,Smoking,,11.5\n")
    assert reading.table["percent"].tolist() == [30.5]
    assert "'Rate'" in reading.notes[0]


def test_habits_that_add_up_to_everyone_get_a_caution(read):
    table = read("Year,Daily smokers,Occasional smokers\n2005,71.5,28.5\n2010,15.5,4.5\n").table
    assert table["note"].str.contains("shares of smokers").tolist() == [True, True, False, False]


def test_all_ages_are_the_range_that_takes_in_the_others(read):
    table = read("Year,Age,Smokers aged 18 and over\n2019,,16\n2019,18-24,20\n2019,65+,8\n").table
    assert select(table, Filters(age="all")).rows["percent"].tolist() == [16]
    with pytest.raises(InputError, match="No rows have age"):
        select(table.iloc[2:], Filters(age="all"))


def test_a_word_among_labels_is_an_indicator_only_for_a_model_that_observes_it(read, tmp_path):
    assert len(read("Year,Indicator,Value\n2012,Current smoker,17\n2012,Asthma,9\n").table) == 1
    table = read_file(DataFile(path=tmp_path / "table.csv"), observed=["Asthma"]).table
    assert table["indicator"].tolist() == ["current_smoking", "Asthma"]


# In each table, braces mark a place that is filled with a label, and where a word can be added.
LABELLED = [
    "Year,Sex,Current smokers{} (%)\n2005,Men,30.5\n2010,Men,25.5\n",
    "Year,Indicator,Value\n2005,Daily smoking{},30.5\n2010,Daily smoking,25.5\n",
    "Year,Sex,Smoking\n2005,Men{},30.5\n2010,Men,25.5\n",
    "Year,Age,Smoking\n2005,15+{},30.5\n2010,15+,25.5\n",
    "Year,Indicator,Unit,Value\n2005,Smoking,Percent{},30.5\n2010,Smoking,Percent,25.5\n",
    "Year,Indicator,Percent{}\n2005,Smoking,30.5\n2010,Smoking,25.5\n",
    "Year,Indicator,Men{},Women\n2005,Smoking,30.5,9.5\n2010,Smoking,25.5,8.5\n",
    "Year,Race,Smoking\n2005,All races{},30.5\n2010,All races,25.5\n",
    "Year,Smoking\n2005{},30.5\n2010,25.5\n",
    "Entity,Code,Year,Current tobacco use{}\nIndia,IND,2005,30.5\nIndia,IND,2010,9.5\n",
    "Location,Period,Indicator,Dim1,First Tooltip\nKenya,2005,Estimate of current tobacco use{},"
    "Male,30.5\nKenya,2010,Estimate of current tobacco use,Male,25.5\n",
    "GHO,YEAR,COUNTRY,Dim1,Numeric\nSDGTOBACCO,2005,KEN,Male{},30.5\nSDGTOBACCO,2010,KEN,Male,9.5\n",
    GATS
    + GATS_ROW.format("currently smoke tobacco", "Daily smokers{}", 11.5)
    + GATS_ROW.format("currently smoke tobacco", "Current smokers", 14.5),
    f"State,Indicator,NFHS-5{{}},NFHS-4\nGoa,{NFHS},18.5,20.5\nAssam,{NFHS},51.5,63.5\n",
]
QUALIFIERS = st.sampled_from(
    ["pregnant", "heavy", "in prison", "with asthma", "indigenous", "ever", "not", "per 1000"]
) | st.text("bcdfgklqrvz", min_size=5, max_size=8)
SHARED_FILE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=12)


def assert_not_silently_the_same(read, plain, changed, *traces):
    """It is refused, or its rows differ, or a note names what was not understood."""
    before = read(plain)
    try:
        after = read(changed)
    except InputError:
        return
    if not any(trace in note for note in after.notes for trace in traces):
        with pytest.raises(AssertionError):
            assert_frame_equal(before.table, after.table)


@pytest.mark.parametrize("table", LABELLED)
@SHARED_FILE
@given(word=QUALIFIERS, form=st.sampled_from([" {}", " ({})", " - {}", "_{}"]))
def test_an_unknown_word_never_gives_the_same_rows_silently(read, table, word, form):
    assert_not_silently_the_same(read, table.format(""), table.format(form.format(word)), word)


@pytest.mark.parametrize("table", LABELLED)
@SHARED_FILE
@given(
    heading=st.sampled_from(
        [
            "Group",
            "Population",
            "Status",
            "Type",
            "Group code",
            "Period",
            "Site",
            "Rate",
            "Level",
            "Survey",
            "",
        ]
    )
    | QUALIFIERS,
    word=QUALIFIERS,
    other=st.sampled_from(["", "Total", "{}", "Other"]),
)
def test_an_unknown_column_never_gives_the_same_rows_silently(read, table, heading, word, other):
    lines = table.format("").splitlines()
    cells = [heading, word, other.format(word)]
    changed = "".join(f"{line},{cell}\n" for line, cell in zip(lines, cells, strict=True))
    assert_not_silently_the_same(read, table.format(""), changed, word, repr(heading))
