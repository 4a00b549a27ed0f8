import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from benchmarks.synthetic import exact, surveys
from smokefit.errors import InputError
from smokefit.fitting.posterior import sample_posterior
from smokefit.sampling import sampler, sobol
from smokefit.sampling.evidence import Evidence, bayes_factor, bridge
from smokefit.sampling.warm_up import WarmUp
from smokefit.surveys.reading import read_frame
from tests.fitting.support import problem


def test_a_linear_model_has_its_exact_posterior_and_evidence():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(12, 5))
    observed = design @ rng.normal(size=5) + rng.normal(0, 0.1, 12)

    def log_likelihood(scores):
        return stats.norm(0, 0.1).logpdf(observed - scores @ design.T).sum(axis=1)

    chains = sampler.run_chains(log_likelihood, 5, rng)
    covariance = np.linalg.inv(np.eye(5) + design.T @ design / 0.01)
    draws, sd = chains.scores.reshape(-1, 5), np.sqrt(np.diag(covariance))
    assert chains.converged
    assert np.abs((draws.mean(axis=0) - covariance @ design.T @ observed / 0.01) / sd).max() < 0.06
    assert draws.std(axis=0) == pytest.approx(sd, rel=0.04)
    truth = stats.multivariate_normal(cov=design @ design.T + 0.01 * np.eye(12)).logpdf(observed)
    evidence = bridge(chains, log_likelihood, rng)
    assert abs(evidence.log - truth) < 4 * evidence.error < 0.1


@pytest.mark.parametrize("size", [1, 5, 12])
def test_the_effort_of_a_check_serves_a_normal_posterior(size):
    rng = np.random.default_rng(size)
    root = np.tril(rng.normal(0, 0.03, (size, size)), -1) + 0.1 * np.eye(size)
    exact = stats.multivariate_normal(rng.normal(size=size), root @ root.T)
    sd = np.sqrt(np.diag(exact.cov))

    def log_likelihood(scores):
        return exact.logpdf(scores) - stats.norm.logpdf(scores).sum(axis=1)

    chains = sampler.run_chains(log_likelihood, size, rng, sampler.CHECK)
    draws, evidence = chains.scores.reshape(-1, size), bridge(chains, log_likelihood, rng)
    assert evidence.converged
    assert abs(evidence.log) < 5 * evidence.error < 0.15
    assert np.all(np.abs(draws.mean(axis=0) - exact.mean) < 4 * sd / np.sqrt(chains.ess))
    assert np.all(np.abs(draws.std(axis=0) / sd - 1) < 4 / np.sqrt(2 * chains.ess))


def test_a_converged_run_goes_on_to_the_effective_draws_that_are_wanted():
    def log_likelihood(scores):
        return -2 * (scores[:, 1] - scores[:, 0] ** 2 / 2) ** 2

    def run(effort):
        return sampler.run_chains(log_likelihood, 6, np.random.default_rng(0), effort)

    wanted = int(1.1 * run(sampler.CONVERGED).ess.min())
    ample = run(replace(sampler.CONVERGED, wanted_ess=wanted))
    assert ample.converged and ample.ess.min() >= wanted


@pytest.mark.parametrize(("width", "weighed"), [(0.1, True), (0.001, False)])
def test_a_known_mode_that_no_search_would_find_is_weighed_or_reported(width, weighed):
    needle = stats.multivariate_normal(np.full(8, 1.5), width**2)

    def log_likelihood(scores):
        return np.logaddexp(0, needle.logpdf(scores) - stats.norm.logpdf(scores).sum(axis=1))

    rng = np.random.default_rng(0)
    chains = sampler.run_chains(log_likelihood, 8, rng, sampler.CHECK, known=[needle.mean])
    assert chains.converged == weighed
    assert (abs(bridge(chains, log_likelihood, rng).log - np.log(2)) < 0.05) == weighed


def test_a_proposal_keeps_its_width_when_a_few_points_hold_all_the_weight():
    rng = np.random.default_rng(0)
    warm_up = WarmUp(lambda scores: np.zeros(len(scores)), 20, 256, rng)
    weights = np.exp(-0.3 * np.arange(len(warm_up.population.points)))
    warm_up.population = replace(warm_up.population, weights=weights)
    points = warm_up.freeze().proposal.draw(2000, rng)[0]
    assert np.linalg.eigvalsh(np.cov(points.T)).min() > 0.05


