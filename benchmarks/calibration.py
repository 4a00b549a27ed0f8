"""How often the verdict is right on data of known order: python -m benchmarks.calibration [SETS]"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import pandas as pd

import smokefit
from benchmarks.synthetic import RELAXATION, surveys
from smokefit.verdict import Findings, decide

NOISE = 0.03
CELLS = list(product([1.0, 0.6], [0.0, 0.8]))


def trial(order: float, correlation: float, number: int) -> dict[str, object]:
    """One data set, judged without a posterior and with one."""
    seed = 1000 * CELLS.index((order, correlation)) + number
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        fits = smokefit.fit(RELAXATION, surveys(order, NOISE, correlation, seed), seed=seed)
        sampled = smokefit.sample(fits)
    quick, full = Findings(fits), Findings(sampled)
    profile, verdict = quick.profiles["caputo"], decide(full).verdict
    low, _, high = sampled["caputo"].interval("order")
    return {
        "order": order,
        "correlation": correlation,
        "fractional": verdict == "fractional",
        "integer": verdict == "integer",
        # A posterior interval cannot reach the edge of its prior, so it has no coverage at θ = 1.
        "covered": low <= order <= high if order < 1 else None,
        "converged": full.bayes_factor().converged,
        "profile fractional": decide(quick).verdict == "fractional",
        "profile integer": decide(quick).verdict == "integer",
        "profile covered": profile.low <= order <= profile.high,
    }


def main(sets: int) -> None:
    cases = [(*cell, number) for number in range(sets) for cell in CELLS]
    trials = []
    with ProcessPoolExecutor() as pool:
        for result in pool.map(trial, *zip(*cases, strict=True)):
            trials.append(result)
            print(f"{len(trials)} of {len(cases)}:", *result.values(), file=sys.stderr)
    table = pd.DataFrame(trials).astype(float).groupby(["order", "correlation"], sort=False).mean()
    print(f"Percent of {sets} data sets a row")
    print((100 * table).to_string(float_format="{:.0f}".format, na_rep="-"))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
