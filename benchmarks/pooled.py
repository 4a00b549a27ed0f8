"""How often a pool's verdict is right: python -m benchmarks.pooled [--modes] [PANELS]

Beside it stands the verdict of the same panel's first region, fitted alone. With --modes, nothing
is sampled: it gives the mean of θ at the posterior's mode, where the truth is 0.6.
"""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd

import smokefit
from benchmarks.synthetic import RELAXATION, panel
from smokefit.verdict import DECISIVE, Findings, decide, findings_of

# The years of the rounds, and the sd of each round's error.
DESIGNS = {
    "early rounds": ([0, 2, 5, 10, 18, 26], 0.02),
    "like NFHS": ([0, 10, 14, 18, 22, 26], 0.05),
}
CELLS = list(product(DESIGNS, [1.0, 0.6]))


def _panel(design: str, order: float, number: int) -> tuple[pd.DataFrame, int]:
    warnings.simplefilter("ignore", UserWarning)
    seed = 1000 * CELLS.index((design, order)) + number
    return panel(order, *DESIGNS[design], seed), seed


def mode(design: str, number: int) -> float:
    rows, seed = _panel(design, 0.6, number)
    pool = smokefit.fit(RELAXATION, rows, seed=seed, rivals=False, pool=True)
    return pool["caputo"].estimates["order"]


def modes(panels: int) -> None:
    for design in DESIGNS:
        orders = pd.Series([mode(design, number) for number in range(panels)])
        print(design, orders.agg(["mean", "sem", "median", "std"]).round(3).to_dict(), flush=True)


def trial(design: str, order: float, number: int) -> dict[str, object]:
    rows, seed = _panel(design, order, number)
    pool, alone = (
        smokefit.sample(
            smokefit.fit(RELAXATION, rows, seed=seed, rivals=False, **x), progress=False
        )
        for x in ({"pool": True}, {"region": "Region 1"})
    )
    findings, (low, _, high) = findings_of(pool), pool["caputo"].interval("order")
    factor = findings.bayes_factor().log
    return {
        "design": design,
        "order": order,
        # The verdict's other checks are slow, and cannot turn a factor below 1 into `fractional`.
        "fractional": factor > 0 and decide(findings).verdict == "fractional",
        "factor over 3": factor >= np.log(DECISIVE),
        "factor under 1/3": factor <= -np.log(DECISIVE),
        "covered": low <= order <= high if order < 1 else None,
        "converged": findings.bayes_factor().converged,
        # Six points are too few for a verdict, so this is the most that one region could claim.
        "one region's factor over 3": Findings(alone).bayes_factor().log >= np.log(DECISIVE),
    }


def verdicts(panels: int) -> None:
    cases, trials = [(*cell, number) for number in range(panels) for cell in CELLS], []
    with ProcessPoolExecutor() as workers:
        for result in workers.map(trial, *zip(*cases, strict=True)):
            trials.append(result)
            print(f"{len(trials)} of {len(cases)}:", *result.values(), file=sys.stderr)
    table = pd.DataFrame(trials).set_index(["design", "order"]).astype(float)
    print(f"Percent of {panels} panels a row")
    print(
        (100 * table.groupby(level=[0, 1], sort=False).mean()).to_string(
            float_format="{:.0f}".format, na_rep="-"
        )
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", nargs="?", type=int, default=40)
    parser.add_argument("--modes", action="store_true")
    asked = parser.parse_args()
    (modes if asked.modes else verdicts)(asked.panels)
