import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smokefit.encoding import decode
from smokefit.surveys.vocabulary.cells import parse_count, parse_figure, parse_period
from smokefit.surveys.vocabulary.labels import describe

tenths = st.integers(0, 1000).map(lambda number: number / 10)
spaces = st.sampled_from(["", " ", "\u00a0", "\t "])
dashes = st.sampled_from(["-", "–", "—", " - ", " to "])


@given(tenths, st.sampled_from(".,"), st.sampled_from(["", "%", " %"]), spaces, st.booleans())
def test_a_figure_reads_however_it_is_written(value, point, sign, space, bracketed):
    text = f"{value}{sign}".replace(".", point)
    figure = parse_figure(space + (f"({text})" if bracketed else text) + space)
    assert (figure.value, figure.percent_sign, figure.bracketed) == (value, bool(sign), bracketed)
    assert math.isnan(figure.low)


@given(tenths, tenths, tenths, st.sampled_from(".,"), st.sampled_from(["[]", "()"]), dashes, spaces)
def test_an_interval_in_the_cell(value, low, high, point, brackets, dash, space):
    text = f"{value}{space}{brackets[0]}{low}{dash}{high}{brackets[1]}".replace(".", point)
    assert parse_figure(text)[:3] == (value, low, high)


@given(st.integers(1900, 2090), st.integers(1, 10), dashes | st.just("/"), st.booleans(), spaces)
def test_a_period_reads_however_it_is_written(start, length, dash, short, space):
    end = start + length
    text = f"{space}{start}{dash}{str(end)[2:] if short else end}{space}"
    assert parse_period(text) == (start, end)


@given(st.integers(1, 9_999_999), st.sampled_from([",", ".", " ", "\u202f", "'", ""]))
def test_a_sample_size_with_groups_of_digits(size, separator):
    assert parse_count(f"{size:,}".replace(",", separator)) == size


@given(st.text(max_size=20) | st.text("0123456789.,-–/[]()%e <*", max_size=14))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(ValueError):
        figure = parse_figure(text)
        assert figure is None or not math.isnan(figure.value)
    with contextlib.suppress(ValueError):
        start, end = parse_period(text)
        assert 1900 <= start <= end <= 2100


@pytest.mark.parametrize("cell", ["", "*", "--", "..", "NA", "n/a", "<7", "Data not available"])
def test_cells_without_a_figure(cell):
    assert parse_figure(cell) is None


@pytest.mark.parametrize("cell", ["63..4", "about 5", "20-30", "inf", "1.2.3", "#DIV/0!"])
def test_garbled_figures_are_refused(cell):
    with pytest.raises(ValueError, match="not a number"):
        parse_figure(cell)


@pytest.mark.parametrize(
    ("cell", "period"),
    [
        ("2022 [note 11]", (2022, 2022)),
        ("1999-00", (1999, 2000)),
        ("2010.0", (2010, 2010)),
        ("2009.5", (2009, 2010)),
        ("2010 [YR2010]", (2010, 2010)),
        ("2010-01-01", (2010, 2010)),
    ],
)
def test_other_periods(cell, period):
    assert parse_period(cell) == period


@pytest.mark.parametrize("cell", ["2016-07", "2021-2019", "19", "Oct-09", "2009-10-01", "40179"])
def test_doubtful_periods_are_refused(cell):
    with pytest.raises(ValueError, match="period"):
        parse_period(cell)


@pytest.mark.parametrize(
    ("label", "indicator", "sex", "age"),
    [
        ("Current smokers (%)", "current_smoking", "", ""),
        ("Prevalence (%) of current smokers", "current_smoking", "", ""),
        ("Tobacco use, females (% of female adults)", "tobacco_use", "female", ""),
        ("12. Men aged 15 years and above using any tobacco", "tobacco_use", "male", "15+"),
        ("Current tobacco users (smoked and/or smokeless)", "tobacco_use", "", ""),
        ("Ex-smokers, men and women, 15–49", "former_smoking", "both", "15-49"),
        ("Non-daily smokers", "occasional_smoking", "", ""),
        ("Adults exposed to second-hand smoke at home", "secondhand_home", "", ""),
        ("Current cigarette smoking", "cigarette_smoking", "", ""),
        ("Smokeless tobacco users", "smokeless_use", "", ""),
    ],
)
def test_labels(label, indicator, sex, age):
    assert describe(label)[:3] == (indicator, sex, age)


@pytest.mark.parametrize(
    "label",
    [
        "Current smokers who tried to quit",
        "Daily smoking (% of smokers)",
        "Tobacco users who smoke",
        "Exposure to smoke at home among non-smokers",
        "Exposure to tobacco smoke at work",
        "Both smoked and smokeless tobacco",
        "Current e-cigarette use",
        "Ever smokers",
        "Former daily smokers",
        "Number of smokers",
        "Smokers (n)",
        "Years smoked",
        "Deaths from smoking",
    ],
)
def test_labels_that_only_sound_like_a_prevalence(label):
    assert not describe(label).indicator


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "cp850", "utf-16-le", "utf-16-be"])
def test_unmarked_encodings(encoding):
    text = "year,region\n2010,Côte d'Ivoire\n2011,Türkiye\n2012,São Tomé\n"
    assert decode(text.encode(encoding)) == (text, None if "utf" in encoding else encoding)


def test_another_script_and_a_stray_byte():
    text = "region\nМосковская область\nРеспублика Татарстан\n"
    assert decode(text.encode("cp1251")) == (text, "cp1251")
    assert decode("São Tomé, ".encode() + b"C\xf4te")[0] == "São Tomé, Côte"