def test_points_where_the_model_fails_have_no_mass():
    def log_likelihood(scores):
        return np.where(scores[:, 0] > 1, 0, np.nan)

    rng = np.random.default_rng(0)
    chains = sampler.run_chains(log_likelihood, 3, rng)
    assert chains.converged
    assert chains.scores[..., 0].mean() == pytest.approx(stats.truncnorm(1, 99).mean(), abs=0.02)
    assert bridge(chains, log_likelihood, rng).log == pytest.approx(stats.norm.logsf(1), abs=0.02)
    with pytest.raises(InputError, match="fails almost everywhere"):
        sampler.run_chains(lambda scores: log_likelihood(scores - 9), 3, rng)


@pytest.mark.parametrize(("surprise", "fresh_starts"), [(0.05, 1), (3.0, 2)])
def test_a_rough_run_starts_from_the_last_unless_the_data_surprise(
    surprise, fresh_starts, monkeypatch
):
    def given(*means):
        return lambda scores: -sum(((scores - x) ** 2).sum(axis=1) for x in means) / (2 * 0.1**2)

    starts, reach = [], WarmUp.reach_posterior
    monkeypatch.setattr(WarmUp, "reach_posterior", lambda *x: starts.append(reach(*x)))
    targets = [(given(0), 3), (given(0, surprise), 3)]
    first, second = sampler.rough_runs(targets, np.random.default_rng(0))
    assert len(starts) == fresh_starts
    for draws, mean, precision in [(first, 0, 101), (second, 100 * surprise / 201, 201)]:
        assert draws.mean(axis=0) == pytest.approx(mean, abs=0.25 / np.sqrt(precision))
        assert draws.std(axis=0) == pytest.approx(precision**-0.5, rel=0.15)


def test_the_slow_libraries_load_only_once_they_are_used():
    script = """
import sys
from smokefit import fitting, sampling
assert not {"emcee", "lmfit", "scipy.stats"} & set(sys.modules)
sampling.run_chains(lambda x: -x[:, 0] ** 2, 2, sampling.stream(1), sampling.ROUGH)
assert "emcee" in sys.modules and not {"lmfit", "arviz_stats"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_sobol_points_need_scipy_stats_only_to_fill_the_cache():
    sobol(1, 3, np.random.default_rng(0))
    script = """
import sys
from smokefit import sampling
sampling.sobol(5, 20, sampling.stream(1))
assert "scipy.stats" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_bayes_factor_of_the_order_matches_quadrature():
    """With θ and the start free, and the noise pinned, the evidence is a plain double integral."""
    rows = read_frame(surveys(0.9, noise=0.05, seed=1, years=15)).table
    pinned = {"discrepancy": 0.03, "discrepancy_range": 4.0, "survey_error": 0.05}
    priors = {
        name: {"bounds": [x, x * 1.00001], "distribution": "uniform"} for name, x in pinned.items()
    }
    settings = {"free": ["x"], "values": {"inflow": 0.008, "rate": 0.08}, "priors": priors}
    specified = {name: problem(rows, name, **settings) for name in ("integer", "caputo")}
    time, starts = np.arange(15.0), np.linspace(0.05, 0.95, 901)
    covariance = 0.03**2 * np.exp(-np.abs(time[:, None] - time) / 4) + 0.05**2 * np.eye(15)

    def log_evidence(order):
        curves = 0.1 + (starts[:, None] - 0.1) * (exact(time, order) - 0.1) / 0.4
        residuals = specified["integer"].data.logit - np.log(curves / (1 - curves))
        return logsumexp(stats.multivariate_normal(cov=covariance).logpdf(residuals)) - np.log(900)

    orders = 0.3 + 0.7 * (np.arange(140) + 0.5) / 140
    truth = logsumexp([log_evidence(order) for order in orders]) - np.log(140) - log_evidence(1.0)
    found = {
        name: sample_posterior(x, np.random.default_rng(0)).evidence
        for name, x in specified.items()
    }
    factor = bayes_factor([found["caputo"]], found["integer"])
    assert factor.converged
    assert found["integer"].log == pytest.approx(log_evidence(1.0), abs=0.05)
    assert factor.log == pytest.approx(truth, abs=0.05)


def test_a_capped_run_finishes_and_says_that_it_has_not_converged():
    specified = problem(read_frame(surveys(1.0, noise=0.03)).table)
    short = sampler.Effort(ensembles=2, warm_up_rounds=0, kept=4, spacings=(1,))
    assert not sample_posterior(specified, np.random.default_rng(0), short).converged


def test_more_operators_share_the_fractional_prior():
    factor = bayes_factor([Evidence(np.log(8), 0.1), Evidence(np.log(2), 0.0)], Evidence(0, 0))
    assert (np.exp(factor.log), factor.error) == pytest.approx((5, 0.08))
