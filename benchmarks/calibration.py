"""How often the answers are right on data of known truth: python -m benchmarks.calibration"""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import smokefit
from benchmarks.synthetic import RELAXATION, WITHOUT_MEMORY, surveys
from smokefit.verdict import Findings, decide, judge_memory

NOISE = 0.03
# The truth (a number is θ), the errors' lag-one correlation, and the model that is fitted.
ORDER_CELLS = [
    (order, correlation, "relaxation") for order in (1.0, 0.6) for correlation in (0.0, 0.8)
]
MEMORY_CELLS = [(truth, 0.5, "relaxation") for truth in (*WITHOUT_MEMORY, 0.6, 0.8)]
QUITTING_CELLS = [(truth, 0.5, "quitting") for truth in ("two speeds", 0.6)]
CELLS = [*ORDER_CELLS, *MEMORY_CELLS, *QUITTING_CELLS]
PARTS = {"order": ORDER_CELLS, "memory": MEMORY_CELLS, "quitting": QUITTING_CELLS}


def trial(
    truth: float | str, correlation: float, number: int, model: str = "relaxation"
) -> dict[str, object]:
    """One data set. The order's cells are judged with and without posteriors, and no rivals."""
    cell = (truth, correlation, model)
    seed, rivals = 1000 * CELLS.index(cell) + number, cell not in ORDER_CELLS
    rows = surveys(WITHOUT_MEMORY.get(truth, truth), NOISE, correlation, seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        fits = smokefit.fit(
            RELAXATION if model == "relaxation" else model, rows, seed=seed, rivals=rivals
        )
        full = Findings(smokefit.sample(fits, progress=False))
    decision = decide(full)
    found: dict[str, object] = {
        "truth": str(truth),
        "correlation": correlation,
        "model": model,
        "fractional": decision.verdict == "fractional",
        "integer": decision.verdict == "integer",
        "converged": all(evidence.converged for evidence in full.evidence.values()),
    }
    if rivals:
        memory = judge_memory(full, decision).memory
        return found | {"needed": memory == "needed", "not needed": memory == "not needed"}
    quick = Findings(fits)
    profile, (low, _, high) = quick.profiles["caputo"], full.fits["caputo"].interval("order")
    return found | {
        # A posterior interval cannot reach the edge of its prior, so it has no coverage at θ = 1.
        "covered": low <= truth <= high if truth != 1 else None,
        "profile fractional": decide(quick).verdict == "fractional",
        "profile integer": decide(quick).verdict == "integer",
        "profile covered": profile.low <= truth <= profile.high,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=int, nargs="?", default=100)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    asked = parser.parse_args()
    for part in asked.parts:
        cases = [
            (truth, lag, number, model)
            for number in range(asked.sets)
            for truth, lag, model in PARTS[part]
        ]
        trials = []
        with ProcessPoolExecutor() as pool:
            for result in pool.map(trial, *zip(*cases, strict=True)):
                trials.append(result)
                print(f"{len(trials)} of {len(cases)}:", *result.values(), file=sys.stderr)
        table = pd.DataFrame(trials).set_index(["truth", "correlation", "model"]).astype(float)
        print(f"Percent of {asked.sets} data sets a row")
        means = 100 * table.groupby(level=[0, 1, 2], sort=False).mean()
        print(means.to_string(float_format="{:.0f}".format, na_rep="-"), flush=True)


if __name__ == "__main__":
    main()
