import numpy as np
import pytest
from scipy.integrate import solve_ivp

from smokefit.analysis import persistence
from smokefit.analysis.equilibria.listing import find_equilibria
from smokefit.analysis.equilibria.search import distinct, search
from smokefit.analysis.field import Field
from smokefit.errors import InputError
from smokefit.models import load_model
from smokefit.solver import solve
from tests.analysis.examples import build, example


def test_secondhand_has_three_equilibria():
    equilibria = find_equilibria(load_model("secondhand"), 0.9)
    expected = [(2.141328, 0, 0), (1.752414, 1.480593, 0.508331), (0.563701, 18.671301, 0.591541)]
    np.testing.assert_allclose([x.point for x in equilibria.found], expected, atol=1e-6)
    assert [x.stable for x in equilibria.found] == [True, False, True]
    assert equilibria.proven


def test_a_model_whose_only_equilibrium_is_negative_has_none():
    equilibria = find_equilibria(load_model("asthma-printed"))
    assert (equilibria.found, equilibria.proven) == ([], True)


def test_a_double_root_is_found_once_and_left_undecided():
    equilibria = find_equilibria(build({"x": "x*(x - 0.3)^2", "y": "x - y"}, [1, 1]))
    assert [x.point.tolist() for x in equilibria.found] == [[0, 0], [0.3, 0.3]]
    assert [x.stability for x in equilibria.found] == ["unstable", "undecided"]
    assert equilibria.proven


def test_a_search_says_that_it_is_one_and_ends_where_the_flow_does():
    model = example("saturating")
    equilibria, field = find_equilibria(model), Field(model)
    end = solve_ivp(lambda t, x: field.at(x)[0], (0, 400), [0.9, 0.1], rtol=1e-9, atol=1e-12).y[
        :, -1
    ]
    np.testing.assert_allclose([x.point for x in equilibria.found], [[1, 0], end], rtol=1e-6)
    assert not equilibria.proven
    assert "numerical search" in equilibria.notes[0]


def test_a_closed_population_keeps_its_total():
    found = find_equilibria(example("closed")).found
    np.testing.assert_allclose([x.point for x in found], [[2, 0], [2 / 3, 4 / 3]])
    np.testing.assert_allclose([x.eigenvalues for x in found], [[0.4], [-0.4]])


def test_a_line_of_equilibria_is_called_one():
    equilibria = find_equilibria(example("line"))
    assert 1 <= len(equilibria.found) <= 2
    for equilibrium in equilibria.found:
        assert (equilibrium.isolated, equilibrium.stable, equilibrium.state["S"]) == (
            False,
            False,
            0,
        )
        assert equilibrium.point.sum() == pytest.approx(1)
    assert any("line" in note for note in equilibria.notes)


def spiral(angle):
    """An equilibrium at (1, 1) with the eigenvalues exp(±i angle π/2)."""
    values = {"c": np.cos(angle * np.pi / 2), "s": np.sin(angle * np.pi / 2)}
    equations = {"x": "c*(x - 1) - s*(y - 1)", "y": "s*(x - 1) + c*(y - 1)"}
    return build(equations, [1.01, 1], values, "x")


@pytest.mark.parametrize(
    ("order", "stable"), [(0.7, True), (0.79, True), (0.81, False), (1, False)]
)
def test_matignons_condition(order, stable):
    (equilibrium,) = find_equilibria(spiral(0.8), order).found
    assert equilibrium.stable == stable
    assert equilibrium.critical_order == pytest.approx(0.8)


@pytest.mark.parametrize("operator", ["integer", "caputo", "caputo-fabrizio", "atangana-baleanu"])
def test_stability_for_each_operator_is_what_its_solutions_show(operator):
    orders, model = np.array([0.5, 0.75, 0.99]), spiral(0.8)
    orders = np.ones(3) if operator == "integer" else orders
    ends = solve(model, [60], operator, orders, steps=3000).states[:, -1]
    returns = np.abs(ends - 1).max(axis=1) < 0.01
    found = persistence(model, {}, orders, operator)
    assert found.with_smokers.tolist() == returns.tolist()
    assert returns.any() == (operator != "integer")
    assert not returns.all()


@pytest.mark.parametrize("name", ["secondhand", "quitting", "chain"])
@pytest.mark.slow
def test_the_search_agrees_with_exact_algebra_over_the_bounds(name):
    model, random, count = load_model(name), np.random.default_rng(2), 12
    draws = {
        key: np.exp(random.uniform(*np.log(np.maximum(entry.bounds, 1e-3)), count))
        for key, entry in model.file.parameters.items()
    }
    orders, field = random.uniform(0.4, 1, count), Field(model, draws)
    found, points = persistence(model, draws, orders, "caputo"), search(field, 60)
    for i in range(count):
        exact = find_equilibria(model.with_values({k: x[i] for k, x in draws.items()}), orders[i])
        smokes = {x.state["S"] > 0 for x in exact.found if x.stable}
        assert exact.proven
        assert (found.with_smokers[i], found.smoke_free[i]) == (True in smokes, False in smokes)
        assert len(distinct(points[i], field.scale[i])) == len(exact.found)
    assert 0 < found.probability < 1


def test_smoking_can_persist_below_the_threshold():
    found = persistence(load_model("secondhand"), {"phi": np.array([0.019, 0.0203, 0.2])}, 0.9)
    assert found.with_smokers.tolist() == [False, True, True]
    assert found.smoke_free.tolist() == [True, True, False]


def test_persistence_says_what_it_cannot_tell():
    assert "depend on time" in persistence(example("seasonal"), {}).reason
    assert "which states smoke" in persistence(example("ripples"), {}).reason
    asthma = load_model("asthma")
    assert np.isnan(persistence(asthma, {}).probability)
    mixed = persistence(asthma, {"phi": np.array([0.001, 0.02])}, 0.9, "fractal-fractional")
    assert mixed.probability == 0.5
    assert "50% of draws" in mixed.caveat
    assert "Caputo" in mixed.caveat
    with pytest.raises(InputError, match="unknown operator"):
        persistence(asthma, {}, 0.9, "kaputo")
