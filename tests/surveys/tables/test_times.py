"""Rows by month, quarter or date. The figures are made up."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from smokefit.errors import InputError
from smokefit.files import csv_text
from smokefit.surveys import Filters, read_frame, select

MONTHS = [2009 + 9.5 / 12, 2009 + 10.5 / 12, 2009 + 11.5 / 12]
QUARTERS = [2009.625, 2009.875, 2010.125]
DAYS = [2009 + 9 / 12, 2009 + (9 + 15 / 31) / 12, 2010 + (1 + 14 / 28) / 12]


def table(heading, cells):
    return f"{heading},Smokers\n" + "".join(f"{x},{20 - i}\n" for i, x in enumerate(cells))


@pytest.mark.parametrize(
    ("heading", "cells", "times"),
    [
        ("Year", ["2009M10", "2009M11", "2009M12"], MONTHS),
        ("Month", ["2009-10", "2009-11", "2009-12"], MONTHS),
        ("Period", ["200910", "200911", "200912"], MONTHS),
        ("Time", ["Oct 2009", "November 2009", "Dec-2009"], MONTHS),
        ("Date", ["2009-10-01", "2009-11-01", "2009-12-01"], MONTHS),
        ("Date", ["31/10/2009", "30/11/2009", "31/12/2009"], MONTHS),
        ("Year,Month", ["2009,10", "2009,11", "2009,12"], MONTHS),
        ("Year", ["2009-10", "2009-11", "2009-12"], MONTHS),
        ("Jahr,Monat", ["2009,10", "2009,11", "2009,12"], MONTHS),
        ("Month,Year", ["Oct,2009", "Nov,2009", "Dec,2009"], MONTHS),
        ("Quarter", ["2009-Q3", "Q4 2009", "2010Q1"], QUARTERS),
        ("Period", ["Jul-Sep 2009", "October to December 2009", "Jan–Mar 2010"], QUARTERS),
        ("Year,Quarter", ["2009,3", "2009,4", "2010,1"], QUARTERS),
        ("Year,Period", ["2009,Q3", "2009,Q4", "2010,Q1"], QUARTERS),
        ("Date", ["2009-10-01", "16 October 2009", "2010-02-15"], DAYS),
        ("Year,Date", ["2009,2009-10-01", "2009,2009-10-16", "2010,2010-02-15"], DAYS),
    ],
)
def test_several_figures_a_year_stand_at_their_own_times(read, heading, cells, times):
    reading = read(table(heading, cells))
    rows = reading.table
    assert rows["year_start"].tolist() == pytest.approx(times, abs=1e-6)
    assert rows["year_end"].equals(rows["year_start"])
    assert set(rows["note"]) == {"Sex not stated."}
    assert "Did not" not in " ".join(reading.notes)
    assert_frame_equal(read(csv_text(rows)).table, rows, check_exact=True)


@pytest.mark.parametrize(
    ("index", "times"),
    [
        (pd.period_range("2009-10", periods=3, freq="M"), MONTHS),
        (pd.period_range("2009Q3", periods=3, freq="Q"), QUARTERS),
        (pd.to_datetime(["2009-10-01", "2009-10-16", "2010-02-15"]), DAYS),
    ],
)
def test_a_frame_s_dates(index, times):
    rows = read_frame(pd.DataFrame({"Smokers": [20, 19, 18]}, index)).table
    assert rows["year_start"].tolist() == pytest.approx(times, abs=1e-6)


def test_a_series_with_one_figure_a_year_keeps_its_years(read):
    cells = ["Goa,2009M10", "Goa,2010M03", "Assam,2009M10", "Assam,2009M11"]
    rows = read(table("State,Year", cells)).table
    assert rows["year_start"].tolist() == pytest.approx([2009, 2010, *MONTHS[:2]], abs=1e-6)
    assert rows["note"][0] == "October 2009. Sex not stated."


@pytest.mark.parametrize(
    ("headings", "keys", "times"),
    [
        ("Oct 2009,Nov 2009,Dec 2009", "", MONTHS),
        ("2009-10,2009-11,2009-12", "", MONTHS),
        ("Year,Oct,Nov,Dec", "2009,", MONTHS),
        ("2009Q3,2009Q4,2010Q1", "", QUARTERS),
        ("2009-10-01,2009-10-16,2010-02-15", "", DAYS),
        ("2009-10,2010-11,2011-12", "", [2009, 2010, 2011]),
    ],
)
def test_times_as_column_headings(read, headings, keys, times):
    rows = read(f"Indicator,{headings}\nSmokers,{keys}20,19,18\n").table
    assert rows["year_start"].tolist() == pytest.approx(times, abs=1e-6)
    assert rows["percent"].tolist() == [20, 19, 18]


def test_the_last_of_the_years_keeps_its_months(read):
    rows = read(table("Year", ["2009Q3", "2009Q4", "2010Q1"])).table
    assert len(select(rows, Filters(years=(2009, 2009))).rows) == 2


def test_a_year_beside_its_own_quarters_gets_a_caution(read):
    rows = read(table("Year", ["2008", "2009", "2009Q3", "2009Q4"])).table
    assert rows["note"].str.contains("Caution").tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("Date", ["01/02/2009", "03/04/2009"], "its day or its month first"),
        ("Year", ["2009M10", "Oct 2009", "2009M11"], "repeated figure"),
        ("Year,Month", ["2009,12", "2009,13"], "line 3: .*not in the calendar"),
        ("Date", ["43845", "43876"], "a spreadsheet's date"),
        ("Year,Wealth", ["2009,Q1", "2009,Q2"], "differ under 'Wealth'"),
        ("Year,Date", ["2009,2012-03-14", "2009,2012-05-17"], "repeated figure"),
    ],
)
def test_doubtful_times_are_refused(read, heading, cells, message):
    with pytest.raises(InputError, match=message):
        read(table(heading, cells))
