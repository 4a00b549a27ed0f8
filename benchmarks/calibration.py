"""How often the answers are right on data of known truth: python -m benchmarks.calibration

Each finished set is added to the file of `--log`, so a run that is stopped goes on from there.
"""

import argparse
import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

import smokefit
from benchmarks.synthetic import ABOUT_THE_START, RELAXATION, WITHOUT_MEMORY, surveys
from smokefit.fitting import Fits
from smokefit.verdict import Findings, decide, judge_memory, order_over_starts

NOISE = 0.03
# The truth (a number is θ), the errors' lag-one correlation, and the model that is fitted.
ORDER_CELLS = [
    (order, correlation, "relaxation") for order in (1.0, 0.6) for correlation in (0.0, 0.8)
]
MEMORY_CELLS = [(truth, 0.5, "relaxation") for truth in (*WITHOUT_MEMORY, 0.6, 0.8)]
QUITTING_CELLS = [(truth, 0.5, "quitting") for truth in ("two speeds", 0.6)]
START_CELLS = [(truth, 0.5, "relaxation") for truth in ABOUT_THE_START]
CELLS = [*ORDER_CELLS, *MEMORY_CELLS, *QUITTING_CELLS, *START_CELLS]
TRUTHS = {name: (curve, None) for name, curve in WITHOUT_MEMORY.items()} | ABOUT_THE_START


def _fitted(truth: float | str, correlation: float, model: str, number: int) -> Fits:
    """The order's cells need no rivals."""
    cell = (truth, correlation, model)
    seed = 1000 * CELLS.index(cell) + number
    rows = surveys(TRUTHS[truth][0] if truth in TRUTHS else truth, NOISE, correlation, seed)
    warnings.simplefilter("ignore", UserWarning)
    model_file = RELAXATION if model == "relaxation" else model
    return smokefit.fit(model_file, rows, seed=seed, rivals=cell not in ORDER_CELLS)


def without_posteriors(truth: float, *case: Any) -> dict[str, object]:
    findings = Findings(_fitted(truth, *case))
    profile, verdict = findings.profiles["caputo"], decide(findings).verdict
    covered = profile.low <= truth <= profile.high
    return {
        "fractional": verdict == "fractional",
        "integer": verdict == "integer",
        "covered": covered,
    }


def with_posteriors(truth: float | str, *case: Any) -> dict[str, object]:
    fits = smokefit.sample(_fitted(truth, *case), progress=False)
    # The rivals have no part in the verdict, and their held-out predictions would double the time.
    decision = decide(Findings(Fits(fits.values())))
    findings, order = Findings(fits), TRUTHS[truth][1] if truth in TRUTHS else truth
    interval = order_over_starts(findings)
    found: dict[str, object] = {
        "fractional": decision.verdict == "fractional",
        "integer": decision.verdict == "integer",
        # A posterior interval cannot reach the edge of its prior, so it has no coverage at θ = 1.
        "covered": interval["low"] <= order <= interval["high"] if order and order < 1 else None,
        "converged": all(evidence.converged for evidence in findings.evidence.values()),
    }
    memory = judge_memory(findings, decision).memory
    return found | (
        {"needed": memory == "needed", "not needed": memory == "not needed"}
        if findings.rivals
        else {}
    )


PARTS = {
    "profile": (without_posteriors, ORDER_CELLS),
    "order": (with_posteriors, ORDER_CELLS),
    "memory": (with_posteriors, [*MEMORY_CELLS, *START_CELLS]),
    "quitting": (with_posteriors, QUITTING_CELLS),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=int, nargs="?", default=100)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--log", type=Path, default=Path("calibration.jsonl"))
    parser.add_argument("--workers", type=int)
    asked = parser.parse_args()
    lines = asked.log.read_text().splitlines() if asked.log.exists() else []
    done = {tuple(key): result for key, result in map(json.loads, lines)}
    for part in asked.parts:
        trial, cells = PARTS[part]
        cases = [(*cell, number) for number in range(asked.sets) for cell in cells]
        with ProcessPoolExecutor(asked.workers) as workers:
            due = {
                case: workers.submit(trial, *case) for case in cases if (part, *case) not in done
            }
            for case, running in due.items():
                done[part, *case] = result = running.result()
                with asked.log.open("a") as log:
                    print(json.dumps([(part, *case), result], default=bool), file=log)
                print(part, *case, *result.values(), file=sys.stderr)
        trials = [done[part, *case] for case in cases]
        names = pd.MultiIndex.from_tuples([tuple(map(str, case[:3])) for case in cases])
        table = pd.DataFrame(trials, index=names).astype(float)
        print(f"{part}: percent of {asked.sets} data sets a row")
        means = 100 * table.groupby(level=[0, 1, 2], sort=False).mean()
        print(means.to_string(float_format="{:.0f}".format, na_rep="-"), flush=True)


if __name__ == "__main__":
    main()
