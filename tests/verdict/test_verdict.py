import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

import smokefit
from benchmarks.synthetic import ABOUT_THE_START, RELAXATION, WITHOUT_MEMORY, surveys
from smokefit.fitting import RIVALS
from smokefit.fitting.identifiability import parameter_table
from smokefit.fitting.profile import boundary_p_value
from smokefit.fitting.residuals import residual_tables
from smokefit.sampling.evidence import Evidence
from smokefit.verdict import HIGHER_ORDERS, LIMITS, judge_memory, order_over_starts
from smokefit.verdict.comparison import compare_fits
from smokefit.verdict.findings import Findings
from smokefit.verdict.planning import survey_plan
from smokefit.verdict.reasons import explain
from smokefit.verdict.robustness import VARIANTS
from smokefit.verdict.rule import Decision, decide
from tests.fitting.support import fit, tidy

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def memory():
    return fit(surveys(0.6, noise=0.02, seed=11))


@pytest.fixture(scope="module")
def memory_sampled(memory):
    return smokefit.sample(memory)


def test_a_campaign_that_ends_beats_the_integer_model_but_needs_no_memory():
    frame = surveys(WITHOUT_MEMORY["a campaign ends"], noise=0.005)
    findings = Findings(smokefit.sample(fit(frame)))
    assert findings.bayes_factor().log > np.log(3)
    assert judge_memory(findings, Decision("fractional", "clear")).memory == "not needed"
    assert findings.best_rival == "integer-step"


def test_slow_errors_do_not_pass_for_memory():
    """Treating these errors as independent raises about one false alarm in five."""
    sets = [fit(surveys(1.0, 0.03, 0.8, seed), rivals=False) for seed in range(20)]
    alarms = sum(Findings(fits).profiles["caputo"].p_value < 0.05 for fits in sets)
    assert alarms <= stats.binom(20, 0.05).ppf(0.98)


def test_without_a_posterior_the_profile_decides(memory):
    found = smokefit.compare(memory)
    row = found.table.set_index("fit").loc["caputo"]
    assert (found.verdict, found.memory) == ("fractional", "undetermined")
    assert row["profile_low"] < 0.6 < row["profile_high"] < 1
    assert row["profile_open"] == "no"
    assert np.isnan(row[["order_median", "bayes_factor"]].to_numpy(float)).all()
    assert all(variant.phrase in found.reasons[-1] for variant in VARIANTS.values())
    assert (
        smokefit.compare(fit(surveys(1.0, noise=0.005, seed=11), rivals=False)).verdict == "integer"
    )


def test_with_a_posterior_the_bayes_factor_decides(memory_sampled):
    found = compare_fits(memory_sampled)
    assert found.verdict == "fractional"
    assert found.reasons[0].startswith("The Bayes factor is")
    assert (found.memory, found.parting_year) == ("needed", None)
    assert found.memory_reason.endswith(LIMITS["needed"])
    table = found.table.set_index("fit")
    assert table.loc[[*RIVALS, "forecast"], "holdout_crps"].notna().all()
    assert table.loc[list(RIVALS), "log_bayes_factor"].idxmax() == found.best_rival
    varied = found.details["sensitivity"].set_index("variant")
    assert varied.index.tolist() == list(VARIANTS)
    assert varied.loc["wider-prior", "log_bayes_factor"] > np.log(3)


def test_old_memory_is_not_denied_and_its_order_is_covered():
    truth, order = ABOUT_THE_START["0.6, 5 years earlier"]
    findings = Findings(smokefit.sample(fit(surveys(truth, noise=0.02))))
    assert judge_memory(findings, Decision("integer", "clear")).memory != "not needed"
    found = order_over_starts(findings)
    assert found["low"] < order < found["high"]
    # The mixture again, by drawing each start as often as its evidence says.
    starts = [findings.fits.every[name] for name in ("caputo", "caputo-earlier")]
    shares = softmax([start.posterior.evidence.log for start in starts])
    rng = np.random.default_rng(0)
    draws = [
        rng.choice(x.samples["order"], int(2e5 * y)) for x, y in zip(starts, shares, strict=True)
    ]
    expected = np.quantile(np.concatenate(draws), [0.5, 0.025, 0.975])
    assert list(found.values()) == pytest.approx(expected, abs=0.005)


def test_an_earlier_start_that_was_not_weighed_leaves_memory_open():
    rows = surveys(1.0, noise=0.005, seed=11)
    found = smokefit.compare(fit(rows, rivals=False))
    assert (found.verdict, found.memory, found.order) == ("integer", "undetermined", None)
    found = smokefit.compare(fit(rows, rivals=False, memory_start=1990))
    assert found.memory == "not needed"
    assert LIMITS["not needed"] in found.memory_reason


