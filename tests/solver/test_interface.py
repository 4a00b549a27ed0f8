import io
import math

import numpy as np
import pytest

from smokefit.errors import InputError
from smokefit.models import builtin_names, load_model
from smokefit.solver import Integrator, solve, trapezoid_weights
from tests.solver.problems import RELAXATION, decay, model_text


def test_any_array_makes_a_batch():
    assert solve(RELAXATION, [1, 2]).states.shape == (2, 1)
    assert solve(RELAXATION, [1, 2], order=[0.5]).states.shape == (1, 2, 1)
    solution = solve(RELAXATION, [2], order=[0.5, 0.8], values={"x": np.array([2, 3]), "rate": 0.3})
    expected = [x * decay("caputo", [2], order, rate=0.3) for x, order in [(2, 0.5), (3, 0.8)]]
    assert solution.states[..., 0] == pytest.approx(np.array(expected), abs=3e-6)


@pytest.mark.parametrize("scheme", ["implicit", "pece", "lagrange", "newton"])
@pytest.mark.parametrize("steps", [1, 2, 3])
def test_the_fewest_steps_work(scheme, steps):
    times = np.array([0, 0, 0.004, 0.004, 0.01])
    states = solve(RELAXATION, times, steps=steps, scheme=scheme).states[:, 0]
    assert states == pytest.approx(np.exp(-0.8 * times), abs=5e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [2, 1]}, "never fall"),
        ({"times": [-1, 1]}, "start at 0 or later"),
        ({"times": [0, math.nan]}, "times must be numbers"),
        ({"times": [math.inf]}, "last time"),
        ({"times": []}, "at least one"),
        ({"operator": "Kaputo"}, "Did you mean 'caputo'"),
        ({"scheme": "rk4"}, "unknown scheme"),
        ({"order": 0}, "above 0 and at most 1"),
        ({"order": [0.5, 1.5]}, "not 1.5"),
        ({"order": {}}, "Missing: x"),
        ({"order": {"z": 1}}, "no state 'z'"),
        ({"order": 0.5, "operator": "integer"}, "has no order"),
        ({"dimension": 0.5}, "has no dimension"),
        ({"operator": "fractal-fractional", "order": 0.5, "dimension": 0.5}, "above 1"),
        ({"values": {"rat": 1}}, "Did you mean 'rate'"),
        ({"values": {"rate": [1, math.nan]}}, "finite"),
        ({"values": {"rate": "fast"}}, "must be a number"),
        ({"values": {"rate": [1, 2, 3]}, "order": [0.5, 1]}, "one length, not 2 and 3"),
        ({"steps": 0}, "at least 1"),
        ({"steps": 2.5}, "whole number"),
        ({"steps": 10**12}, "limit of 2,000,000"),
        ({"steps": 10**6, "order": np.ones(10**5)}, "split the batch"),
        ({"times": np.ones(10**5), "order": np.ones(10**5)}, "fewer times"),
        ({"tolerance": 0}, "tolerance"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(RELAXATION, **{"times": [1]} | arguments)


def test_the_limits_hold_on_the_other_paths():
    with pytest.raises(InputError, match="over the limit"):
        Integrator(RELAXATION, [1], "caputo", 10**9)
    with pytest.raises(InputError, match="over the limit"):
        trapezoid_weights(np.arange(10**5), 0.5)


def test_simulate_prints_a_user_s_model_and_reports_on_stderr(cli, tmp_path):
    path = tmp_path / "my model.yaml"
    path.write_text(model_text({"x": "-λ*x"}, x=5, λ=3), encoding="utf-8")
    options = "--until 1 --operator atangana-baleanu --order 0.7 --set λ=0.8 --set x=1"
    result = cli("simulate", path, *options.split())
    assert result.stdout.startswith("t,x\n0,1\n")
    times, states = np.loadtxt(io.StringIO(result.stdout), delimiter=",", skiprows=2).T
    assert times[-1] == 1
    assert states == pytest.approx(decay("atangana-baleanu", times, 0.7), abs=1e-6)
    assert f"x {decay('atangana-baleanu', [0], 0.7)[0] - 1:+.4g}" in result.stderr
    assert "Estimated error" in result.stderr


def test_simulate_prints_the_nodes_of_given_steps(cli):
    options = "--until 25 --steps 50 --scheme pece --order 0.9"
    result = cli("simulate", "secondhand", *options.split())
    table = np.loadtxt(io.StringIO(result.stdout), delimiter=",", skiprows=1)
    times = np.linspace(0, 25, 51)
    states = solve(load_model("secondhand"), times, order=0.9, steps=50, scheme="pece").states
    assert table == pytest.approx(np.column_stack([times, states]), abs=1e-11)
    assert result.stderr == ""


@pytest.mark.parametrize(("rate", "warning"), [("-1000*x", "Give more steps"), ("x^2", "blows up")])
def test_simulate_warns_where_the_given_steps_mislead(cli, tmp_path, rate, warning):
    path = tmp_path / "model.yaml"
    path.write_text(model_text({"x": rate}, x=1), encoding="utf-8")
    result = cli("simulate", path, "--until", 2, "--steps", 3, "--scheme", "pece")
    assert (result.returncode, len(result.stdout.splitlines())) == (0, 5)
    assert warning in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--until 0", "--until"),
        ("--until 1 --set a", "NAME=VALUE"),
        ("--until 1 --set a=1 --set a=2", "twice"),
        ("--until 1 --steps 99999999999", "over the limit"),
        ("--until 500 --set a=-3", "blows up"),
    ],
)
def test_simulate_refuses_with_one_message(cli, options, message):
    result = cli("simulate", "quitting", *options.split())
    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_models_lists_and_shows(cli):
    assert [line.split()[0] for line in cli("models").stdout.splitlines()] == builtin_names()
    shown, file = " ".join(cli("models", "quitting").stdout.split()), load_model("quitting").file
    for text in [*file.equations.values(), *file.observables, *file.notes, file.source]:
        assert text in shown
    assert "b 0.23 [0.002, 3] initiation" in shown
