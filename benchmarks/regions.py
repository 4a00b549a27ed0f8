"""Least squares for many countries, end to end: python -m benchmarks.regions FILE

FILE is WHO's OData reply for M_Est_tob_curr_std. Each run starts in an empty folder.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import smokefit
from smokefit.surveys import regions


def run(data: Path, places: list[str]) -> tuple[float, dict[str, int]]:
    study = {
        "data": [str(data)],
        "model": "quitting",
        "region": places,
        "sex": "both",
        "bayes": False,
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps({"studies": {"who": study}}))
        command = [sys.executable, "-m", "smokefit", "run", "--cores", "2"]
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        return seconds, json.loads(Path(folder, "results/who/summary.json").read_text())["counts"]


def main(data: Path) -> None:
    with warnings.catch_warnings(action="ignore"):
        countries = regions(smokefit.read_surveys(data))
    run(data, countries[:1])  # fills the compile cache
    for places in (countries[::3], countries):
        seconds, counts = run(data, places)
        print(
            f"{len(places):4} countries: {seconds:.0f} s, {seconds / len(places):.2f} s each",
            counts,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
