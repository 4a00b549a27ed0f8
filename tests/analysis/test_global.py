import numpy as np
import pytest

from smokefit.analysis import reproduction_number
from smokefit.analysis.bifurcation import (
    default_span,
    eventful_parameter,
    threshold,
    trace_branches,
)
from smokefit.analysis.equilibria.stability import STABLE, UNSTABLE
from smokefit.analysis.field import NotDerivable
from smokefit.analysis.runs import Run, volterra
from smokefit.analysis.sobol import sobol_indices
from smokefit.models import load_model
from tests.analysis.examples import build, example


def test_the_default_diagram_shows_the_backward_branch_and_its_fold():
    model = load_model("secondhand")
    r0 = reproduction_number(model)
    name = eventful_parameter(r0)
    span = default_span(r0, name)
    diagram, crossing = trace_branches(model, name, span), threshold(r0, name, span)
    (fold,) = diagram.folds
    assert (name, fold.value) == ("phi", pytest.approx(0.019671, abs=1e-6))
    assert r0({name: fold.value}) == pytest.approx(0.133509, abs=1e-6)
    assert crossing == pytest.approx(0.2335 * 0.3155 / 0.5)
    (backward,) = [x for x in diagram.branches if set(x.stability) == {UNSTABLE}]
    assert backward.values[[0, -1]] == pytest.approx([fold.value, crossing], abs=2e-3)


def test_both_folds_of_a_cubic():
    model = build({"x": "a + 3*(x - 3) - (x - 3)^3"}, [3], {"a": 0})
    diagram = trace_branches(model, "a", (-3.1, 3.3))
    found = sorted((fold.value, *fold.state) for fold in diagram.folds)
    np.testing.assert_allclose(found, [(-2, 4), (2, 2)], atol=1e-6)


def test_a_forward_bifurcation_has_no_fold():
    diagram = trace_branches(example("logistic"), "b", (0.01, 1))
    assert diagram.folds == []
    (branch,) = [x for x in diagram.branches if x.states.any()]
    np.testing.assert_allclose(branch.states[:, 0], 1 - 0.2 / branch.values)
    assert set(branch.stability) == {STABLE}


def test_the_volterra_function_of_a_relaxation():
    found = volterra(Run(example("relaxation"), 20))
    x = 0.1 + 0.4 * np.exp(-0.1 * found.times)
    rate = -0.1 * (x - 0.1)
    np.testing.assert_allclose(found.value, x - 0.1 - 0.1 * np.log(x / 0.1), rtol=1e-4)
    np.testing.assert_allclose(found.first, (1 - 0.1 / x) * rate, rtol=1e-3)
    np.testing.assert_allclose(found.bound, (1 - 0.1 / x) * rate, rtol=1e-4)
    second = 0.1 * (rate / x) ** 2 - 0.1 * (1 - 0.1 / x) * rate
    np.testing.assert_allclose(found.second, second, rtol=1e-2)


def test_sobol_indices_of_a_sum_and_a_product():
    model = build({"x": "a + 96*(b - 1)*(c - 1) + 0*d"}, [0], {"a": 12, "b": 1, "c": 1, "d": 1})
    found = sobol_indices(Run(model, 1), model.parse("x"))
    alone, together = 6**2 / 12, (96 * 0.5**2 / 12) ** 2
    share = alone / (alone + together)
    np.testing.assert_allclose(found.first[:, 0], [share, 0, 0, 0], atol=0.03)
    np.testing.assert_allclose(found.total[:, 0], [share, 1 - share, 1 - share, 0], atol=0.03)


def test_sobol_indices_are_refused_where_solutions_blow_up():
    model = build({"x": "a*x^2 - b"}, [0.5], {"a": 1, "b": 1e-6})
    with pytest.raises(NotDerivable, match="not finite"):
        sobol_indices(Run(model, 1.7), model.parse("x"))
