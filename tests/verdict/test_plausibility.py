"""Fits that rest on unreasonable states, and fits that do not."""

import numpy as np
import pandas as pd
import pytest
import yaml

import smokefit
from benchmarks.synthetic import surveys
from smokefit.verdict import fit_warnings
from tests.conftest import ROOT
from tests.fitting.support import fit

ROWS = surveys(lambda t: 0.4 * np.exp(-0.01 * t), noise=0.002, seed=1, years=12)
QUICK = {"operators": [], "rivals": False}
EQUATIONS = {"P": "0", "H": "-m*H", "S": "-(q + m)*S", "Q": "q*S"}


def faults(rows, model, **settings):
    cautions = fit_warnings(fit(rows, model, **QUICK | settings))
    return [x.text for x in cautions if x.code == "implausible-state"]


def model(folder, hard=0.3, observables=None, **equations):
    """Of 40% who smoke, those in H have no way to quit unless `equations` give one."""
    initial = {"P": 0.5, "H": hard, "S": 0.4 - hard, "Q": 0.1}
    content = {
        "name": "two kinds",
        "states": {name: {"initial": x} for name, x in initial.items()},
        "parameters": {"q": {"value": 0.02, "bounds": [0.01, 0.05]}, "m": {"value": 0.005}},
        "definitions": {"N": "P + H + S + Q"},
        "equations": EQUATIONS | equations,
        "observables": {"current_smoking": "(H + S)/N"} | (observables or {}),
        "total": 1,
        "free": ["q"],
    }
    (folder / "mine.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return folder / "mine.yaml"


def test_great_britain_rests_on_smokers_who_cannot_quit_unless_the_model_is_plain():
    rows = smokefit.read_surveys(ROOT / "data/great_britain.csv")
    with pytest.warns(UserWarning, match="69% of the smokers of 1974 are in L .occasional"):
        smokefit.fit("quitting", rows, **QUICK)
    assert faults(rows, "never-current-former") == []


@pytest.mark.parametrize(
    ("equations", "trapped"),
    [
        ({}, True),
        ({"P": "m*N - m*P"}, True),  # births are no quitting,
        ({"P": "-m*P*H", "Q": "q*S + m*P*H"}, True),  # nor is what H does to others,
        ({"H": "-m*H*S", "S": "m*H*S - q*S"}, True),  # nor is a move to another kind
        ({"Q": "q*S + m*H"}, False),
        ({"Q": "q*S + m*H*step(year - 1995)", "H": "-m*H*step(year - 1995)"}, False),
        ({"P": "m*N - m*P + q*H - P*H/9", "H": "P*H/9 - (q + m)*H"}, False),
        ({"Q": "0"}, False),  # the model does not follow those who quit
    ],
)
def test_who_can_quit_is_read_from_the_equations(tmp_path, equations, trapped):
    found = [text.split(", from which")[0] for text in faults(ROWS, model(tmp_path, **equations))]
    assert found == (["In the integer fit, 75% of the smokers of 1990 are in H"] if trapped else [])


def test_a_minority_or_a_measured_share_is_no_fault(tmp_path):
    assert faults(ROWS, model(tmp_path, hard=0.05)) == []
    daily = ROWS.assign(indicator="daily_smoking", percent=ROWS["percent"] / 4)
    path = model(tmp_path, observables={"daily_smoking": "S/N"})
    assert faults(pd.concat([ROWS, daily]), path) == faults(daily, path) == []


def test_a_pool_is_judged_too(tmp_path):
    rows = pd.concat(ROWS.assign(region=x, percent=ROWS.percent + i) for i, x in enumerate("AB"))
    [text] = faults(rows, "quitting", pool=True, free=["d", "P"])
    assert text.startswith("In the integer fit of the pool, 69% of the smokers of 1990")
    assert faults(rows, "never-current-former", pool=True, free=["d", "S"]) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"observables": {"secondhand_home": "P + t/10"}}, "not fitted, is 160% in 2001"),
        ({"P": "0.03", "Q": "q*S - 0.03"}, "Q is below 0 in 2001"),
        (
            {"P": "-P/5", "H": "-H/5", "S": "-(q + 1/5)*S", "Q": "q*S - Q/5"},
            f"the population shrinks to {100 * np.exp(-11 / 5):.0f}% between 1990 and 2001",
        ),
    ],
)
def test_impossible_states_are_named(tmp_path, changes, fault):
    [text] = faults(ROWS, model(tmp_path, hard=0.05, **changes))
    assert fault in text
