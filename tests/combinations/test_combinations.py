"""What must hold wherever features meet. SMOKEFIT_COMBINATIONS=100 tries more of them."""

import os
from contextlib import chdir
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import smokefit
from smokefit.models import model_text
from tests.combinations.cases import END, FIRST, LAST, POLICY, random_case
from tests.workflow.project import run_jobs

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
YEARS = np.array([FIRST, 2003, 2008.5, 2015, LAST, 2026, END])


def fitted(case, folder):
    with chdir(case.write(folder)):
        fits = smokefit.fit("model.yaml", smokefit.read_surveys("rows.csv"), **case.settings)
    return smokefit.sample(fits, progress=False) if case.bayes else fits


@pytest.fixture(scope="module", params=range(int(os.environ.get("SMOKEFIT_COMBINATIONS", 4))))
def case(request):
    return random_case(request.param)


@pytest.fixture(scope="module")
def fits(case, tmp_path_factory):
    return fitted(case, tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="module")
def run(case, tmp_path_factory):
    folder = case.write(tmp_path_factory.mktemp("run"))
    run_jobs(folder)
    return smokefit.load_results(folder / "results/study")


def assert_same(table, other):
    """Files hold ten digits, and a forecast's weights come from one."""
    order = [name for name in ("region", "fit", "scenario", "indicator", "year") if name in table]
    first, second = (
        x[table.select_dtypes("number").columns.union(order)].sort_values(order, ignore_index=True)
        for x in (table, other)
    )
    pd.testing.assert_frame_equal(first, second, check_dtype=False, rtol=1e-6, atol=1e-9)


def assert_same_fits(fits, others):
    assert list(others.every) == list(fits.every)
    for name, fit in fits.every.items():
        other = others.every[name]
        assert model_text(other.model) == model_text(fit.model)
        assert other.estimates == fit.estimates
        assert_same(fit.curve(YEARS), other.curve(YEARS))
        pd.testing.assert_frame_equal(other.samples, fit.samples)
    found, again = smokefit.compare(fits), smokefit.compare(others)
    assert (again.memory, again.reasons) == (found.memory, found.reasons)
    assert_same(found.table, again.table)
    assert_same(*(smokefit.project(x, project_to=END) for x in (fits, others)))


def test_a_saved_and_loaded_fit_is_the_same_fit(fits, tmp_path):
    smokefit.write_report(fits, tmp_path)
    assert_same_fits(fits, smokefit.load_results(tmp_path).fits)


def test_a_run_and_python_agree(fits, run):
    assert_same_fits(fits, run.fits)
    assert_same(smokefit.project(fits, project_to=END), run.projections)


def test_solve_gives_the_curve(run):
    for part in run.regions.values() or [run]:
        for name, fit in part.fits.every.items():
            saved = smokefit.load_model(part.folder / f"fitted/{name}.yaml")
            if name == "integer-two-speeds":
                with pytest.raises(smokefit.InputError, match="curve"):
                    smokefit.solve(saved, YEARS - FIRST)
                continue
            curve, times = fit.curve(YEARS), YEARS - FIRST + fit.estimates.get("memory_lead", 0)
            for model, values in [(fit.model, fit.estimates), (saved, None)]:
                solution = smokefit.solve(model, times, values=values, tolerance=1e-5)
                states = dict(zip(model.states, solution.states.T, strict=True))
                for indicator, rows in curve.groupby("indicator"):
                    solved = 100 * model.observables[indicator].evaluate(states)
                    assert solved == pytest.approx(rows["percent"].to_numpy(), abs=0.05), name


def test_the_order_of_rows_and_keys_does_not_matter(case, fits, tmp_path):
    def turned(value):
        if isinstance(value, dict):
            return {key: turned(value[key]) for key in reversed(value)}
        return value[::-1] if isinstance(value, list) else value

    files = {name: table[::-1] for name, table in case.files.items()}
    rows = case.rows.sample(frac=1, random_state=0).iloc[:, ::-1]
    other = replace(case, rows=rows, settings=turned(case.settings), files=files)
    again = fitted(other, tmp_path)
    for name, fit in fits.every.items():
        assert again.every[name].estimates == fit.estimates
    assert_same(*(smokefit.project(x, project_to=END) for x in (fits, again)))


def test_one_policy_gives_one_forecast(case, fits, tmp_path):
    def written(name, how, values, taxes=None):
        more = {"vary": {"push": how}, "values": {"push": 1} | values}
        files = dict(case.files)
        if taxes:
            more["covariates"] = {"tax": {"path": "tax.csv", "between": "hold"}}
            files["tax.csv"] = pd.DataFrame({"year": [FIRST, POLICY, END], "tax": taxes})
        settings = case.settings | {x: case.settings.get(x, {}) | more[x] for x in more}
        return fitted(replace(case, settings=settings, files=files), tmp_path / name)

    def forecast(own, **scale):
        scenarios = {"policy": {"start": POLICY, "scale": scale}} if scale else {}
        table = smokefit.project(own, project_to=END, scenarios=scenarios)
        wanted = "policy" if scale else "baseline"
        rows = table[(table["fit"] == "forecast") & (table["scenario"] == wanted)]
        return rows.loc[rows["year"] == END, "median"].to_numpy()

    taxed = {"covariate": "tax"}, {"push_elasticity": 1}
    expected = forecast(fits, push=3)
    effect = forecast(fits) - expected
    assert (effect > 0.3).all()
    ways = {
        "step": forecast(written("step", {"steps": [POLICY]}, {f"push_from_{POLICY}": 3})),
        "covariate": forecast(written("covariate", *taxed, [2, 6, 6])),
        "scaled covariate": forecast(written("scaled", *taxed, [2, 2, 2]), tax=3),
    }
    for way, found in ways.items():
        # Each is fitted on a mesh of its own, so their draws differ.
        assert (np.abs(found - expected) < 0.1 * effect + 0.1).all(), (way, found, expected, effect)
