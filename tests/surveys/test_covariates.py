import numpy as np
import pandas as pd
import pytest

from smokefit.errors import InputError
from smokefit.surveys import read_covariate

YEARS, PRICES = [2000, 2005, 2010], [3.5, 4.25, 6.0]


def as_lists(source):
    found = read_covariate(source)
    return [list(found.years), list(found.values)]


@pytest.fixture
def covariate(tmp_path):
    def covariate(content):
        path = tmp_path / "prices.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return as_lists(path)

    return covariate


@pytest.mark.parametrize(
    "content",
    [
        "year,price\n2000,3.5\n2005,4.25\n2010,6\n",
        "2010,6\r2000,3.5\r2005,4.25",
        "Preise, real\n\nJahr;Preis (€)\n2005;4,25\n2000;3,5\n2010;6\nQuelle: erfunden\n".encode(
            "cp1252"
        ),
        "Cost\tYear\n£3.50\t2000\n£4.25\t2005 [note 1]\n£6\t2010\nSource: made up\t2020\n".encode(
            "utf-16"
        ),
        ",Entity,Year,Tax\n0,Utopia,2000,3.5%\n1,Utopia,2005,4.25%\n2,Utopia,2010,6%\n",
        '[{"year": 2000, "p": 3.5}, {"year": 2005, "p": 4.25}, {"year": 2010, "p": 6}]',
    ],
)
def test_ways_of_saving(covariate, content):
    assert covariate(content) == [YEARS, PRICES]


def test_a_workbook_with_a_sheet_of_notes(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "prices.xlsx") as book:
        pd.DataFrame({"About": ["Made up"]}).to_excel(book, sheet_name="Notes", index=False)
        pd.DataFrame({"Year": YEARS, "Price": PRICES}).to_excel(book, startrow=2, index=False)
    np.testing.assert_array_equal(as_lists(str(path)), [YEARS, PRICES])


def test_objects_in_memory():
    series = pd.Series(PRICES, YEARS)
    columns = {"year": YEARS, "price": PRICES}
    for source in (
        series,
        series[::-1].to_dict(),
        series.to_frame(),
        columns,
        pd.DataFrame(columns),
    ):
        np.testing.assert_array_equal(as_lists(source), [YEARS, PRICES])
    np.testing.assert_array_equal(as_lists({2000.25: 950, 2001: 1.125})[1], [950, 1.125])


def test_fiscal_years_are_midpoints(covariate):
    assert covariate("FY,x\n2016/17,1\n2017-18,-2e-1\n") == [[2016.5, 2017.5], [1, -0.2]]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["950", "1,050"], [950, 1050]),
        (["1.234,5", "1.300"], [1234.5, 1300]),
        (["1,23,456.5", "2 000"], [123456.5, 2000]),
        (["1,250", "1,3"], [1.25, 1.3]),
        (["1990", "2010"], [1990, 2010]),
    ],
)
def test_the_column_settles_its_decimal_mark(covariate, cells, values):
    assert covariate("year;price\n2000;{}\n2001;{}\n".format(*cells))[1] == values


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("year,p\n2000,1\n2000,2\n", "line 3: the year 2000 is repeated from line 2"),
        ("year,p\n2000,1\n2001,\n", "line 3: the value for 2001 is missing"),
        ("year,p\n2000,1\n,2\n", "line 3: the year is missing"),
        ("year,p\n2000,1\n2001,NA\n", "line 3: 'NA' is not a number"),
        ("year,p\n20O0,1\n2001,2\n", "line 2: '20O0' is not a year"),
        ("year,real,nominal\n2000,1,2\n", "several columns hold values \\('real', 'nominal'"),
        ("year,p\n2000,1,5\n", "line 2: has more cells"),
        ("year;p\n2000;1,250\n2001;1,300\n", "decimals or thousands"),
        ("year;p\n2000;1,5\n2001;1.6\n", "line 3: '1.6' is not a number like the rest"),
        ("a,b\n1,2\n", "no column holds years"),
        ("year,p\n2000,high\n", "no column beside the years holds numbers"),
    ],
)
def test_refusals(covariate, content, cause):
    with pytest.raises(InputError, match=f"prices.csv.*{cause}"):
        covariate(content)


def times_of(cells, between="line"):
    return list(read_covariate(dict.fromkeys(cells, 1), between).years)


MONTHS = pd.period_range("2019-11", periods=5, freq="M")
QUARTERS = pd.period_range("2019Q3", periods=4, freq="Q")


