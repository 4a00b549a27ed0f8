"""Every state of a fit, as a table and in the report."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import smokefit
from smokefit.forecast.states import state_table
from smokefit.report.study.report import Report
from smokefit.report.study.states import states
from tests.analysis.test_fitted_commands import STORED, estimates, study


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return smokefit.load_results(study(tmp_path_factory.mktemp("states"), rivals=False))


def test_the_states_solve_the_equations(results):
    x, years = estimates(results.folder, "integer"), np.arange(2000, 2031)

    def rates(_, y):
        p, s, q = y
        new = 0.1 * p * s
        return [0.02 - 0.02 * p - new, new - (0.02 + x["d"]) * s, x["d"] * s - 0.02 * q]

    exact = solve_ivp(rates, (2000, 2030), [x[name] for name in "PSQ"], t_eval=years, rtol=1e-9).y
    table = results.tables["states"].query("fit == 'integer'")
    assert table["estimate"].tolist() == pytest.approx(exact.ravel(), abs=1e-4)
    assert table.groupby("year")["median"].sum().tolist() == pytest.approx([1] * 31, abs=1e-4)
    assert (table.eval("0 <= low < estimate < high <= 1")).all()


@pytest.mark.parametrize("sampled", [False, True])
def test_a_measured_state_has_the_band_of_its_projection(results, sampled):
    found, name = (smokefit.load_results(STORED / "study"), "x") if sampled else (results, "S")
    wanted = found.projections.query("fit == 'caputo' and scenario == 'baseline'")
    table = state_table(found.fits["caputo"], wanted["year"].max())
    table = table[table["name"] == name]
    width = (wanted["high"] - wanted["low"]).to_numpy()
    for end in ("low", "high"):
        assert (np.abs(100 * table[end].to_numpy() - wanted[end]) < 0.15 * width).all()


def test_the_report_names_the_states_that_nothing_measures(results, tmp_path):
    text, figure = states(Report(results, tmp_path))
    assert "No fitted indicator measures P or Q." in text.text
    assert "Value (not measured)" in figure.path.with_suffix(".svg").read_text()


def test_thirty_states_take_three_figures(results, tmp_path):
    one = results.tables["states"].query("name == 'S'")
    names = [f"x{i}" for i in range(30)]
    file = results.model.file.model_copy(
        update={"states": dict.fromkeys(names, results.model.quantity("S"))}
    )
    many = replace(
        results,
        model=replace(results.model, file=file, initial=dict.fromkeys(names, 0.1)),
        tables={**results.tables, "states": pd.concat(one.assign(name=x) for x in names)},
    )
    text, *figures = states(Report(many, tmp_path))
    assert "only as part of a sum" in text.text
    assert [x.path.stem for x in figures] == ["states", "states-2", "states-3"]


def test_a_pool_has_the_states_of_its_centre():
    fit = smokefit.load_results(STORED / "pooled").fits["integer"]
    table = state_table(fit, 2010)
    assert table["estimate"].iloc[0] == pytest.approx(fit.fitted_values["x"])
    assert table["low"].isna().all()
