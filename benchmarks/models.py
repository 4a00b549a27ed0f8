"""How often the right model is named best: python -m benchmarks.models [SETS] [--no-bayes]

Each truth is the exact solution of one of three models, none of which holds another. All three
are fitted to every set. Finished sets go to the file of `--log`, so a stopped run goes on.
"""

import argparse
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import smokefit
from benchmarks.synthetic import RELAXATION, Truth, surveys

NOISE, CORRELATION = 0.03, 0.5
MODELS = [RELAXATION, *(RELAXATION.with_name(f"{x}.yaml") for x in ("contagion", "cohorts"))]
TRUTHS: dict[str, Truth] = {
    # x' = inflow - rate x
    "relaxation": lambda t: 0.1 + 0.4 * np.exp(-0.08 * t),
    # x' = b x (1 - x) - d x, with b = 0.5 and d = 0.3
    "contagion": lambda t: 0.4 / (1 + (0.4 / 0.05 - 1) * np.exp(-0.2 * t)),
    # p' = -b p and x' = b p - d x, with b = 0.15, d = 0.05 and p(0) = 0.3
    "cohorts": lambda t: 0.65 * np.exp(-0.05 * t) - 0.45 * np.exp(-0.15 * t),
}
# The same, where all three fall, and look alike.
LOOKALIKES: dict[str, Truth] = {
    "relaxation": lambda t: 0.1 + 0.35 * np.exp(-0.04 * t),
    # b = 0.1 and d = 0.09
    "contagion": lambda t: 0.1 / (1 + (0.1 / 0.45 - 1) * np.exp(-0.01 * t)),
    # b = 0.1, d = 0.04 and p(0) = 0.12
    "cohorts": lambda t: 0.65 * np.exp(-0.04 * t) - 0.2 * np.exp(-0.1 * t),
}
CELLS = {
    (shape, name): truth
    for shape, truths in [("distinct", TRUTHS), ("alike", LOOKALIKES)]
    for name, truth in truths.items()
}


def best_models(cell: tuple[str, str], number: int, bayes: bool) -> dict[str, str | None]:
    warnings.simplefilter("ignore", UserWarning)
    seed = 1000 * list(CELLS).index(cell) + number
    rows = surveys(CELLS[cell], NOISE, CORRELATION, seed)
    fits = smokefit.fit(MODELS, rows, operators=[], seed=seed)
    found = {"held-out error": smokefit.compare(fits).best_model}
    if bayes:
        found["evidence"] = smokefit.compare(smokefit.sample(fits, progress=False)).best_model
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=int, nargs="?", default=30)
    parser.add_argument("--no-bayes", action="store_true")
    parser.add_argument("--log", type=Path, default=Path("models.jsonl"))
    asked = parser.parse_args()
    lines = asked.log.read_text().splitlines() if asked.log.exists() else []
    done, rows = {tuple(key): found for key, found in map(json.loads, lines)}, []
    for number in range(asked.sets):
        for shape, truth in CELLS:
            if (key := (shape, truth, number, asked.no_bayes)) not in done:
                done[key] = best_models((shape, truth), number, not asked.no_bayes)
                with asked.log.open("a") as log:
                    print(json.dumps([key, done[key]]), file=log)
            for rule, best in done[key].items():
                named = {None: "none", truth: "right"}.get(best, "wrong")
                rows.append({"rule": rule, "shape": shape, "truth": truth, "named": named})
    table = pd.DataFrame(rows)
    counts = pd.crosstab([table["rule"], table["shape"], table["truth"]], table["named"])
    print(counts.reindex(columns=["right", "none", "wrong"], fill_value=0).to_string())


if __name__ == "__main__":
    main()
