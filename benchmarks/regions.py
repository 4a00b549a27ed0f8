"""Many countries, end to end: python -m benchmarks.regions [--pool] [FILE]

FILE is WHO's OData reply for M_Est_tob_curr_std. Without it, 165 synthetic regions have 12 surveys
each, which unlike WHO's estimates call for rivals and a verdict. Each run starts in an empty
folder. Countries get least squares alone, or with --pool are one pool, with its posteriors.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd

import smokefit
from benchmarks.synthetic import panel
from smokefit.surveys import regions


def run(data: Path, places: list[str], pool: bool) -> tuple[float, float, dict[str, int]]:
    study = {
        "data": [str(data)],
        "model": "quitting",
        "region": places,
        "sex": "both",
        "bayes": pool,
        "pool": pool,
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps({"studies": {"who": study}}))
        command = [sys.executable, "-m", "smokefit", "run", "--cores", "2"]
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        jobs = Path(folder).glob("results/.smokefit/jobs/*.tsv")
        largest = max(pd.read_csv(x, sep="\t")["max_rss"].max() for x in jobs) / 1000
        return (
            seconds,
            largest,
            json.loads(Path(folder, "results/who/summary.json").read_text())["counts"],
        )


def measure(data: Path, pool: bool, strides: list[int]) -> None:
    with warnings.catch_warnings(action="ignore"):
        countries = regions(smokefit.read_surveys(data))
    run(data, countries[:1], False)  # fills the compile cache
    for places in (countries[::stride] for stride in strides):
        seconds, largest, counts = run(data, places, pool)
        print(
            f"{len(places):4} countries: {seconds:.0f} s, {seconds / len(places):.2f} s each,",
            f"largest job {largest:.2f} GB",
            counts,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--pool", action="store_true", help="fit the countries together")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        synthetic = Path(folder, "synthetic.csv")
        rows = panel(0.6, list(range(0, 24, 2)), 0.02, seed=1, regions=165)
        rows.assign(sex="both").to_csv(synthetic, index=False)
        measure((asked.file or synthetic).resolve(), asked.pool, [3, 1] if asked.file else [1])


if __name__ == "__main__":
    main()