def test_a_fit_that_presses_on_one_says_that_higher_orders_were_not_tried(memory):
    assert HIGHER_ORDERS in smokefit.compare(fit(surveys(1.2, noise=0.01), rivals=False)).reasons
    assert HIGHER_ORDERS not in smokefit.compare(memory).reasons


def test_the_quarters_of_three_years_are_three_years():
    found = smokefit.compare(fit(surveys(0.6, years=12).assign(year=2020 + np.arange(12) / 4)))
    assert (found.verdict, found.testable) == ("undetermined", False)
    assert "only 3 years" in found.reasons[0]


def test_three_points_cannot_tell():
    rows = tidy(year=[2009, 2016, 2020], percent=[52.3, 39, 36], indicator="secondhand_home")
    found = smokefit.compare(fit(rows, "secondhand", free=["Lambda", "sigma", "P"]))
    table = found.table.set_index("fit")
    assert found.verdict == "undetermined"
    assert "too few points: 3, for 4 parameters" in found.reasons[0]
    assert table.loc[["integer", "caputo"], "rmse"].max() < 1e-6
    assert table.loc["caputo", "lr_p"] == 1
    assert table.loc["caputo", "profile_low"] < 0.5 and table.loc["caputo", "profile_high"] == 1
    assert table["aicc"].isna().all()
    assert found.best_rival is None
    assert (
        found.memory_reason == "Three surveys are too few to test for memory; it would take seven."
    )


def test_modelled_estimates_cannot_tell():
    found = smokefit.compare(fit(surveys(0.6).assign(kind="estimate")))
    assert found.verdict == "undetermined"
    assert "modelled estimates" in found.reasons[0]


def test_one_survey_does_not_turn_estimates_into_evidence():
    found = smokefit.compare(fit(surveys(0.6).assign(kind=["estimate"] * 29 + ["survey"])))
    assert found.verdict == "undetermined"
    assert "Only 1 figure of 30 came from surveys" in found.reasons[0]


def findings_with(
    fits,
    factor,
    error=0.01,
    converged=True,
    varied=None,
    crps=(1.0, 1.0),
    rivals=(1, 1, 1, 1),
    earlier=1,
):
    """Findings whose costly parts are given, to try each branch of the rule."""
    findings = Findings(fits)
    findings.evidence = {
        "integer": Evidence(0, 0),
        "caputo": Evidence(np.log(factor), error, converged),
        "caputo-earlier": Evidence(np.log(earlier), error),
    } | {name: Evidence(np.log(x), 0) for name, x in zip(RIVALS, rivals, strict=True)}
    findings.predictions = pd.DataFrame(
        {"origin": 2000, "fit": ["integer", "caputo"], "crps": crps}
    )
    findings.varied_bayes_factor = lambda name: Evidence(
        np.log((varied or {}).get(name, factor)), error
    )
    return findings


@pytest.mark.parametrize(
    ("given", "verdict", "words"),
    [
        ({"factor": 5}, "fractional", "5.00 ± 0.05 to 1 for the fractional"),
        ({"factor": 0.2}, "integer", "5.00 ± 0.05 to 1 for the integer"),
        ({"factor": 2.5}, "undetermined", "not clearly past"),
        ({"factor": 3.2, "error": 0.1}, "undetermined", "not clearly past"),
        ({"factor": 50, "converged": False}, "undetermined", "did not converge"),
        (
            {"factor": 5, "crps": (1, 1.5)},
            "undetermined",
            "predicted held-out years clearly better",
        ),
        ({"factor": 5, "varied": {"wider-prior": 0.3}}, "undetermined", "under wider priors"),
        (
            {"factor": 0.2, "varied": {"no-first-observation": 4}},
            "undetermined",
            "the first observation",
        ),
        (
            {"factor": 5, "varied": {"wider-prior": 0.5}},
            "fractional",
            "past the 3 that a verdict needs",
        ),
        (
            {"factor": 5, "varied": {"earlier-memory": 0.1}},
            "fractional",
            "past the 3 that a verdict needs",
        ),
    ],
)
def test_each_branch_of_the_rule(memory, given, verdict, words):
    findings = findings_with(memory, **given)
    decision = decide(findings)
    assert decision.verdict == verdict
    assert words in explain(findings, decision)[0]


