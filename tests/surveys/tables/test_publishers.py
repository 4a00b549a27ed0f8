"""Publishers' layouts, with made-up figures."""

import json
import re

import pytest

from smokefit.errors import InputError
from smokefit.surveys.tables.publishers import publishers
from smokefit.surveys.vocabulary.labels import describe
from smokefit.surveys.vocabulary.lists import load

ESTIMATE = "Estimate of current tobacco smoking prevalence (%)"
STANDARDISED = f"{ESTIMATE} (age-standardized rate)"
ANY_TOBACCO = "age 15 years and above who use any kind of tobacco (%)"
GTSS = (
    "Year,WHO_Region,DataSource,Country,SurveySite,Topic,Mpower,Indicator,Indicator_Level,"
    "Data_Value_Unit,Data_Value_Type,Data_Value,Data_Value_Footnote_Symbol,Data_Value_Footnote,"
    "Low_Confidence_Limit,High_Confidence_Limit,Sample_Size,Age,Gender,Residence,CountryId\n"
)


def odata(year=2010, **fields):
    usual = {"IndicatorCode": "M_Est_smk_curr_std", "SpatialDim": "IND", "Dim1": "SEX_MLE"}
    return usual | {"TimeDim": year, "NumericValue": 26.5, "Date": "2024-01-16T07:43:41"} | fields


def dhs(**fields):
    usual = {"IndicatorId": "AH_TOBA_W_ANY", "CountryName": "India", "DHS_CountryCode": "IA"}
    usual |= {"SurveyYear": 2015, "SurveyYearLabel": "2015-16", "SurveyId": "IA2015DHS"}
    return usual | {"Value": 26.5, "CharacteristicLabel": "Total", "IsPreferred": 1} | fields


def worldbank(year=2010, name="Prevalence of current tobacco use, males (% of male adults)"):
    return {
        "indicator": {"id": "SH.PRV.SMOK.MA", "value": name},
        "country": {"id": "IN", "value": "India"},
        "countryiso3code": "IND",
        "date": str(year),
        "value": 26.5,
        "unit": "",
    }


