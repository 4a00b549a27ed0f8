"""Walkers that never move raise R-hat, even where they are spread like the target."""

from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from benchmarks.synthetic import surveys
from smokefit import sampling
from smokefit.fitting.posterior import sample_posterior
from smokefit.sampling import MAX_RHAT, WALKERS
from smokefit.sampling.moves import JumpOrWalk
from smokefit.surveys.reading import read_frame
from tests.fitting.support import problem

SHORT = replace(sampling.CONVERGED, spacings=(2,))


def walks(correlation=0.0):
    """Standard normal draws[walker, step, unknown]."""
    noise = np.random.default_rng(0).standard_normal((4 * WALKERS, 224, 2))
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], noise, axis=1)[:, -24:]


@pytest.mark.parametrize("tremor", [0, 0.01])
@pytest.mark.parametrize("every", [1, 4, 32])
def test_stuck_walkers_raise_rhat_where_the_chains_agree(every, tremor):
    draws = walks()
    draws[::every, :, 0] = draws[::every, :1, 0] + tremor * draws[::every, :, 0]
    chains = draws.reshape(4, -1, 2)
    rhat, ess = sampling.diagnostics(chains, WALKERS)
    if not tremor:  # far out in a tail, where draws are sparse, a tremor spans many ranks
        assert sampling.stuck_share(chains, WALKERS).tolist() == [1 / every, 0]
    assert rhat[1] <= MAX_RHAT < rhat[0] < np.inf
    assert not sampling.converged(rhat, ess, min_ess=0)
    if every > 1:
        assert array_stats.rhat(chains[..., 0]) <= MAX_RHAT
        by_walker = array_stats.rhat(draws[..., 0], method="identity")
        assert rhat[0] == pytest.approx(by_walker, rel=0.03)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.8])
def test_walkers_that_move_keep_the_rhat_of_arviz(correlation):
    chains = np.exp(5 * walks(correlation)).reshape(4, -1, 2)  # skewed, as rates are
    expected = array_stats.rhat(np.moveaxis(chains, 2, 0))
    assert sampling.diagnostics(chains, WALKERS)[0] == pytest.approx(expected, abs=1e-6)


def freeze(monkeypatch, every):
    """One walker in `every` refuses all moves."""
    update = JumpOrWalk.update

    def refusing(self, state, tried, accepted):
        return update(self, state, tried, accepted & (np.arange(len(accepted)) % every > 0))

    monkeypatch.setattr(JumpOrWalk, "update", refusing)


@pytest.mark.parametrize("every", [1, 16])
def test_a_run_with_frozen_walkers_has_not_converged(every, monkeypatch):
    def run():
        rng = np.random.default_rng(0)
        return sampling.run_chains(lambda x: -(x**2).sum(axis=1), 3, rng, SHORT)

    assert run().converged
    freeze(monkeypatch, every)
    chains = run()
    assert chains.rhat.min() > MAX_RHAT
    assert not chains.converged


def test_a_posterior_reports_the_raised_rhat(monkeypatch):
    freeze(monkeypatch, 16)
    specified = problem(read_frame(surveys(1.0, noise=0.03)).table)
    posterior = sample_posterior(specified, np.random.default_rng(0), SHORT)
    assert posterior.rhat.min() > MAX_RHAT
    assert not posterior.converged