@pytest.mark.parametrize(
    ("factor", "earlier", "rivals", "answer"),
    [
        (100, 100, (1, 30, 1, 1), "needed"),
        (100, 100, (1, 40, 1, 1), "undetermined"),
        (100, 1, (1, 1, 1, 20), "undetermined"),  # the two starts weigh a half each
        (0.2, 100, (1, 1, 1, 1), "needed"),  # though the verdict is integer
        (100, 100, (1, 1, 400, 1), "not needed"),
        (1, 50, (1, 1, 100, 1), "undetermined"),  # it leads the two together, but not each
        (2, 2, (0.1, 0.1, 0.1, 0.1), "undetermined"),
        (2, 2, (7, 1, 1, 1), "not needed"),
        (0.2, 0.2, (0.01, 0.01, 0.01, 0.01), "not needed"),
        (0.05, 0.5, (0.01, 0.01, 0.01, 0.01), "undetermined"),
    ],
)
def test_each_branch_of_the_rule_for_memory(memory, factor, earlier, rivals, answer):
    findings = findings_with(memory, factor, rivals=rivals, earlier=earlier)
    assert judge_memory(findings, decide(findings)).memory == answer
    assert findings.best_rival == list(RIVALS)[np.argmax(rivals)]


def test_a_fit_that_a_line_beats_supports_no_verdict():
    with pytest.warns(UserWarning, match="clearly worse than a straight line"):
        fits = smokefit.fit(RELAXATION, surveys(1.0, 0.01), free=["inflow"], values={"x": 0.7})
    found = smokefit.compare(fits)
    assert (found.verdict, found.memory) == ("undetermined", "undetermined")
    assert "less closely than a straight line" in found.reasons[0]


def test_dropping_the_first_observation_keeps_the_start_of_memory(memory):
    varied = VARIANTS["no-first-observation"].change(memory["caputo"].problem)
    assert (varied.start, varied.data.year.min()) == (1990, 1991)


def test_the_boundary_test_has_its_published_critical_values():
    assert boundary_p_value(2.706, exponents=1) == pytest.approx(0.05, abs=1e-4)
    assert boundary_p_value(5.138, exponents=2) == pytest.approx(0.05, abs=1e-4)
    assert boundary_p_value(0, exponents=1) == 1


def test_identifiability_finds_what_was_built_in(tmp_path):
    model = tmp_path / "model.yaml"
    model.write_text(
        "name: built\nstates: {x: {initial: 0.5, bounds: [0.05, 0.95]}}\n"
        "parameters: {a: {value: 1, bounds: [0.05, 2]}, b: {value: 1, bounds: [0.05, 2]},\n"
        "  idle: {value: 1, bounds: [0.1, 10]}}\n"
        "equations: {x: 0.008 - a*b*x}\nobservables: {current_smoking: x}\nfree: [a, b, idle, x]\n"
    )
    fits = smokefit.sample(fit(surveys(1.0, noise=0.01, seed=12), model, operators=[]))
    table = parameter_table(fits["integer"]).set_index("name")
    assert table.loc[["x", "idle"], "status"].tolist() == ["informed", "prior"]
    assert table.loc[["a", "b", "x"], "trades_with"].tolist() == ["b", "a", ""]
    held = fit(surveys(1.0), priors={"rate": {"bounds": [0.001, 0.03]}}, operators=[])
    assert parameter_table(held["integer"]).set_index("name").loc["rate", "bound"] == "upper"


def test_predictive_checks_pass_the_true_model_and_catch_an_outlier(memory_sampled):
    residuals, checks = residual_tables(memory_sampled["caputo"])
    assert checks["p_value"].min() > 0.01
    assert (
        residuals["observed"].between(residuals["replica_low"], residuals["replica_high"]).mean()
        >= 0.9
    )
    frame = surveys(1.0, noise=0.01, seed=13)
    frame.loc[15, "percent"] += 6
    residuals, checks = residual_tables(smokefit.sample(fit(frame, operators=[]))["integer"])
    assert checks.set_index("check").loc["outlier", "p_value"] < 0.01
    assert residuals["standardised"].idxmax() == 15


def test_more_surveys_settle_more():
    findings = Findings(smokefit.sample(fit(surveys(0.8, noise=0.03, seed=14, years=4))))
    plan = survey_plan(findings, every=2).set_index("surveys")
    assert plan.loc[2, "settled"] == 0  # six points are still too few for four parameters
    assert plan.loc[3, "settled"] < plan.loc[30, "settled"] > 0.5
    assert plan.loc[30, "year"] == 1993 + 60


def test_an_offset_absorbs_a_break():
    frame = surveys(1.0, noise=0.005, seed=15)
    frame.loc[frame["year"] < 2005, "percent"] *= 1.1
    with_break, without = (
        smokefit.sample(fit(frame, operators=[], breaks=breaks))["integer"]
        for breaks in ([2005], [])
    )
    assert with_break.posterior.evidence.log > without.posterior.evidence.log + 10
