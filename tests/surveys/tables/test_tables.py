"""Users' own tables. The figures are made up."""

import io
import json
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from smokefit.errors import InputError
from smokefit.files import csv_text
from smokefit.surveys import limits, read_file, read_surveys
from smokefit.surveys.formats import workbooks
from smokefit.surveys.settings import DataFile

ROWS = [
    ["Country", "Year", "Gender", "Current smokers (%)", "Lower 95% CI", "Upper 95% CI", "N"],
    ["Côte d'Ivoire", "2009-10", "Men", 27.2, 20.1, 34.9, 12500],
    ["NA", "2016/17", "F", 2.25, 1.1, 3.5, 1340],
    ["356", 2020, "SEX_BTSX", 17.5, 15.2, 19.9, 980],
]
MINIMAL = "year,indicator,percent\n2000,current_smoking,30\n"


def text(rows=ROWS, delimiter=",", end="\n", point="."):
    return "".join(delimiter.join(str(c).replace(".", point) for c in row) + end for row in rows)


def xlsx(prepare=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        prepare(sheet)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def ods(rows, more=""):
    def cell(value):
        if isinstance(value, str):
            kind, inner = 'office:value-type="string"', f"<text:p>{value}</text:p>"
        else:
            kind, inner = f'office:value-type="float" office:value="{value}"', ""
        return f"<table:table-cell {kind}>{inner}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": "<office:document-content><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}{more}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def cells(reading, *columns):
    return list(reading.table[list(columns)].itertuples(index=False, name=None))


def test_a_plain_long_table(read):
    columns = ("region", "sex", "year_start", "year_end", "percent", "low", "high", "n")
    assert cells(read(text()), *columns) == [
        ("Côte d'Ivoire", "male", 2009, 2010, 27.2, 20.1, 34.9, 12500),
        ("Namibia", "female", 2016, 2017, 2.25, 1.1, 3.5, 1340),
        ("India", "both", 2020, 2020, 17.5, 15.2, 19.9, 980),
    ]


RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
SAVED = {
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16 with tabs": text(delimiter="\t", end="\r\n").encode("utf-16"),
    "Windows": text(end="\r\n").encode("cp1252"),
    "old Mac": text(end="\r").encode("mac_roman"),
    "decimal commas": text(delimiter=";", point=","),
    "declared delimiter": "sep=|\n" + text(delimiter="|"),
    "title and footnotes": f"Smoking, by sex\n\n{text()},,,\nSource: a survey, 2020\n* rounded\n",
    "case and spaces": text(delimiter=" , ").upper(),
    "reversed columns": text([row[::-1] for row in ROWS]),
    "repeated header": text([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "renamed columns": text([["Land", "Jahr", "Geschlecht", *ROWS[0][3:]], *ROWS[1:]])
    .replace("356", "IND")
    .replace("NA,", "Namibia,"),
    "JSON": json.dumps(RECORDS),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON by column": pd.DataFrame(RECORDS).to_json(),
    "xlsx": xlsx(About=[["Read me"]], Data=[["A title"], [], *ROWS]),
    "ods": ods(ROWS),
    "zip": zipped({"about.csv": "Made up,for a test\n", "data.csv": text()}),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_a_file_was_saved_changes_nothing(read, way):
    assert_frame_equal(read(SAVED[way]).table, read(text()).table)


def test_excel_percent_format_is_not_a_share(read):
    def as_percent(sheet):
        sheet["B2"].number_format = "0.0%"

    content = xlsx(as_percent, Data=[["Year", "Smokers"], [2000, 0.523], [2001, 50]])
    assert read(content).table["percent"].tolist() == [52.3, 50]


@pytest.mark.parametrize(
    "table",
    [
        "Year,Smoking men,Smoking women\n2010,30 [28-32],5 (4–6)\n",
        "Year,Male smokers,Lower,Upper,Female smokers,Lower,Upper\n2010,30%,28,32,5%,4,6\n",
        "Indicator,Sex,2010\nSmoking,M,30 [28-32]\nSmoking,F,5 [4-6]\n",
        ",Smoking,,,\n,Men,,Women,\nYear,%,95% CI,%,95% CI\n2010,30,28-32,5,4-6\n",
        "Year,Current smokers,\n,Men,Women\n2010,30 [28-32],5 [4-6]\n",
    ],
)
def test_wide_tables(read, table):
    assert cells(read(table), "indicator", "sex", "year_start", "percent", "low", "high") == [
        ("current_smoking", "male", 2010, 30, 28, 32),
        ("current_smoking", "female", 2010, 5, 4, 6),
    ]


def test_bounds_of_another_column_are_not_borrowed(read):
    reading = read("Year,Smokers,Obesity,Lower,Upper\n2010,30,12,10,14\n")
    assert reading.table["low"].isna().all()
    assert "'Obesity', 'Lower', 'Upper'" in reading.notes[0]


def test_any_name_that_a_model_might_observe_passes_through(read):
    names = ["heavy_smokers", "smokers", "Asthma", "x"]
    reading = read("year,indicator,percent\n" + "".join(f"2000,{name},30\n" for name in names))
    assert reading.table["indicator"].tolist() == names


@pytest.mark.parametrize(
    ("heading", "places", "expected"),
    [
        ("Region", ["IN", "TX", "OH"], ["IN", "TX", "OH"]),
        ("State", ["GA"], ["GA"]),
        ("Country,Country name", ["4,Chile"], ["Chile"]),
        ("Country code,Country", ["4,Chile"], ["Chile"]),
        ("Region,Name", ["40,Oklahoma"], ["Oklahoma"]),
        ("State,Name", ["40,Oklahoma"], ["Oklahoma"]),
        ("Region", ["IN", "gbr", "Viet Nam"], ["India", "United Kingdom", "Vietnam"]),
        ("Country,Region", ["India,Kerala", "India,South-East Asia"], ["Kerala", "India"]),
        ("Country,Location", ["India,Goa", "India,National"], ["Goa", "India"]),
    ],
)
def test_places(read, heading, places, expected):
    reading = read(f"{heading},Year,Smokers\n" + "".join(f"{p},2000,30\n" for p in places))
    assert reading.table["region"].tolist() == expected


@pytest.mark.parametrize(
    "table",
    [
        "Year,Smokers,Type\n2010,20,Observed\n2030,10,Projection\n",
        "Year,Smokers,Note\n2010,20,Part of a project\n2030,10,projected\n",
        "Year,Smokers\n2010,20\n2030 (projected),10\n",
    ],
)
def test_a_projection_is_not_an_observation(read, table):
    assert read(table).table["kind"].tolist() == ["survey", "projection"]


def test_areas_and_scales_are_kept_apart(read):
    table = "Year,Type,Urban smokers,All smokers\n2010,Crude,10,17\n2010,Age-standardised,11,18\n"
    assert cells(read(table), "residence", "standardised", "percent") == [
        ("urban", False, 10),
        ("total", False, 17),
        ("urban", True, 11),
        ("total", True, 18),
    ]


def test_an_interval_that_runs_backwards_is_left_out(read):
    table = read("Year,Smokers,Low,High\n2010,20,25,15\n").table
    assert table["low"].isna().all()
    assert "25-15 runs backwards" in table["note"][0]


def test_what_was_skipped_is_said(read):
    reading = read(MINIMAL + "2001,current_smoking,*\n2002,Obesity rate,9\n2003,x,\nSee note 1\n")
    assert len(reading.table) == 1
    for trace in ("line 3 '*'", "'Obesity rate'", "empty: line 5", "line 6 'See note 1'"):
        assert trace in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (MINIMAL + "2001,current_smoking,130\n", "line 3: the value 130 .* 0 to 100"),
        (MINIMAL + "2001,current_smoking,-3\n", "line 3: the value -3"),
        (MINIMAL + "2000,current_smoking,31\n", "line 3: repeated figure.* line 2"),
        (MINIMAL + "2000,current_smoking,30\n", "line 3: repeated figure"),
        (MINIMAL + "2001,current_smoking,63..4\n", "line 3: .*'63..4' is not a number"),
        ("Year,Smokers,N\n2000,25.5,some 900\n", "under 'N', 'some 900'"),
        ("Year,Smokers,Low,High\n2000,25.5,2o,30\n", "under 'Low', '2o'"),
        ("Year,Age,Smokers\n2000,45-64,25\n2000,?65,9\n", "line 3: the age '.65' is garbled"),
        ("State,Women,Men,Piped water\nGoa,900,140,80.5\n", "no column holds smoking"),
        ("Indicator,pct_98,pct_02\nSmokers,21,19\n", "write the years in full"),
        ("Year,Indicator,Unit,Value\n2000,Smokers,Persons,90\n", "in another unit"),
        ('[{"Year": 2000, "a": {"b": {"c": 24.5}}}]', r'"a b c" \(24.5\)'),
        ('[{"Country": "Peru", "Year": 2000, "by": [{"Smokers": 9}]}]', "nested under 'by'"),
        ("Year,Indicator,Millions\n2000,Smokers,8.4\n", r'"Millions" \(8.4\)'),
        ("id,smoker,wt\n1,0,200\n2,1,300\n", "If each row is a person"),
        (MINIMAL + "2001,current_smoking,29,5\n", "line 3: has more cells"),
        (MINIMAL + "20l1,current_smoking,29\n", "line 3: '20l1' is not a year"),
        (MINIMAL + ",current_smoking,29\n", "line 3: the year is missing"),
        (MINIMAL + "2001,,29\n", "line 3: the indicator is missing"),
        (MINIMAL + '2001,"x,29\n2002,x,28\n', "line 3: a quotation mark"),
        ("Year,Sex,Smokers\n2000,mael,30\n", "line 2: sex is 'mael'"),
        ("State,Year,Smokers\nGoa,2000,30\n,2001,29\n", "line 3: the region is missing"),
        ("Year,Smokers\n2000,0.3\n2001,0.29\n", "shares.*`units: ...`"),
        ("State,Smokers\nGoa,30\n", "no year.*constants"),
        ("Year,Prevalence\n2000,30\n", "does not say what its figures measure"),
        ("Year,Obesity\n2000,30\n", "no column holds smoking.*Obesity"),
        ("Year,Income,Smokers\n2000,Poor,30\n2000,Rich,20\n", "where: {Income: ...}.*Poor.*Rich"),
        ("year,indicator,percent\n", "no rows below"),
        ("", "empty"),
        ("<!DOCTYPE html><html>", "web page"),
        ('{"value": [{"TimeDim": 20', "not valid JSON"),
        (SAVED["xlsx"][:900], "cannot be opened as a spreadsheet"),
        (xlsx(A=ROWS, B=ROWS), r"several sheets hold figures \(A, B\)"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "workbook",
)
def test_bad_input_is_refused_with_its_place_and_cause(read, table, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read(table)


def test_settings_settle_what_a_file_leaves_open(read):
    table = "Titel\nJahr;Gruppe;Anteil\n2000;alle;0,3\n2000;arm;0,4\n2030;alle;0,1\n"
    reading = read(
        table,
        header_row=2,
        columns={"year": "Jahr", "percent": "Anteil"},
        where={"Gruppe": "alle"},
        units="share",
        projections_from=2025,
        constants={"indicator": "daily_smoking", "region": "DEU", "sex": "Men"},
    )
    assert cells(reading, "region", "sex", "indicator", "percent", "kind") == [
        ("Germany", "male", "daily_smoking", 30, "survey"),
        ("Germany", "male", "daily_smoking", 10, "projection"),
    ]


def test_one_column_of_the_first_of_two_stacked_tables(read):
    header = ["Weight", "Year \n[note 5]", "Men \naged 16 and over", "All persons aged 16 and over"]
    rows = [["Table 1a"], header, ["Weighted", "2022 [note 11]", 12, 11], [], ["Table 1b"]]
    content = xlsx(Notes=[["Notes"]], Table_1=[*rows, header, ["Base", 2022, 3407, 6000]])
    reading = read(content, sheet="table 1", labels={header[3]: "current_smoking"})
    assert cells(reading, "sex", "age", "percent") == [("both", "16+", 11)]
    assert "Stopped at row 6" in reading.notes[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"year": "Yeer"}}, "no column 'Yeer'. Did you mean 'Year'"),
        ({"labels": {"Smokers": "x"}}, "no label 'Smokers'|None is one of the `labels`"),
        ({"where": {"Gender": "Boys"}}, "no row has 'Boys'"),
        ({"sheet": "Dta"}, "no sheet 'Dta'. Did you mean 'Data'"),
    ],
)
def test_settings_that_do_not_fit_the_file(read, settings, message):
    with pytest.raises(InputError, match=message):
        read(xlsx(Data=ROWS), **settings)


def test_limits(read, tmp_path):
    with (huge := tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.TABLE_BYTES + 1)
    with pytest.raises(InputError, match="bytes; the limit is"):
        read_file(DataFile(path=huge))
    with pytest.raises(InputError, match="rows; the limit is"):
        read(MINIMAL + "1\n" * limits.TABLE_ROWS)
    with pytest.raises(InputError, match="cells; the limit is"):
        read(xlsx(lambda sheet: sheet.cell(900_000, 16_000, "stray"), Data=ROWS))


def test_a_workbook_s_extent_is_checked_before_it_is_unpacked(read, monkeypatch):
    gap = (
        '<table:table-row table:number-rows-repeated="90000">'
        '<table:table-cell table:number-columns-repeated="999"/>{}</table:table-row>'
    )
    assert len(read(ods(ROWS, gap.format(""))).table) == 3
    monkeypatch.delattr(workbooks, "CalamineWorkbook")
    stray = '<table:table-cell office:value-type="float" office:value="1"/>'
    sheets = zipfile.ZipFile(io.BytesIO(xlsx(lambda s: s.cell(90_004, 1000, "stray"), Data=ROWS)))
    understated = {x: sheets.read(x).replace(b"A1:ALL90004", b"A1:G4") for x in sheets.namelist()}
    xlsb = {"xl/worksheets/sheet1.bin": b"\x94\x01\x10" + struct.pack("<4I", 0, 90_003, 0, 999)}
    for content in (ods(ROWS, gap.format(stray)), zipped(understated), zipped(xlsb)):
        with pytest.raises(InputError, match="too large, at 90,004,000 cells"):
            read(content)


def test_awkward_text_reads_back_exactly(read):
    first = read(
        'Source,Region,Year,Smokers,Note\n=1+1,"<b>""Goa"", $",2000,33.333333333333,-see; @me\n'
    ).table
    assert first["source"].tolist() == ["=1+1"]
    assert "'=1+1" in csv_text(first)
    assert_frame_equal(read(csv_text(first)).table, first, check_exact=True)


def test_read_surveys_takes_paths_and_mappings_and_warns(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Year,Area,Smokers,Low,High\n2000,Total,30,31,35\n2000,Urban,9,,"
    )
    (tmp_path / "b.csv").write_text("State,Smokers\nGoa,20\n")
    files = [str(tmp_path / "a.csv"), {"path": tmp_path / "b.csv", "constants": {"year": 2010}}]
    with pytest.warns(UserWarning, match="misses its value|No region is stated") as caught:
        assert read_surveys(files)["percent"].tolist() == [30, 20]
    assert "31-35 misses its value, 30" in str(caught[-1].message)
    with pytest.raises(InputError, match=r"constants\.year: 'soon' is not a year"):
        read_surveys(files[0], constants={"year": "soon"})
    with pytest.raises(InputError, match="sex"):
        read_surveys(files, sex="mael")
    with pytest.raises(InputError, match=r"none\.csv: cannot be read"):
        read_surveys(tmp_path / "none.csv")


def test_ingest_prints_data_to_stdout_and_the_rest_to_stderr(cli, tmp_path):
    (path := tmp_path / "my table.csv").write_text("State,Smokers\nGoa,20\nAssam,*\n")
    refused = cli("ingest", path)
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "no year" in refused.stderr
    assert "Traceback" not in refused.stderr
    done = cli("ingest", path, "--region", "goa", "--setting", "constants: {year: 2019-21}")
    assert done.stdout.splitlines()[1].startswith(",Goa,both,,total,,current_smoking,2019,2021,20,")
    assert done.stderr.startswith("Warning: my table.csv: Skipped 1 figure")
