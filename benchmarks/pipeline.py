"""Whole runs beside release 0.2.0: python -m benchmarks.pipeline [FOLDER] [--repeats N]

Both versions run that release's five studies on two cores, by turns, with an empty compile cache
and then a warm one. FOLDER is a checkout of the release; without it, git supplies one.
"""

import argparse
import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
RELEASE = "a63da67"


def run(source: Path, studies: Path, cache: Path) -> dict[str, float]:
    """Run the config in `studies` with the code in `source`, into an empty folder."""
    paths = {"PYTHONPATH": str(source / "pipeline"), "SMOKEFIT_CACHE": str(cache)}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        shutil.copy(studies / "config.yaml", folder)
        shutil.copytree(studies / "data", Path(folder, "data"))
        command = [sys.executable, "-m", "smokefit", "run", "--cores", "2"]
        began = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, env=os.environ | paths, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status:
            log.seek(0)
            sys.exit(log.read())
        results = Path(folder, "results")
        chain = longest_chain(results)
        summaries = [json.loads(path.read_text()) for path in results.glob("*/summary.json")]
        estimates = pd.concat(
            map(
                pd.read_csv,
                [*results.glob("*/parameters.csv"), *results.glob("*/pools/*/parameters.csv")],
            )
        )
    ess = estimates.loc[estimates["fit"].isin(["integer", "caputo"]), "ess"]  # both versions' fits
    return {
        "wall s": seconds,
        "longest chain s": chain,
        "CPU s": usage.ru_utime + usage.ru_stime,
        "largest job GB": usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6),
        "converged": sum(summary["converged"] for summary in summaries),
        "least ESS": ess.min(),
        "median ESS": ess.median(),
    }


def longest_chain(results: Path) -> float:
    """The seconds of the jobs that must follow one another, from Snakemake's own records."""
    stages: dict[tuple[str, str], float] = {}
    for path in results.glob(".smokefit/jobs/*.tsv"):
        first, second, *_ = path.name.split(".")
        # The release names a job by its rule first. Its batches run side by side.
        study, stage = (first, second) if (results / first).is_dir() else (second, first)
        key = ("", "index") if stage in ("index", "overview") else (study, stage)
        if stage != "robustness":
            stages[key] = max(stages.get(key, 0), pd.read_csv(path, sep="\t").loc[0, "s"])
    totals = pd.Series(stages).groupby(level=0).sum()
    return totals[""] + totals.drop("").max()


def runs(release: Path, scratch: Path, repeats: int, default: bool) -> Iterator[dict[str, object]]:
    for repeat in range(repeats):
        for cache in ("cold", "warm"):
            for version, source in (("release", release), ("now", ROOT)):
                found = run(source, release, scratch / f"{version}-{repeat}")
                yield {"cache": cache, "version": version} | found
    if default:
        yield {"cache": "cold", "version": "now, make run"} | run(ROOT, ROOT, scratch / "default")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--default", action="store_true", help="time the whole default run too")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        release = (arguments.folder or Path(scratch, "release")).resolve()
        if not arguments.folder:
            subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, release], check=True)
            subprocess.run(["git", "checkout", "-q", RELEASE], cwd=release, check=True)
        for source in (release, ROOT):  # as an installation would
            compileall.compile_dir(source / "pipeline", quiet=1)
        table = pd.DataFrame(runs(release, Path(scratch), arguments.repeats, arguments.default))
    medians = table.groupby(["cache", "version"]).median()
    print(medians.round(2).to_string())
    for cache in ("cold", "warm"):
        ratio = medians.loc[cache, "release"] / medians.loc[cache, "now"]
        print(f"{cache}: {ratio['wall s']:.2f} times as fast, or {ratio['CPU s']:.2f} by CPU time")


if __name__ == "__main__":
    main()
