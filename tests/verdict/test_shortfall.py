"""The number of surveys that a test for memory would take is the number at which it is made."""

import json

import numpy as np
import pytest

import smokefit
from smokefit.digits import spelt
from smokefit.verdict import Findings
from smokefit.verdict.shortfall import shortfall
from tests.fitting.support import fit
from tests.report.studies import MODEL, synthetic

BOTH = ["current_smoking", "never_smoking"]


@pytest.fixture
def findings(tmp_path):
    (path := tmp_path / "model.yaml").write_text(json.dumps(MODEL))
    model = smokefit.load_model(path)
    return lambda rows, **settings: Findings(fit(rows, model, rivals=False, **settings))


@pytest.mark.parametrize(
    ("have", "needed", "indicators", "settings"),
    [
        (3, 6, BOTH[:1], {}),
        (6, 8, BOTH[:1], {"free": ["rate", "inflow", "x"], "breaks": [2008]}),
        (4, 5, BOTH, {}),  # the figures are enough, but not the years
        (2, 5, BOTH, {"free": ["rate", "inflow", "x"]}),
    ],
)
@pytest.mark.slow
def test_that_many_are_enough_and_one_fewer_is_not(findings, have, needed, indicators, settings):
    def of(count):
        return findings(synthetic(2005 + 2 * np.arange(count), indicators), **settings)

    assert (
        shortfall(of(have))
        .lower()
        .startswith(
            f"{spelt(have)} surveys are too few to test for memory; it would take {spelt(needed)}"
        )
    )
    tested = [x.enough_surveys(x.data) for x in map(of, [needed - 1, needed])]
    assert tested == [False, True]


def test_quarters_lack_years_and_modelled_estimates_do_not_count(findings):
    assert shortfall(findings(synthetic(2020 + np.arange(12) / 4))) == (
        "Twelve surveys from only three calendar years are too few to test for memory; it would "
        "take 14, from five different years."
    )
    rows = synthetic(range(2005, 2015), kind=["survey"] + 9 * ["estimate"])
    assert shortfall(findings(rows)) == (
        "One survey is too few to test for memory; it would take six. Modelled estimates do not "
        "count."
    )
    assert shortfall(findings(rows.assign(kind="estimate"))).endswith("would take six surveys.")
