"""Reports of rivals, changing rates, groups and orders, and the figure that a notebook gets."""

import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
import yaml

from smokefit.report import overview_figure
from smokefit.report.study.curves import _source_groups
from tests.report.reading import changed, lines, saying, words, write
from tests.report.sample import pdf_text
from tests.report.studies import fitted, synthetic

pytestmark = pytest.mark.slow

TWO_SEXES = {
    "name": "two-sexes",
    "states": {x: {"initial": 0.3, "bounds": [0.05, 0.9]} for x in "MW"},
    "parameters": {"rate": {"value": 0.05, "bounds": [0.001, 1]}},
    "equations": {x: f"-rate*{x}" for x in "MW"},
    "observables": {"men": "M", "women": "W"},
    "groups": {
        "men": {"indicator": "current_smoking", "sex": "male"},
        "women": {"indicator": "current_smoking", "sex": "female"},
    },
    "free": ["rate", "M", "W"],
}


def test_rivals_are_drawn_and_so_is_the_year_that_the_best_parts_from_memory(tmp_path):
    results = fitted(tmp_path, "rivals", synthetic(range(2005, 2022, 2)))
    years = np.arange(2022, 2072)
    parting = pd.concat(
        pd.DataFrame({"fit": fit, "indicator": name, "year": years, "median": level}).assign(
            low=level - 1, high=level + 1, chance=(years - 2022) / slowness
        )
        for fit, level in [("caputo", 20), ("integer-step", 15)]
        for name, slowness in [("never_smoking", 90), ("current_smoking", 50)]
    )
    results = saying(results, parting_year=2047)
    drawings = write(changed(results, parting=parting), tmp_path)
    rivals = {
        "Integer-trend",
        "Integer-step",
        "Integer-two-speeds",
        "Integer-fading",
        "Caputo (earlier start)",
    }
    assert rivals <= set(lines(drawings["fits"].axes[0]))
    levels = drawings["parting"].axes[0]
    assert levels.get_title("left").startswith("Current smoking")
    assert list(lines(levels)) == ["Caputo", "Integer-step", "They part: 2047"]
    text, scores = words(tmp_path), results.tables["comparison"].set_index("fit")
    assert f"held-out figures by {scores['holdout_mae']['forecast']:.2f} points" in text
    factors = scores["bayes_factor"]
    ratio = factors[["caputo", "caputo-earlier"]].mean() / factors["integer-trend"]
    shown = (tmp_path / "latex/rivals.tex").read_text().partition(r"${\pm}$")[0].split()[-1]
    assert float(shown.split("}")[-1]) == pytest.approx(max(ratio, 1 / ratio), rel=0.05)


def test_changing_rates_are_drawn_and_their_courses_said_under_a_held_order(tmp_path):
    (tmp_path / "price.csv").write_text("year,price\n2005,100\n2012,120\n2021,190\n")
    results = fitted(
        tmp_path,
        "vary",
        synthetic(range(2005, 2022, 4)),
        vary={"rate": {"steps": [2012], "trend": True}, "inflow": {"covariate": "price"}},
        covariates={"price": "price.csv"},
        values={"order": 0.9},
        bayes=False,
    )
    drawings, text = write(results, tmp_path), " ".join(words(tmp_path).split())
    for axes, name in zip(drawings["rates"].axes, ["inflow", "rate"], strict=True):
        rows = results.tables["rates"].query(f"fit == 'integer' and name == '{name}'")
        np.testing.assert_allclose(lines(axes)["Integer order"].get_ydata(), rows["median"])
        assert len(axes.collections) == 2
    assert "steps in 2012, and the projection keeps the last step's value" in text
    assert "carries that trend on" in text
    assert "ends in 2021 and is then held at its last value, 190" in text
    assert text.index("The covariate 'price' ends in 2021") < text.index("Figure 1.")
    assert "if the rates of 2021 were to last" in text
    assert "0.90 (held)" in text
    assert "hold θ at 0.9" in text


def test_groups_have_a_panel_each_and_their_orders_a_name(tmp_path):
    (tmp_path / "sexes.yaml").write_text(yaml.safe_dump(TWO_SEXES))
    men = synthetic([2005, 2012, 2020], sex="male")
    rows = pd.concat([men, men.assign(sex="female", percent=men["percent"] / 2)])
    results = fitted(tmp_path, "groups", rows, model="sexes.yaml", orders="each", bayes=False)
    panels = write(results, tmp_path)["overview"].axes
    for axes, who, share in zip(panels, ["men", "women"], [1, 0.5], strict=True):
        assert axes.get_title("left") == f"Current smoking among {who}"
        np.testing.assert_allclose(lines(axes)["Synthetic"].get_ydata(), share * men["percent"])
    assert all(x in words(tmp_path) for x in ["θ of M", "θ of W", "Lowest θ", "men and women"])


def test_many_sources_share_marks_by_survey_and_then_as_others():
    rounds = [f"{name}-{i}" for name in ("NFHS", "GATS") for i in range(1, 6)]
    assert _source_groups(rounds[:7]) == rounds[:7]
    assert _source_groups(rounds) == ["NFHS"] * 5 + ["GATS"] * 5
    assert _source_groups(list("ABCDEFGH")) == [*"ABCDEF", "Other sources", "Other sources"]


def test_a_notebooks_figure_shows_itself_and_leaves_the_users_settings(sampled, tmp_path):
    with matplotlib.rc_context({"font.size": 30, "pdf.fonttype": 3}):
        before = dict(matplotlib.rcParams)
        figure = overview_figure(sampled.model, sampled.tables)
        assert figure._repr_png_().startswith(b"\x89PNG")
        figure.savefig(tmp_path / "plot.pdf")
        assert dict(matplotlib.rcParams) == before
    assert {x.get_fontsize() for x in figure.axes[0].get_xticklabels()} == {8.5}
    text = pdf_text(tmp_path / "plot.pdf")
    assert all(x in text for x in ["Caputo", "Forecast", "Scenario: #panic()"])


def test_a_report_imports_nothing_heavy():
    heavy = ("arviz", "corner", "lmfit", "scipy.stats", "matplotlib.pyplot", "sympy")
    code = f"import sys, smokefit.report.study; print([x for x in {heavy} if x in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
