import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from benchmarks.synthetic import exact, surveys
from smokefit.fitting.posterior import sample_posterior
from smokefit.sampling import sampler
from smokefit.sampling.evidence import Evidence, bayes_factor, bridge
from smokefit.sampling.mixture import Mixture
from smokefit.sampling.moves import Jump, Walk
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
    assert sampler.converged(*sampler.diagnostics(chains.scores))
    assert np.abs((draws.mean(axis=0) - covariance @ design.T @ observed / 0.01) / sd).max() < 0.06
    assert draws.std(axis=0) == pytest.approx(sd, rel=0.04)
    truth = stats.multivariate_normal(cov=design @ design.T + 0.01 * np.eye(12)).logpdf(observed)
    evidence = bridge(chains, log_likelihood, rng)
    assert abs(evidence.log - truth) < 4 * evidence.error < 0.1


def test_two_separate_modes_get_their_weights():
    centres, weights = np.array([[-1.0, 0.5], [1.0, -0.5]]), np.array([[0.25], [0.75]])

    def log_likelihood(scores):
        parts = [stats.norm(centre, 0.1).logpdf(scores).sum(axis=1) for centre in centres]
        return logsumexp(parts, b=weights, axis=0)

    chains = sampler.run_chains(log_likelihood, 2, np.random.default_rng(0))
    assert np.mean(chains.scores[..., 0] > 0) == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize("move", [Jump, Walk])
def test_each_move_keeps_a_known_distribution(move):
    import emcee

    rng = np.random.default_rng(0)
    poor = Mixture(
        np.array([0.3, 0.7]), np.array([[-1.0, 0], [1, 1]]), np.array([np.eye(2), 2 * np.eye(2)])
    )
    run = emcee.EnsembleSampler(4000, 2, sampler.log_prior, moves=move(poor, rng), vectorize=True)
    end = run.run_mcmc(rng.standard_normal((4000, 2)), 30).coords
    assert run.acceptance_fraction.mean() > 0.1
    assert stats.kstest(end.ravel(), "norm").pvalue > 0.001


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


def test_ensembles_that_disagree_have_not_converged():
    draws = np.random.default_rng(0).standard_normal((4, 3000, 1))
    assert sampler.converged(*sampler.diagnostics(draws))
    draws[0] += 0.5
    assert not sampler.converged(*sampler.diagnostics(draws))


def test_a_capped_run_finishes_and_says_that_it_has_not_converged():
    specified = problem(read_frame(surveys(1.0, noise=0.03)).table)
    short = sampler.Effort(ensembles=2, warm_up_rounds=0, kept=4, spacings=(1,))
    assert not sample_posterior(specified, np.random.default_rng(0), short).converged


def test_more_operators_share_the_fractional_prior():
    factor = bayes_factor([Evidence(np.log(8), 0.1), Evidence(np.log(2), 0.0)], Evidence(0, 0))
    assert (np.exp(factor.log), factor.error) == pytest.approx((5, 0.08))
