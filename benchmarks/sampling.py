"""Effective samples a second for `quitting` on Great Britain: python -m benchmarks.sampling

All runs use the Caputo posterior, and the smallest bulk or tail ESS over its parameters. Times are
CPU time on one core, warm-up included. The stretch move is given a start in the bulk for free.
"""

import io
import time
from collections.abc import Callable
from pathlib import Path

import emcee
import numpy as np
from pycaputo.fode import caputo

from smokefit.fitting.posterior import in_scores, sample_posterior
from smokefit.fitting.problem import Problem, to_logit
from smokefit.fitting.settings import FitSettings
from smokefit.fitting.specification import specify
from smokefit.models import load_model
from smokefit.results.storage import read_table
from smokefit.sampling import ROUGH, diagnostics
from smokefit.sampling.records import log_prior
from smokefit.workflow.setup import Setup
from tests.solver.peer import solve_with_pycaputo

STUDY = "great-britain"
STRETCH_STEPS = 12_000
WARM_UP = 0.1
PEER_STEPS = 48  # one a year, which needs no interpolation


def stretch(log_likelihood: Callable, centre: np.ndarray, walkers: int, steps: int) -> tuple:
    """The kept draws as one chain of walkers end to end, and the seconds taken."""
    start = centre + 0.01 * np.random.default_rng(1).standard_normal((walkers, len(centre)))
    state = emcee.State(start, random_state=np.random.RandomState(1).get_state())
    sampler = emcee.EnsembleSampler(
        walkers, len(centre), lambda z: log_likelihood(z) + log_prior(z), vectorize=True
    )
    began = time.process_time()
    sampler.run_mcmc(state, steps)
    seconds = time.process_time() - began
    draws = sampler.get_chain(discard=int(WARM_UP * steps)).swapaxes(0, 1)
    return draws[:, :: max(1, steps // 1000)].reshape(2, -1, len(centre)), seconds


def with_pycaputo(problem: Problem) -> Callable[[np.ndarray], np.ndarray]:
    """The same likelihood, with each walker's equations solved by pycaputo."""
    data, space = problem.data, problem.space
    nodes = (data.year - problem.start).astype(int)

    def curve(inputs: np.ndarray) -> np.ndarray:
        if not np.isfinite(inputs).all():
            return np.full(len(data), np.nan)
        a, b, c, d, e, f = inputs[5:11].tolist()

        def source(t: float, y: np.ndarray) -> np.ndarray:
            never, light, daily, paused, quit = y.tolist()
            starts, deepens = b * never * daily, c * light * daily
            return np.array(
                [
                    a * (1 - never) - starts,
                    starts - a * light - deepens,
                    deepens + f * paused - (a + d) * daily,
                    d * (1 - e) * daily - (a + f) * paused,
                    e * d * daily - a * quit,
                ]
            )

        orders = [inputs[-2]] * 5
        states = solve_with_pycaputo(
            caputo.PECE, source, inputs[:5], orders, 48, PEER_STEPS, corrector_iterations=1
        )[nodes]
        return np.where(data.indicator == "never_smoking", states[:, 0], states[:, 1:3].sum(axis=1))

    def log_likelihood(scores: np.ndarray) -> np.ndarray:
        values = space.from_scores(scores)
        shares = np.array([curve(inputs) for inputs in problem.inputs(values)])
        return problem.likelihood(data.logit - to_logit(shares), problem.noise(values))

    return log_likelihood


def main() -> None:
    setup = Setup(Path(__file__).parents[1] / "config.yaml")
    rows = read_table(io.StringIO(setup.ingest(STUDY).series[0].rows))
    settings = FitSettings(breaks=setup.study(STUDY).breaks)
    problem = specify(load_model("quitting"), rows, settings, "caputo")
    space, ours = problem.space, in_scores(problem)
    sample_posterior(problem, np.random.default_rng(0), ROUGH)  # loads code and libraries

    began = time.process_time()
    posterior = sample_posterior(problem, np.random.default_rng(1))
    results = {"smokefit": (posterior.ess.min(), time.process_time() - began)}
    centre = space.scores(np.median(posterior.flat, axis=0))
    for walkers in (32, 128):
        draws, seconds = stretch(ours, centre, walkers, STRETCH_STEPS)
        results[f"stretch move, {walkers} walkers"] = (diagnostics(draws)[1].min(), seconds)

    # A whole run with pycaputo takes most of an hour, so its steps are timed and scaled up.
    peer = with_pycaputo(problem)
    assert abs(peer(centre[None])[0] - ours(centre[None])[0]) < 0.5
    seconds = stretch(peer, centre, 32, 30)[1] / 31 * STRETCH_STEPS
    results["pycaputo in emcee (scaled up)"] = (results["stretch move, 32 walkers"][0], seconds)

    best = results["smokefit"][0] / results["smokefit"][1]
    print(f"{'':32}{'ESS':>8}{'seconds':>10}{'ESS/s':>10}{'smokefit is':>14}")
    for name, (ess, seconds) in results.items():
        print(
            f"{name:32}{ess:8.0f}{seconds:10.1f}{ess / seconds:10.1f}{best * seconds / ess:13.1f}×"
        )


if __name__ == "__main__":
    main()