WHO = "WHO|India|male|15+|total|True|current_smoking|2010|2010|estimate"
LAYOUTS = {
    "WHO OData": (json.dumps({"value": [odata()]}), WHO),
    "WHO short export": (
        f"Location,Period,Indicator,Dim1,First Tooltip\nIndia,2010,{STANDARDISED},Male,26.5",
        WHO,
    ),
    "WHO portal": (
        "IndicatorCode,Indicator,ParentLocation,SpatialDimValueCode,Location,Period,Dim1,"
        "FactValueNumeric,Value\nM_Est_smk_curr,Renamed,South-East Asia,IND,India,2010,Male,26.5,",
        WHO.replace("True", "False"),
    ),
    "WHO codes": (
        "GHO,YEAR,REGION,COUNTRY,SEX,Display Value\nM_Est_smk_curr_std,2010,SEAR,IND,MLE,26.5",
        WHO,
    ),
    "WHO cross-table": (f",,{STANDARDISED},\nCountry,Year,Female,Male\nIndia,2010,,26.5", WHO),
    "WHO data portal": (
        "IND_NAME,DIM_GEO_CODE_M49,DIM_TIME,DIM_SEX,PERCENT_POP_N\nTobacco use,52,2010,TOTAL,26.5",
        "WHO|Barbados|both|15+|total|True|tobacco_use|2010|2010|estimate",
    ),
    "WHO through HDX": (
        "GHO (CODE),GHO (DISPLAY),YEAR (DISPLAY),COUNTRY (CODE),DIMENSION (CODE),Numeric\n"
        "#indicator+code,#indicator+name,#date+year,#country+code,#dimension+code,#value\n"
        f"BMI,Obesity,2010,IND,SEX_MLE,300\nNEW_CODE,{STANDARDISED},2010,IND,SEX_MLE,26.5",
        WHO,
    ),
    "NFHS districts": (
        f"District Names,State/UT,Number of Households surveyed,Men {ANY_TOBACCO}\n"
        "Aurangabad ,Maharastra,900,-26.5",
        "NFHS-5|Aurangabad, Maharashtra|male|15+|total|False|tobacco_use|2019|2021|survey",
    ),
    "NFHS districts, long": (
        "State,State-Code,District,Indicator,NFHS-5,NFHS-4,NFHS-5-note\n"
        f"Goa,GA,North Goa,101. Women {ANY_TOBACCO},26.5,,\nGoa,GA,North Goa,3. Sex ratio,990,980,",
        "NFHS-5|North Goa, Goa|female|15+|total|False|tobacco_use|2019|2021|survey",
    ),
    "NFHS-4, long": (
        "state,indicator,rural,total_2005-06\rGoa,Men who use any kind of tobacco (%),(26.5),\r",
        "NFHS-4|Goa|male|15-49|rural|False|tobacco_use|2015|2016|survey",
    ),
    "GATS": (
        GTSS + "2010,SEARO,GATS,India,India - Assam,Tobacco Use,Monitor,Percentage of adults who "
        "currently smoke tobacco,1,%,Percentage,26.5,,,20,30,900,All Ages,Overall,Urban,7",
        "GATS|Assam|both|15+|urban|False|current_smoking|2010|2010|survey",
    ),
    "GATS, national": (
        GTSS + "2010,SEARO,GATS,India,India - National,Secondhand Smoke,Protect,Adults exposed to "
        "tobacco smoke at home,1,%,Percentage,26.5,,,20,30,900,15-24,Female,Overall,7",
        "GATS|India|female|15-24|total|False|secondhand_home|2010|2010|survey",
    ),
    "DHS": (
        json.dumps({"Data": [dhs(), dhs(IsPreferred=0), dhs(CharacteristicLabel="1-4 births")]}),
        "NFHS-4|India|female|15-49|total|False|tobacco_use|2015|2016|survey",
    ),
    "World Bank API": (
        json.dumps([{"page": 1, "pages": 1}, [worldbank(), worldbank(2011) | {"value": None}]]),
        "World Bank|India|male|15+|total|True|tobacco_use|2010|2010|estimate",
    ),
    "World Bank": (
        "Data Source,WDI,\n\nCountry Name,Country Code,Indicator Name,Indicator Code,2009,2010,\n"
        '"Korea, Rep.",KOR,"Smoking prevalence, total (ages 15+)",SH.PRV.SMOK,,26.5,',
        "World Bank|South Korea|both|15+|total|True|current_smoking|2010|2010|estimate",
    ),
    "Our World in Data": (
        "Entity,Code,Year,Prevalence of current tobacco use (% of adults)\nIndia,IND,2010,26.5",
        "Our World in Data|India|both|15+|total|True|tobacco_use|2010|2010|estimate",
    ),
    "OECD": (
        "LOCATION,INDICATOR,SUBJECT,MEASURE,TIME,Value\nNOR,SMOKERS,WOMEN,PC_POP15,2010,26.5",
        "OECD|Norway|female|15+|total|None|daily_smoking|2010|2010|survey",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_need_no_settings(read, layout):
    content, expected = LAYOUTS[layout]
    [row] = read(content).table.to_dict("records")
    assert "|".join(map(str, [*list(row.values())[:9], row["kind"]])) == expected
    assert row["percent"] == 26.5


@pytest.mark.parametrize("publisher", publishers(), ids=lambda publisher: publisher.name)
def test_an_entry_uses_only_roles_and_words_that_exist(publisher):
    assert set(publisher.columns) <= {*load("vocabulary/headings")["roles"], "topic"}
    assert [words for words in publisher.codes.values() if describe(words).foreign] == []
    patterns = [publisher.filler, *(series.match for series in publisher.series)]
    patterns += [text for mark in publisher.marks for text in (mark.label, mark.source, mark.file)]
    patterns += [text for note in publisher.notes for text in (note.label, note.comment)]
    assert all(map(re.compile, patterns))


def test_who_comments_keep_their_meaning(read):
    substituted = "Tobacco smoking estimates are substituted for missing tobacco use estimates."
    records = [
        odata(2010, IndicatorCode="M_Est_tob_curr_std", Comments=substituted, Low=0, High=0),
        odata(2022, Comments="This is a projection."),
    ]
    table = read(json.dumps({"value": records})).table
    assert table["kind"].tolist() == ["estimate", "projection"]
    assert "Caution: smoking stands in" in table["note"][0]
    assert table["low"].isna().all()


def test_unmarked_who_projections_are_not_taken_for_estimates(read):
    content = json.dumps({"value": [odata(year) for year in (2020, 2022, 2025, 2030)]})
    guessed = read(content).table
    assert guessed["kind"].tolist() == ["estimate"] * 2 + ["projection"] * 2
    assert "projections_from" in guessed["note"][0]
    told = read(content, projections_from=2022).table
    assert told["kind"].tolist() == ["estimate"] + ["projection"] * 3
    assert "Caution" not in told["note"][0]


def test_lost_decimal_points_are_refused(read):
    records = [odata(2000 + i, NumericValue=535 - 50 * i) for i in range(10)]
    with pytest.raises(InputError, match="decimal points"):
        read(json.dumps({"value": records}))


def test_a_download_with_repeats_keeps_one_of_each_version(read):
    reading = read(json.dumps({"value": [odata(), odata(), odata(NumericValue=20.5)]}))
    assert reading.table["percent"].tolist() == [26.5, 20.5]
    assert "several versions" in reading.notes[0]


def test_one_page_of_a_reply_and_an_error_reply(read):
    assert "one page" in read(json.dumps([{"pages": 3}, [worldbank()]])).notes[0]
    with pytest.raises(InputError, match="error: 120 Invalid value"):
        read(json.dumps([{"message": [{"id": "120", "key": "Invalid value"}]}]))
