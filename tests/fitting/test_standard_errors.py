"""Standard errors against scipy's curve_fit on exact solutions. All figures are made up."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import yaml
from scipy.optimize import curve_fit
from scipy.special import expit, logit

import smokefit
from smokefit.fitting import correlation_table, on_rows, parameter_table, refit
from smokefit.fitting import standard_errors as errors
from tests.fitting import support

TIME = np.arange(14)
NOISE = np.random.default_rng(0).standard_normal(len(TIME))
STATED = np.linspace(0.2, 0.6, len(TIME))


def decay(t, q, start):
    return 100 * start * np.exp(-q * t)


PERCENT = decay(TIME, 0.05, 0.3) + 0.3 * NOISE


def model(rate="q", **bounds):
    bounds = bounds or {"q": [0.001, 3]}
    return {
        "name": "decay",
        "states": {"S": {"initial": 0.3, "bounds": [0.01, 0.6]}},
        "parameters": {name: {"value": x[0], "bounds": x} for name, x in bounds.items()},
        "equations": {"S": f"-({rate})*S"},
        "observables": {"current_smoking": "S"},
        "free": [*bounds, "S"],
    }


def rows(percent=PERCENT, stated=None):
    half = np.nan if stated is None else 1.959964 * stated
    year = 2000 + TIME[: len(percent)]
    return support.tidy(year=year, percent=percent, low=percent - half, high=percent + half)


def fit(frame, content, **settings):
    with TemporaryDirectory() as folder:
        (path := Path(folder, "model.yaml")).write_text(yaml.safe_dump(content, sort_keys=False))
        return support.fit(frame, smokefit.load_model(path), **settings)


def integer(*arguments, **settings):
    return fit(*arguments, operators=[], **settings)["integer"]


def table(found):
    return parameter_table(found).set_index("name")


def expected(curve, percent, start, stated=None):
    weighted = stated is not None
    covariance = curve_fit(curve, TIME, percent, start, stated, absolute_sigma=weighted)[1]
    stderr = np.sqrt(np.diag(covariance))
    return stderr, covariance / np.outer(stderr, stderr)


@pytest.mark.parametrize("stated", [None, STATED, 10 * STATED])
def test_errors_and_correlations_are_those_of_curve_fit(stated):
    found = integer(rows(stated=stated), model())
    stderr, correlation = expected(decay, PERCENT, [0.05, 0.3], stated)
    assert table(found)["stderr"].tolist() == pytest.approx(stderr, rel=0.005)
    assert set(table(found)["stderr_note"]) == {""}
    [pair] = correlation_table(found).itertuples(index=False)
    assert tuple(pair) == ("integer", "q", "S", pytest.approx(correlation[0, 1], abs=0.001))


def with_offset(t, q, start, offset):
    return 100 * expit(logit(decay(t, q, start) / 100) + offset * (t < 6))


@pytest.mark.parametrize("stated", [None, STATED])
def test_a_fitted_offset_widens_the_errors_and_takes_a_degree_of_freedom(stated):
    percent = with_offset(TIME, 0.05, 0.3, 0.1) + 0.3 * NOISE
    found = integer(rows(percent, stated), model(), breaks=[2006], offset_sd=2)
    stderr = expected(with_offset, percent, [0.05, 0.3, 0], stated)[0]
    assert table(found)["stderr"].tolist() == pytest.approx(stderr[:2], rel=0.01)


def test_a_level_that_only_an_offsets_prior_fixes_is_as_uncertain_as_that_prior():
    # At a prevalence this low, a shift of the logit is a factor, just as the starting level is.
    low = model() | {"states": {"S": {"initial": 0.012, "bounds": [0.001, 0.1]}}}
    percent = decay(TIME, 0.05, 0.012) + 0.0001 * NOISE
    found = table(integer(rows(percent), low, offsets={"all": ["synthetic"]}, offset_sd=0.2))
    assert found.loc["S", "stderr"] == pytest.approx(0.2 * 0.012, rel=0.05)


@pytest.mark.parametrize("rate", ["a + b", "a * b"])
def test_quantities_that_trade_off_have_no_errors_and_leave_the_others_theirs(rate):
    found = integer(rows(), model(rate, a=[0.001, 1], b=[0.001, 1]))
    assert table(found).loc[["a", "b"], "stderr"].isna().all()
    assert errors.TRADES_OFF in set(table(found)["stderr_note"])
    stderr = expected(decay, PERCENT, [0.05, 0.3])[0]
    assert table(found).loc["S", "stderr"] == pytest.approx(stderr[1], rel=0.005)
    assert correlation_table(found).empty


@pytest.mark.parametrize("least", [1e-2, 1e-4, 1e-6])
def test_holding_one_on_its_bound_does_not_hide_a_trade_off(least):
    found = integer(rows(), model("a + b", a=[least, 1], b=[0.001, 1]))
    a, b, start = found.optimum.values
    at_bound = errors.standard_errors(found.problem, np.array([least, a + b - least, start]))
    assert at_bound.notes == (errors.ON_BOUND, errors.TRADES_OFF, "")


def test_one_on_a_bound_is_held_and_one_that_moves_nothing_is_named():
    free = model(q=[0.001, 0.04], idle=[0.1, 1])
    free["states"]["R"], free["equations"]["R"] = {"initial": 0.1}, "-idle*R"
    found = table(integer(rows(), free))
    assert found["stderr_note"].tolist() == [errors.ON_BOUND, errors.UNINFORMED, ""]
    stderr = expected(lambda t, start: decay(t, 0.04, start), PERCENT, [0.3])[0]
    assert found["stderr"].tolist() == pytest.approx([np.nan, np.nan, *stderr], 0.005, nan_ok=True)


def test_as_many_rows_as_unknowns_give_errors_only_if_theirs_are_stated():
    assert set(table(integer(rows(PERCENT[:2]), model()))["stderr_note"]) == {errors.NO_FREEDOM}
    weighted = table(integer(rows(PERCENT[:2], STATED[:2]), model()))
    assert weighted.loc["S", "stderr"] == pytest.approx(STATED[0] / 100, rel=0.005)


def test_a_fit_that_ends_at_the_integer_optimum_has_its_errors():
    fits = fit(rows(PERCENT - 0.02 * TIME**2), model(), rivals=False)
    caputo = table(fits["caputo"])
    assert caputo.loc["order", ["estimate", "stderr_note"]].tolist() == [1, errors.ON_BOUND]
    stderr = expected(decay, PERCENT - 0.02 * TIME**2, [0.05, 0.3])[0]
    assert caputo["stderr"].tolist()[:2] == pytest.approx(stderr, rel=0.005)
    assert not any(x.optimum.errors for x in refit(fits, on_rows(fits, fits.data)).values())


@pytest.mark.parametrize(("name", "unit"), [("lambda", 1), ("gamma", 1e-9), ("q", 1e-15)])
def test_neither_a_name_nor_a_unit_troubles_lmfit(name, unit):
    found = integer(rows(), model(f"{name} / {unit}", **{name: [0.001 * unit, 3 * unit]}))
    stderr = expected(decay, PERCENT, [0.05, 0.3])[0]
    assert (table(found)["stderr"] / [unit, 1]).tolist() == pytest.approx(stderr, rel=0.005)


def test_errors_are_stored_and_shown_and_load_without_lmfit(tmp_path):
    fits = fit(rows(), model(q=[0.001, 0.04]), operators=[])
    smokefit.write_report(fits, tmp_path)
    stderr = table(fits["integer"]).loc["S", "stderr"]
    page = (tmp_path / "report.html").read_text()
    for text in [f"{stderr:.2g}", "assume independent errors", f"for q: {errors.ON_BOUND}"]:
        assert text in page
    script = f"""
import sys, smokefit
results = smokefit.load_results({str(tmp_path)!r})
errors = results.fits["integer"].optimum.errors
assert "lmfit" not in sys.modules and list(errors.notes) == list(results.parameters["stderr_note"])
print(errors.stderr[1])
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == stderr

    path = tmp_path / "details/least_squares.json"
    saved = json.loads(path.read_text())
    del saved["integer"]["errors"]
    path.write_text(json.dumps(saved))
    earlier = table(smokefit.load_results(tmp_path).fits["integer"])
    assert set(earlier["stderr_note"]) == {errors.NOT_STORED}
