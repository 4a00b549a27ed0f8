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
