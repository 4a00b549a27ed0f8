import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smokefit.errors import InputError
from smokefit.models import load_model
from smokefit.solver import Change, Integrator, solve, solve_on_mesh, stepper, trapezoid_weights
from smokefit.solver.operators import OPERATORS
from tests.solver.problems import RELAXATION, decay, defaults, rates, settings

QUITTING = load_model("quitting")
YEARS = np.array([0, 1, 2.5, 7, 19, 20, 33.3, 50])


def members(batch, seed, spread=0.5):
    random = np.random.default_rng(seed)
    parameters, initial = defaults(QUITTING, batch)
    parameters[:, :4] *= np.exp(random.normal(0, spread, (batch, 4)))
    return parameters, initial, random.uniform(0.1, 1, batch), random.uniform(0.5, 1, batch)


@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize("order", [0.3, 0.7, 1])
def test_a_fit_s_few_steps_are_accurate(operator, order):
    states = Integrator(QUITTING, YEARS, operator, 32)(*defaults(QUITTING, 1), order, 0.8)
    exact = solve(QUITTING, YEARS, **settings(operator, order, 0.8)).states
    assert states[0, 0].tolist() == list(QUITTING.initial.values())
    assert np.abs(states[0] - exact).max() < 1e-4


@given(st.sampled_from(list(OPERATORS)), st.integers(0, 999), st.integers(1, 20))
def test_a_member_s_result_does_not_depend_on_its_batch(operator, seed, count):
    integrator, batch = Integrator(QUITTING, YEARS, operator, 24), members(20, seed, spread=2)
    batch[0][3, 0] = -40  # blows up
    chosen = np.random.default_rng(seed).permutation(20)[:count]
    alone = integrator(*(array[chosen] for array in batch))
    assert np.array_equal(alone, integrator(*batch)[chosen], equal_nan=True)


def test_threads_change_nothing(monkeypatch):
    integrator, batch = Integrator(QUITTING, YEARS, "caputo", 64), members(2003, 1)
    results = []
    for threads in (1, 3):
        monkeypatch.setattr(stepper, "thread_count", lambda threads=threads: threads)
        results.append(integrator(*batch))
    assert np.array_equal(*results)


