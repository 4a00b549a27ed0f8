"""How the survey readers' time and memory grow with rows, and how long real downloads take.

    python -m benchmarks.reading [FOLDER_OF_DOWNLOADS]

Times are process CPU time. Memory is the peak that Python allocates, which leaves out the
spreadsheet library's own. The tables for the scaling runs are synthetic.
"""

import contextlib
import json
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from smokefit.errors import InputError
from smokefit.surveys import DataFile, Filters, read_file, regions, select

ROWS = 5000


def forget() -> None:
    """Empty the readers' caches of cells, so that no run profits from an earlier one."""
    for name, module in list(sys.modules.items()):
        for item in vars(module).values() if name.startswith("smokefit.surveys") else ():
            if hasattr(item, "cache_clear"):
                item.cache_clear()


def read(path: Path) -> None:
    with contextlib.suppress(InputError):  # a refusal must be quick too
        read_file(DataFile(path=path))


def seconds(work: Callable[[], object]) -> float:
    """The best of three."""
    times = []
    for _ in range(3):
        forget()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def megabytes(work: Callable[[], object]) -> float:
    forget()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def write_tables(folder: Path, rows: int) -> dict[str, Path]:
    random, row = np.random.default_rng(1), np.arange(rows)
    value = random.uniform(5, 60, rows).round(1)
    table = pd.DataFrame(
        {
            "SpatialDim": [f"Place {number}" for number in row // 50],
            "TimeDim": 1970 + row % 50,
            "IndicatorCode": "M_Est_tob_curr_std",
            "NumericValue": value,
            "Low": (value - 2).round(1),
            "High": (value + 2).round(1),
        }
    )
    names = {"CSV": "csv", "WHO JSON": "json", "xlsx": "xlsx", "respondents": "dta"}
    paths = {name: folder / f"{rows}.{suffix}" for name, suffix in names.items()}
    paths["WHO JSON"].write_text(json.dumps({"value": table.to_dict("records")}))
    plain = table.set_axis(["State", "Year", "Indicator", "Percent", "Low", "High"], axis=1)
    plain["Indicator"] = "Current smokers"
    plain.to_csv(paths["CSV"], index=False)
    plain.to_excel(paths["xlsx"], index=False)
    person = np.arange(10 * rows)
    people = {"v005": random.uniform(1e5, 3e6, len(person)), "v021": person // 25, "v007": 2020}
    people |= {"v022": person // 500, "v024": person % 30, "v463a": person % 7 == 0}
    pd.DataFrame(people).to_stata(paths["respondents"], write_index=False)
    return paths


def scaling() -> None:
    print(f"Ten times the rows (from {ROWS:,} table rows, or {10 * ROWS:,} respondents)")
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_tables(Path(folder), rows) for rows in (ROWS, 10 * ROWS))
        for name in small:
            read_file(DataFile(path=small[name]))  # fails here if the sample cannot be read
            runs = [partial(read, paths[name]) for paths in (small, large)]
            (t1, t2), (m1, m2) = map(seconds, runs), map(megabytes, runs)
            print(
                f"  {name:12} time {t1:.2f} -> {t2:.2f} s (x{t2 / t1:.1f}), "
                f"memory {m1:.0f} -> {m2:.0f} MB (x{m2 / m1:.1f})"
            )


def downloads(folder: Path) -> None:
    print("Downloads")
    for path in sorted(path for path in folder.iterdir() if path.suffix != ".md"):
        print(f"  {path.name:32} {seconds(partial(read, path)):.2f} s")
    for path in folder.glob("who_odata*.json"):
        table = read_file(DataFile(path=path)).table
        studies = [Filters(region=region, sex="male") for region in regions(table)]
        start = time.process_time()
        for filters in studies:
            select(table, filters)
        each = 1000 * (time.process_time() - start) / len(studies)
        print(f"Selecting one of {len(studies)} countries from {path.name}: {each:.1f} ms")


if __name__ == "__main__":
    scaling()
    for argument in sys.argv[1:]:
        downloads(Path(argument))
