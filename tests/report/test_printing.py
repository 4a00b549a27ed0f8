"""Digits and symbols that a reader could mistake."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import smokefit
from smokefit.report.symbols import Letters
from smokefit.workflow.console import print_results
from tests.report.reading import words
from tests.report.sample import pdf_text

pytestmark = pytest.mark.filterwarnings("ignore:No value of")
YEARS = np.arange(2010, 2020)


def decay(folder, rate, first):
    """The fits of a synthetic series that decays from `first` percent, with a ripple."""
    model = {
        "name": "decay",
        "states": {"S": {"initial": 0.3, "bounds": [1e-5, 0.6]}},
        "parameters": {rate: {"label": f"quitting {rate}", "value": 0.1, "bounds": [1e-3, 3]}},
        "equations": {"S": f"-{rate}*S"},
        "observables": {"current_smoking": "S"},
        "free": [rate, "S"],
    }
    (path := folder / "decay.yaml").write_text(json.dumps(model, ensure_ascii=False), "utf-8")
    percent = first * np.exp(-0.07 * (YEARS - 2010) + 0.02 * (-1) ** YEARS)
    rows = pd.DataFrame({"year": YEARS, "indicator": "current_smoking", "percent": percent})
    rows["sex"] = "both"
    return smokefit.fit(path, smokefit.read_surveys(rows, units="percent"), rivals=False)


def test_a_rare_outcome_keeps_two_digits_in_the_report_and_the_console(tmp_path, capsys):
    smokefit.write_report(decay(tmp_path, "q", 0.04), folder := tmp_path / "rare")
    results = smokefit.load_results(folder)
    end = results.projections.query("fit == 'forecast'").iloc[-1]
    rmse = results.comparison.set_index("fit").loc["integer", "rmse"]
    print_results(tmp_path, ["rare"])
    for text in (words(folder), capsys.readouterr().out):
        text = " ".join(text.split())
        shown = re.search(rf"to ([\d.]+)% in {end['year']} \(95% interval ([\d.]+)%", text)
        assert list(map(float, shown.groups())) == pytest.approx([end["median"], end["low"]], 0.05)
        assert f"{rmse:.5f}" in text
        assert not re.search(r"\b0\.0+(%| \(| to)", text)


@pytest.mark.parametrize("rate", ["theta", "θ"])
def test_the_order_takes_another_letter_where_a_rate_has_its_own(tmp_path, rate):
    smokefit.write_report(decay(tmp_path, rate, 20), folder := tmp_path / "study")
    text = " ".join(words(folder).split())
    assert "derivative of order α" in text and "Order α." in text and "α order α" in text
    assert f"{rate} quitting {rate}" in text
    assert "= − θ S" in text  # the equation
    assert not re.search(r"θ = |[Oo]rder θ|[Aa] α|on θ\b|over θ", text)
    assert "θ" not in pdf_text(folder / "figures/order.pdf")


def test_a_spare_letter_is_none_of_the_models(tmp_path):
    rates = ["theta", "tau", "alpha", "nu1"]
    model = {"name": "m", "states": {"S": {"initial": 1}}, "equations": {"S": "*".join(rates)}}
    model["parameters"] = {name: {"value": 1} for name in rates}
    (tmp_path / "m.yaml").write_text(json.dumps(model))
    order, dimension = Letters(smokefit.load_model(tmp_path / "m.yaml"))("θτ")
    assert order != dimension and not {order, dimension} & set("θταν")
