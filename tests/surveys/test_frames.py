"""DataFrames, as a notebook's user would pass them. The figures are made up."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.special import logit

from smokefit.errors import InputError
from smokefit.files import csv_text
from smokefit.surveys import Filters, read_frame, read_surveys, select

TABLE = pd.DataFrame(
    {"year": [2005, 2010], "sex": "both", "indicator": "current_smoking", "percent": [30.2, 2.5]}
)
DATES = pd.to_datetime(["2005-01-01", "2010-01-01"])
SHAPES = {
    "the year in the index": TABLE.set_index("year"),
    "a nameless index": TABLE.set_index("year").rename_axis(None),
    "an index of two levels": TABLE.set_index(["sex", "year"]),
    "an index that is also a column": TABLE.set_index("year", drop=False),
    "row numbers that look like years": TABLE.set_axis([1990, 1991]),
    "dates": TABLE.assign(year=DATES),
    "an index of periods": TABLE.drop(columns="year").set_index(DATES.to_period("Y")),
    "years as floats": TABLE.astype({"year": float, "sex": "category"}),
    "a Series": TABLE.set_index(["year", "sex"])["percent"].rename("current_smoking"),
    "years across": TABLE.pivot(index=["indicator", "sex"], columns="year", values="percent"),
    "unstacked": TABLE.set_index(["year", "indicator", "sex"])["percent"].unstack([1, 2]),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_shape_of_a_frame_changes_nothing(read, shape):
    before = SHAPES[shape].copy()
    saved = read(TABLE.to_csv(index=False)).table
    assert_frame_equal(read_frame(SHAPES[shape]).table, saved)
    assert_frame_equal(read_surveys(SHAPES[shape]), saved)
    assert before.equals(SHAPES[shape])


def test_decimal_years_keep_their_time(read):
    table = read_frame(TABLE.assign(year=[2005.25, 2005.5])).table
    assert ((table["year_start"] + table["year_end"]) / 2).tolist() == [2005.25, 2005.5]
    assert_frame_equal(read(csv_text(table)).table, table)
    assert len(select(table, Filters()).rows) == 2


@pytest.mark.parametrize("heading", ["se", "std_err", "Standard error (%)"])
def test_a_standard_error_becomes_the_interval_that_gives_it_back(heading):
    table = read_frame(TABLE.assign(**{heading: [0.5, 2.0]})).table
    share, low, high = (table[name] / 100 for name in ("percent", "low", "high"))
    error = 100 * share * (1 - share) * (logit(high) - logit(low)) / (2 * 1.959964)
    assert error.tolist() == pytest.approx([0.5, 2.0])
    assert (low > 0).all()


def test_a_standard_error_has_the_figure_s_units_and_yields_to_an_interval(read):
    shares = read("Year,Smokers,SE\n2005,0.302,0.005\n", units="share").table
    assert_frame_equal(shares, read("Year,Smokers,SE\n2005,30.2,0.5\n").table)
    assert read("Year,Smokers,SE,Low,High\n2005,30,0.5,20,40\n").table["low"].tolist() == [20]


def test_advice_is_in_python_s_terms():
    undated = TABLE.drop(columns="year").iloc[:1]
    with pytest.raises(InputError, match=r"`constants=\{'year': \.\.\.\}`.*read_surveys\(table"):
        read_frame(undated)
    assert read_surveys(undated, constants={"year": 2019})["year_start"].tolist() == [2019]
    with pytest.raises(InputError, match="the table, row 1: the value 130"):
        read_surveys(TABLE.assign(percent=[30.2, 130]))


@pytest.mark.parametrize(
    ("files", "arguments", "message"),
    [
        (TABLE, {"regoin": "Goa"}, "Did you mean 'region'"),
        (TABLE, {"indicators": ["x"]}, "Did you mean 'indicator'"),
        (TABLE, {"years": (2010, 2005)}, "earlier year first"),
        (TABLE.iloc[:0], {}, "empty"),
        (None, {}, "a path, a DataFrame"),
        ([3], {}, "a path, a DataFrame"),
    ],
)
def test_slips_are_input_errors(files, arguments, message):
    with pytest.raises(InputError, match=message):
        read_surveys(files, **arguments)
