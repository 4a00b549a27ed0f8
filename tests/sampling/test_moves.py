"""One test that every move must pass: exact draws stay exact, however poor the proposal."""

from functools import partial

import emcee
import numpy as np
import pytest
from scipy import stats

from benchmarks.targets import SIZE, TARGETS
from smokefit.sampling.moves import JumpOrWalk, walk_when_stuck
from smokefit.sampling.proposal import Proposal

WALKERS = 10_000
LEVEL = 1e-4  # for each of some hundred comparisons
MOVES = {
    "jump": np.zeros_like,
    "walk": np.ones_like,
    "walk when stuck": partial(walk_when_stuck, typical=-2.0, least=0.1),
}


def poor_proposal(target, rng):
    """Fitted to a few draws that are bent, shifted and too narrow."""
    points = 0.9 * target.draw(600, rng)
    points[:, 3] *= np.exp(0.3 * np.tanh(points[:, 0]))
    points += 0.1 * points.std(axis=0)
    return Proposal.fit(points, np.ones(600), target.log_density(points), 6, rng, None)


def smallest_p_value(target, move, rng):
    """Of each unknown and of the density, between walkers that have moved and new exact draws."""
    start = target.draw(WALKERS, rng)
    sampler = emcee.EnsembleSampler(WALKERS, SIZE, target.log_density, moves=move, vectorize=True)
    state = emcee.State(
        start, log_prob=target.log_density(start), blobs=move.proposal.log_density(start)
    )
    end = sampler.run_mcmc(state, 1, thin_by=20).coords
    assert np.mean((end != start).all(axis=1)) > 0.8
    samples = [np.column_stack([x, target.log_density(x)]) for x in (end, target.draw(10**5, rng))]
    return stats.ks_2samp(*samples, method="asymp").pvalue.min()


@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
@pytest.mark.parametrize("walk_chance", MOVES.values(), ids=MOVES)
def test_a_move_keeps_its_target(walk_chance, target):
    rng = np.random.default_rng(0)
    move = JumpOrWalk(poor_proposal(target, rng), walk_chance, rng)
    assert smallest_p_value(target, move, rng) > LEVEL


def test_a_move_that_is_slightly_wrong_fails_that_test(monkeypatch):
    rng, target = np.random.default_rng(0), TARGETS["curved"]
    move = JumpOrWalk(poor_proposal(target, rng), np.zeros_like, rng)
    mixture = type(move.proposal.mixture)
    steps = mixture.steps
    monkeypatch.setattr(mixture, "steps", lambda *arguments: 0.95 * steps(*arguments))
    assert smallest_p_value(target, move, rng) < LEVEL


@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
def test_the_proposal_knows_the_density_of_its_own_draws(target):
    rng = np.random.default_rng(0)
    proposal = poor_proposal(target, rng)
    points, density = proposal.draw(50_000, rng)
    assert proposal.log_density(points) == pytest.approx(density, abs=1e-6)
    weights = np.exp(target.log_density(points) - density)
    assert abs(weights.mean() - 1) < 4 * stats.sem(weights) < 0.1
