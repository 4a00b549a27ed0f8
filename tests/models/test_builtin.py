"""The levers of the built-in models and of files, and the plain model."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import smokefit
from smokefit.analysis import reproduction_number
from smokefit.errors import InputError
from smokefit.models import builtin_names, load_model
from tests.fitting.support import fit, tidy


@pytest.mark.parametrize("name", builtin_names())
def test_each_lever_moves_smoking_the_way_that_its_name_says(name):
    model = load_model(name)
    lacks_relapse = name.startswith(("cancer", "never"))
    assert list(model.levers) == ["initiation", "quitting", *([] if lacks_relapse else ["relapse"])]

    def smoking_soon(values):
        soon = {x: values[x] + 0.01 * f.evaluate(values) for x, f in model.equations.items()}
        return model.observables["current_smoking"].evaluate(values | soon)

    for lever, rates in model.levers.items():
        for rate in rates:
            doubled = model.values({rate: 2 * model.parameters[rate]})
            change = smoking_soon(doubled) - smoking_soon(model.values())
            assert np.sign(change) == (-1 if lever == "quitting" else 1), rate


@pytest.mark.parametrize(
    ("levers", "message"),
    [
        ("{aid: [dd]}", r"line 2 \(levers.aid.dd\): there is no parameter 'dd'. Did you mean 'd'"),
        ("{aid: [S]}", "no parameter 'S'"),
        ("{aid: [d, d]}", "'d' is listed twice"),
        ("{aid: []}", r"levers.aid\): list the parameters"),
        ("{aid: {d: 2}}", r"levers.aid\): list the parameters"),
        ("{aid: [2]}", r"levers.aid\): list the parameters"),
        ("[d]", r"\(levers\): .* mapping"),
    ],
)
def test_a_bad_lever_is_refused_with_its_place(tmp_path, levers, message):
    (tmp_path / "mine.yaml").write_text(f"extends: quitting\nlevers: {levers}\n")
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "mine.yaml")


def test_an_extension_adds_to_the_levers_and_keeps_its_own_names(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "extends: quitting\nlevers: {progress: c}\nparameters: {relapse: {value: 1}}\n"
        "definitions: {initiation: b*P*S}\n"
    )
    levers = load_model(tmp_path / "mine.yaml").levers
    assert levers == {"initiation": ["b"], "quitting": ["d"], "progress": ["c"]}


def test_the_command_lists_levers(cli):
    assert "initiation, quitting, relapse" in cli("models").stdout
    assert "  quitting    r, r1\n" in cli("models", "asthma").stdout


def plain(times, a, b, d, never, current):
    def slopes(_, x):
        return [a * (1 - x[0]) - b * x[0] * x[1], b * x[0] * x[1] - (a + d) * x[1]]

    found = solve_ivp(slopes, (0, times[-1]), [never, current], "DOP853", times, rtol=1e-11, atol=0)
    return np.vstack([found.y, 1 - found.y.sum(axis=0)])


def test_the_plain_model_meets_scipy():
    times, model = np.linspace(0, 60, 7), load_model("never-current-former")
    values = {"a": 0.02, "b": 0.3, "d": 0.05, "P": 0.6, "S": 0.25, "R": 0.15}
    states = smokefit.solve(model, times, "integer", values=values).states
    assert states == pytest.approx(plain(times, 0.02, 0.3, 0.05, 0.6, 0.25).T, abs=2e-6)
    assert reproduction_number(model)(values) == pytest.approx(0.3 / 0.07)


def test_the_plain_model_recovers_its_rates_from_its_three_indicators():
    times = np.arange(0.0, 40, 2)
    truth = {"a": 0.02, "b": 0.12, "d": 0.06}
    rows = tidy(
        year=np.tile(1980 + times, 3),
        indicator=np.repeat(["never_smoking", "current_smoking", "former_smoking"], len(times)),
        percent=100 * plain(times, *truth.values(), 0.45, 0.4).ravel(),
    )
    found = fit(rows, "never-current-former", operators=[], rivals=False)["integer"].estimates
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=0.01)