def assert_periods(source, first, months, count):
    starts = first + np.arange(count) * months / 12
    for between, times in [("hold", starts), ("line", starts + months / 24)]:
        found = read_covariate(source, between)
        assert found.years == pytest.approx(times, abs=1e-9)
        assert (found.values, found.between) == (tuple(range(count)), between)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m",
        "%Y/%m",
        "%YM%m",
        "%b %Y",
        "%B %Y",
        "%Y %b",
        "%b-%Y",
        "%m/%Y",
        "%Y%m",
        "%Y-%m-01",
        "01/%m/%Y",
        "%m/01/%Y",
        "01.%m.%Y",
        "1 %B %Y",
        "%b 1, %Y",
        "%Y-%m-01T00:00:00Z",
        "%Y,%m",
        "%Y,%b",
        "%Y,M%m",
        "%Y,%Y-%m",
    ],
)
def test_ways_of_writing_months(tmp_path, form):
    apart = form.startswith("%Y,")
    rows = [f"{x.strftime(form).upper()};{i}" for i, x in enumerate(MONTHS)]
    text = "\n".join(["year,month;price" if apart else "when;price", *rows[::-1]])
    (path := tmp_path / "prices.csv").write_text(text.replace(",", ";") if apart else text)
    assert_periods(path, 2019 + 10 / 12, 1, 5)


@pytest.mark.parametrize(
    "form", ["%YQ%q", "%Y-Q%q", "Q%q %Y", "%Y Q%q", "%qQ%Y", "%Y,%q", "%Y,Q%q"]
)
def test_ways_of_writing_quarters(tmp_path, form):
    rows = [f"{x.strftime(form)},{i}" for i, x in enumerate(QUARTERS)]
    heading = "Year,Quarter,Price" if "," in form else "Quarter,Price"
    (path := tmp_path / "prices.csv").write_text("\n".join([heading, *rows]))
    assert_periods(path, 2019.5, 3, 4)


@pytest.mark.parametrize(
    ("periods", "first", "months"),
    [(MONTHS, 2019 + 10 / 12, 1), (QUARTERS, 2019.5, 3), (QUARTERS.asfreq("Q-MAR"), 2019.5, 3)],
)
def test_pandas_and_spreadsheet_dates(tmp_path, periods, first, months):
    starts, ends = periods.to_timestamp(), periods.to_timestamp(how="end").normalize()
    for index in (periods, starts, ends, starts.tz_localize("Asia/Kolkata")):
        series = pd.Series(range(len(index)), index)
        for source in (series, series.to_dict(), series.to_frame("p").assign(unit="index")):
            assert_periods(source, first, months, len(index))
    pd.Series(range(len(starts)), starts, name="price").to_excel(path := tmp_path / "prices.xlsx")
    assert_periods(path, first, months, len(starts))


def test_a_date_stands_on_its_day():
    expected = [2020 + (2 + 14 / 31) / 12, 2020.5]
    for cells in (
        ["2020-03-15", "2020-07-01"],
        ["15/03/2020", "1/7/2020"],
        ["3/15/2020", "7/1/2020"],
    ):
        assert times_of(cells) == times_of(cells, "hold") == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("cells", "line", "hold"),
    [
        (["2022", "2023"], [2022, 2023], [2022, 2023]),
        (["2022-12-31", "2023-12-31"], [2022, 2023], [2022, 2023]),
        (["2010-04-01", "2015-10-01"], [2010, 2015], [2010.25, 2015.75]),
        (["2010-11", "2011-12"], [2010.5, 2011.5], [2010.5, 2011.5]),
        (["2000-05", "2005-10"], [2002.5, 2007.5], [2002.5, 2007.5]),
    ],
)
def test_one_row_a_year(cells, line, hold):
    assert (times_of(cells), times_of(cells, "hold")) == (line, hold)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,p\n01/02/2020,1\n01/03/2020,2\n", "line 2: the date '01/02/2020' may have its day"),
        ("date,p\n13/02/2020,1\n02/14/2020,2\n", "line 3: '02/14/2020' is not in the calendar"),
        ("date,p\n2020-11,1\n2020-12,2\n2020-13,3\n", "line 4: '2020-13' is not in the calendar"),
        ("date,p\n2020Q4,1\n2020Q5,2\n", "line 3: '2020Q5' is not in the calendar"),
        ("date,p\nJan-20,1\nFeb-20,2\n", "line 2: 'Jan-20' needs its year in full"),
        ("date,p\n2020M03,1\nMar 2020,2\n", "line 3: Mar 2020 is repeated from line 2"),
        ("date,p\n2020 Q1,1\n2020 FEB,2\n", "line 3: 2020 FEB overlaps 2020 Q1"),
        ("date,p\n2020,1\n2020 JAN,2\n", "line 3: 2020 JAN overlaps 2020"),
        ("year,month,p\n2020,1,1\n2020,,2\n", "line 3: '2020 M' is not a year"),
    ],
)
def test_refusals_of_times(covariate, content, cause):
    with pytest.raises(InputError, match=f"prices.csv.*{cause}"):
        covariate(content)
