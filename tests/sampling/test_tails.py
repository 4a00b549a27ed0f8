"""Hard posteriors get the right tails, or are said not to have converged."""

from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from benchmarks.targets import SIZE, TARGETS
from smokefit import sampling
from smokefit.sampling.convergence import MAX_SHORTFALL, shortfall

pytestmark = pytest.mark.slow

RUNS = 8


@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
def test_variances_tails_and_evidence_are_right(target):
    rng = np.random.default_rng(0)
    exact = target.draw(10**6, rng)
    low, high = np.quantile(exact, [0.025, 0.975], axis=0)
    variances = []
    for _ in range(RUNS):
        chains = sampling.run_chains(target.log_likelihood, SIZE, rng)
        draws, evidence = chains.scores.reshape(-1, SIZE), sampling.bridge(chains, None, rng)
        assert chains.converged
        assert abs(evidence.log) < 5 * evidence.error < 0.06
        for beyond in (draws < low, draws > high):
            error = np.sqrt(0.025 * 0.975 / chains.ess)
            assert np.all(np.abs(beyond.mean(axis=0) - 0.025) < 4 * error)
        variances.append(draws.var(axis=0))
    # Even exact draws of one run's number miss a heavy tail's variance by 3%, so runs are averaged.
    assert np.mean(variances, axis=0) == pytest.approx(exact.var(axis=0), rel=0.05)


def test_a_curve_that_is_oblique_to_ten_unknowns_keeps_its_ends():
    rng, curved = np.random.default_rng(0), TARGETS["curved"]
    turn = np.linalg.qr(rng.standard_normal((10, 10)))[0][:, :SIZE]
    runs = [
        sampling.run_chains(lambda scores: curved.log_likelihood(scores @ turn), 10, rng)
        for _ in range(4)
    ]
    assert all(chains.converged for chains in runs)
    bent = [chains.scores @ turn[:, 1] for chains in runs]
    assert np.var(bent) == pytest.approx(0.5 + 0.15**2, rel=0.05)


@pytest.mark.parametrize(
    ("name", "lacks"),
    [("curved", lambda x: np.abs(x) > 2.6), ("two modes", lambda x: x < 0)],
    ids=["tail", "mode"],
)
def test_what_every_chain_lacks_is_found_though_rhat_and_ess_pass(name, lacks):
    rng, target = np.random.default_rng(0), TARGETS[name]
    chains = sampling.run_chains(target.log_likelihood, SIZE, rng)
    exact = target.draw(20_000, rng)
    points = exact[~lacks(exact[:, 0])][: chains.run.ratios.size]
    ratios = target.log_density(points) - chains.proposal.log_density(points)
    assert sampling.converged(*sampling.diagnostics(points.reshape(4, -1, SIZE)))
    lacking = replace(chains.run, points=points[None], ratios=ratios[None])
    assert shortfall(chains.run) <= MAX_SHORTFALL < shortfall(lacking)


def test_a_posterior_that_is_too_hard_is_reported():
    def thin_shell(scores):
        return -0.5 * ((np.linalg.norm(scores, axis=1) - 2) / 1e-4) ** 2

    brief = sampling.Effort(ensembles=2, warm_up_rounds=3, kept=18, spacings=(1, 2, 3, 5, 8))
    chains = sampling.run_chains(thin_shell, 6, np.random.default_rng(0), brief)
    assert not chains.converged


@pytest.mark.parametrize("correlation", [0.0, 0.7, 0.97])
def test_rhat_and_ess_are_those_of_arviz(correlation):
    noise = np.random.default_rng(0).standard_t(3, (3, 4, 1000))
    chains = lfilter([1], [1, -correlation], noise).round(1)  # with ties, as rejections leave
    rhat, ess = sampling.diagnostics(np.moveaxis(chains, 0, 2))
    bulk = array_stats.ess(chains, method="bulk")
    tail = array_stats.ess(chains, method="tail", prob=(0.05, 0.95))
    assert rhat == pytest.approx(array_stats.rhat(chains), abs=1e-6)
    assert ess == pytest.approx(np.minimum(bulk, tail), rel=0.01)


def test_a_tail_that_is_visited_in_few_long_stays_has_not_converged():
    draws = np.random.default_rng(0).standard_normal((4, 3000))
    for chain in draws:
        top = chain > 1.645
        stays = np.array_split(chain[top], 4)
        rest = np.array_split(chain[~top], 4)
        chain[:] = np.concatenate([part for pair in zip(stays, rest, strict=True) for part in pair])
    assert array_stats.ess(draws, method="bulk") > sampling.MIN_ESS
    assert not sampling.converged(*sampling.diagnostics(draws[..., None]))


def test_chains_that_disagree_have_not_converged():
    draws = np.random.default_rng(0).standard_normal((4, 3000, 1))
    assert sampling.converged(*sampling.diagnostics(draws))
    draws[0] += 0.5
    assert not sampling.converged(*sampling.diagnostics(draws))
