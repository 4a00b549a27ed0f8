import json

import pytest

from smokefit.analysis.checks import run_checks
from smokefit.models import load_model
from smokefit.report.dynamics.analysis_text import describe_model
from tests.analysis.examples import EXAMPLES, build, example


@pytest.mark.parametrize(
    ("name", "expected", "detail"),
    [
        ("secondhand", [True, True, True], f"{0.5 / 0.0155:.6g}"),
        ("quitting", [True, True, True], "at or below 1."),
        ("chain", [True, True, True], "at or below 1."),
        ("cancer", [True, True, True], "at or below 100."),
        ("asthma", [True, False, True], "+0.0009777"),
        ("quitting-printed", [True, None, False], "L*P*b"),
        ("cancer-printed", [True, False, False], "I grows without bound at a rate of 0.0495"),
        ("asthma-printed", [True, False, False], "B1*r1, 2*L*w"),
    ],
)
def test_the_misprints_are_flagged(name, expected, detail):
    checks = run_checks(load_model(name)).values()
    assert [check.holds for check in checks] == expected
    assert any(detail in check.detail for check in checks)


def test_a_constant_loss_breaks_positivity():
    check = run_checks(build({"x": "-a"}, [1], {"a": 0.1}))["positivity"]
    assert check.holds is False
    assert "x can turn negative" in check.detail


@pytest.mark.parametrize(
    ("smokers", "balanced"),
    [("0.1*P*S + 0.2*P*S - m*(1 - e)*S", True), ("0.4*P*S - m*S", False), ("e*P*S - m*S", False)],
)
def test_balance_is_exact_for_decimals_and_allows_births(smokers, balanced):
    equations = {"P": "b*(P + S) - 0.3*P*S - m*P", "S": smokers}
    model = build(equations, [0.9, 0.1], {"b": 0.03, "m": 0.02, "e": 0.5})
    assert run_checks(model)["balance"].holds is balanced


def test_r0_is_called_no_threshold_where_it_is_none():
    account = describe_model(load_model("quitting").with_values({"b": 0.5, "d": 0.11}))
    assert account.persists
    assert account.r0.value < 1
    assert "no threshold" in account.as_text()
    assert describe_model(load_model("chain")).warnings == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "stages"])
def test_any_model_gets_an_answer_or_a_reason(name):
    data = json.loads(json.dumps(describe_model(example(name), 0.8).as_data(), allow_nan=False))
    assert data["r0"] is not None or data["r0_notes"]
    assert data["equilibria_notes"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values", [{"Lambda": 0}, {"phi": -1}, {"mu": 1e300}, {"mu": 0, "nu": 0, "sigma": 0}]
)
def test_odd_values_get_an_answer_or_a_reason(values):
    account = describe_model(load_model("secondhand").with_values(values))
    assert account.r0.reason or account.r0.value == 0
    assert "nan" not in account.as_text()