def test_a_job_s_thread_limit_is_respected(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert stepper.thread_count() == 1


@pytest.mark.parametrize("operator", OPERATORS)
def test_exactly_the_members_that_are_not_admitted_are_blank(operator):
    grid = [-0.5, 0, 0.1, 0.5, 0.75, 1, 1.2, math.nan]
    order, dimension = (axis.ravel() for axis in np.meshgrid(grid, grid))
    states = Integrator(RELAXATION, [0, 1], operator, 16)(
        *defaults(RELAXATION, 64), order, dimension
    )
    admitted = OPERATORS[operator].admits(order, dimension)
    assert np.isfinite(states[admitted]).all()
    assert np.isnan(states[~admitted]).all()


@pytest.mark.parametrize("operator", list(OPERATORS)[1:])
@pytest.mark.parametrize("top", [0.7, 1])
def test_the_solution_is_smooth_in_the_order_up_to_its_bound(operator, top):
    near = top - 1e-8 * np.arange(100)
    states = Integrator(QUITTING, YEARS, operator, 48)(*defaults(QUITTING, 100), near, near)
    slope, bend = (np.abs(np.diff(states, n, axis=0)).max() for n in (1, 2))
    assert bend < 1e-4 * slope


@pytest.mark.parametrize("operator", ["integer", "caputo", "fractal-fractional-ml"])
def test_fast_rates_keep_the_states_on_their_branch(operator):
    model, random = load_model("secondhand"), np.random.default_rng(0)
    bounds = np.log([model.quantity(name).bounds for name in model.parameters])
    parameters = np.exp(random.uniform(*bounds.T, (500, len(bounds))))
    batch = parameters, list(model.initial.values()), *random.uniform([[0.1], [0.5]], 1, (2, 500))
    coarse, fine = (Integrator(model, YEARS, operator, steps)(*batch) for steps in (48, 384))
    error = np.abs(coarse - fine).max(axis=(1, 2)) / np.abs(fine).max(axis=(1, 2))
    assert np.nanmax(error) < 0.05
    assert np.isnan(error).mean() < 0.01


def test_time_zero_alone_and_an_empty_batch():
    integrator = Integrator(RELAXATION, [0], "atangana-baleanu", 32)
    assert integrator([[0, 1]], [[0.3]], 0.5).tolist() == [[[0.3]]]
    assert integrator(np.empty((0, 2)), np.empty((0, 1))).shape == (0, 1, 1)


def test_an_integrator_survives_pickling():
    integrator = Integrator(QUITTING, YEARS, "caputo", 16, [Change(9, {"d": 2})])
    copy = pickle.loads(pickle.dumps(integrator))
    assert np.array_equal(copy(*members(3, 0)), integrator(*members(3, 0)))


@pytest.mark.parametrize("operator", list(OPERATORS)[:4])
@pytest.mark.parametrize("order", [0.3, 0.8])
def test_changes_keep_memory_and_accuracy(operator, order):
    # The equation is linear, so each rise of the inflow adds a delayed step response.
    changes = [Change(35, {"inflow": 0.5}), Change(20, {"inflow": 3})]
    times = np.array([5, 20, 20.5, 21, 30, 35, 36, 50])
    expected = np.zeros(len(times))
    for start, rise in [(0, 0.02), (20, 0.04), (35, -0.03)]:
        after = times > start
        expected[after] += rise / 0.1 * (1 - decay(operator, times[after] - start, order, rate=0.1))
    states = Integrator(RELAXATION, times, operator, 64, changes)([[0.02, 0.1]], [[0]], order)
    assert states[0, :, 0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_past_does_not_depend_on_a_change(operator):
    batch = members(9, 2)
    batch[2][:] = 0.8
    plain, neutral, changed = (
        Integrator(QUITTING, YEARS, operator, 64, changes)(*batch)
        for changes in ([], [Change(20, {"d": 1})], [Change(20, {"d": 1.5})])
    )
    assert np.array_equal(neutral[:, YEARS <= 20], changed[:, YEARS <= 20])
    assert (changed[:, YEARS == 33.3, 2] < neutral[:, YEARS == 33.3, 2]).all()
    assert np.abs(plain - neutral).max() < 2e-4


def test_changes_outside_the_span_hold_always_or_never():
    changes = [Change(-1, {"rate": 2}), Change(0, {"rate": 2}), Change(3, {"rate": 9})]
    changed = Integrator(RELAXATION, [3], "caputo", 16, changes)([[0, 0.2]], [[1]], 0.6)
    assert changed == Integrator(RELAXATION, [3], "caputo", 16)([[0, 0.8]], [[1]], 0.6)


def test_a_change_of_an_unknown_parameter_is_refused():
    with pytest.raises(InputError, match="Did you mean 'rate'"):
        Integrator(RELAXATION, [3], "caputo", 16, [Change(1, {"rat": 2})])


@given(order=st.floats(0.05, 1), grading=st.floats(1, 8))
def test_the_weights_integrate_a_line_exactly(order, grading):
    mesh = 7 * np.linspace(0, 1, 40) ** grading
    weights = trapezoid_weights(mesh, order)
    for power in (0, 1):
        exact = mesh ** (order + power) / math.gamma(order + power + 1)
        assert weights @ mesh**power == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize("order", [0.4, 1])
def test_a_solve_on_a_mesh_satisfies_the_rule_s_equations(order):
    model, mesh = QUITTING.controlled(), 20 * np.linspace(0, 1, 81) ** 2
    parameters, initial = defaults(model, len(mesh))
    parameters[:, -3:] = np.random.default_rng(0).uniform(0, 0.9, (len(mesh), 3))
    states = solve_on_mesh(model, mesh, parameters, initial[0], order)
    f = rates(model, states.T, **dict(zip(model.parameters, parameters.T, strict=True))).T
    assert states == pytest.approx(initial + trapezoid_weights(mesh, order) @ f, abs=1e-11)
