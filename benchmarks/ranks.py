"""Simulation-based calibration of the whole posterior: python -m benchmarks.ranks [SETS]

Each set draws every unknown from its prior, makes surveys from the exact solution and the
observation model, and samples their posterior. If the solver, the likelihood, the priors and the
sampler are all right, the truth's rank among the draws is uniform (Talts et al. 2018).
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
from pymittagleffler import mittag_leffler
from scipy import stats
from scipy.special import expit, logit

import smokefit
from benchmarks.synthetic import FIRST_YEAR, RELAXATION
from smokefit.fitting.posterior import sample_posterior
from smokefit.fitting.settings import FitSettings
from smokefit.fitting.specification import specify
from smokefit.sampling import stream
from smokefit.surveys.reading import read_frame

TIMES = np.arange(30.0)
PRIORS = {
    "inflow": stats.loguniform(0.0001, 0.5),
    "rate": stats.loguniform(0.001, 1),
    "x": stats.uniform(0.05, 0.9),
    "order": stats.uniform(0.3, 0.7),
    "discrepancy": stats.lognorm(1, scale=0.05),
    "discrepancy_range": stats.lognorm(1, scale=5),
    "survey_error": stats.lognorm(1, scale=0.03),
}
NOISE_BOUNDS = {
    "discrepancy": (0.001, 1),
    "discrepancy_range": (0.2, 100),
    "survey_error": (0.001, 1),
}


def simulate(rng: np.random.Generator) -> tuple[dict[str, float], np.ndarray]:
    """A truth and its figures. Choosing sets by their figures alone leaves ranks uniform."""
    while True:
        truth = {name: float(prior.rvs(random_state=rng)) for name, prior in PRIORS.items()}
        if not all(low < truth[name] < high for name, (low, high) in NOISE_BOUNDS.items()):
            continue
        inflow, rate, start, order, size, reach, error = truth.values()
        decay = mittag_leffler(-rate * TIMES**order, order, 1.0).real
        curve = inflow / rate + (start - inflow / rate) * decay
        covariance = size**2 * np.exp(-np.abs(TIMES[:, None] - TIMES) / reach)
        root = np.linalg.cholesky(covariance + error**2 * np.eye(len(TIMES)))
        percent = 100 * expit(logit(curve.clip(0, 1)) + root @ rng.standard_normal(len(TIMES)))
        if np.all((percent > 1) & (percent < 99)):
            return truth, percent


def trial(number: int) -> dict[str, float]:
    """The share of draws below the truth, for each unknown and for the log likelihood."""
    rng = stream(number, "ranks")
    truth, percent = simulate(rng)
    about = {"source": "synthetic", "indicator": "current_smoking"}
    rows = read_frame(pd.DataFrame({"year": FIRST_YEAR + TIMES, "percent": percent, **about})).table
    problem = specify(smokefit.load_model(RELAXATION), rows, FitSettings(), "caputo")
    posterior = sample_posterior(problem, rng)
    point, draws = np.array([truth[name] for name in problem.space.names]), posterior.flat
    ranks = dict(zip(problem.space.names, (draws < point).mean(axis=0), strict=True))
    # Unknowns alone would pass a posterior that ignored the data.
    fine = replace(problem, steps=posterior.solver_steps)
    fits = fine.log_likelihood(np.vstack([point, draws[::11]]))
    ranks["log likelihood"] = (fits[1:] < fits[0]).mean()
    return ranks | {"converged": posterior.converged}


def main(sets: int) -> None:
    with ProcessPoolExecutor() as pool:
        ranks = pd.DataFrame(pool.map(trial, range(sets)))
    print(f"{ranks.pop('converged').sum()} of {sets} posteriors converged; all are counted")
    table = {
        "below 2.5%": 100 * (ranks < 0.025).mean(),
        "central 50%": 100 * ((ranks - 0.5).abs() < 0.25).mean(),
        "above 97.5%": 100 * (ranks > 0.975).mean(),
        "p, uniform": ranks.apply(lambda column: stats.kstest(column, "uniform").pvalue),
    }
    print(pd.DataFrame(table).to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 800)
