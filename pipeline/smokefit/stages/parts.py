"""A stage for each part of a study, its regions or its models. One that fails stops no other."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pandas as pd

from smokefit.cautions import Caution, coded
from smokefit.errors import InputError
from smokefit.results import (
    NOT_FITTED,
    NotOursError,
    Results,
    read_json,
    read_table,
    table_path,
    write_json,
    write_tables,
)
from smokefit.stages.settings import STAGES
from smokefit.stages.work import Work

VERDICT_COLUMNS = [
    "study", "region", "sex", "model", "folder", "verdict", "memory", "best_rival", "reason",
    "converged", "fit", "n",
    "order", "order_median", "order_low", "order_high", "profile_order", "profile_low",
    "profile_high", "profile_open", "lr_p", "bayes_factor", "rmse", "rmse_integer",
    "testable", "memory_reason",
]  # fmt: skip

Listed = dict[str, Any]  # a part, as ingest.json lists it
Outcome = tuple[dict[str, Any], dict[str, str]]  # by folder: what a stage gave, or why it failed


def part_name(one: Listed) -> str:
    return one.get("model") or f"{one['region']}, {one['sex']}"


def remaining(stage: str, work: Work) -> list[Listed]:
    """The parts that no stage before this one has failed on."""
    failures = _earlier_failures(stage, work)
    return [one for one in work.ingested["series"] if one["folder"] not in failures]


def _earlier_failures(stage: str, work: Work) -> dict[str, str]:
    failures = {x["folder"]: x["failure"] for x in work.ingested["series"] if x["failure"]}
    for earlier in STAGES[: STAGES.index(stage)]:
        path = work.folder / f"details/failures/{earlier}.json"
        if path.exists() and (earlier != "sample" or work.study.bayes):
            failures |= read_json(path)["failures"]
    return failures


def attempt(stage: str, run: Callable[[Work], Any], work: Work, parts: list[Listed]) -> Outcome:
    found, failures, listed = {}, {}, work.ingested["series"]
    for one in parts:
        name, folder = part_name(one), one["folder"]
        work.progress(f"{stage}: {name} ({listed.index(one) + 1} of {len(listed)})")
        try:
            found[folder] = run(work.part(folder, quiet=True, threads=1))
        except NotOursError:
            raise
        except (ArithmeticError, ValueError) as error:
            failures[folder] = failure_reason(error)
            work.say(f"{name} is not fitted: {failures[folder]}")
    return found, failures


def failure_reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    return f"the computation failed ({type(error).__name__}: {error})."


def run_parts(stage: str, work: Work, tasks: Sequence[Callable[[], Outcome]], noun: str) -> Outcome:
    """With the failures of the earlier stages too."""
    found: dict[str, Any] = {}
    new: dict[str, str] = {}
    for done, failed in work.run_all(tasks):
        found, new = found | done, new | failed
    if new:
        path = work.out / f"details/failures/{stage}.json"
        write_json(path, {"failures": dict(sorted(new.items()))})
    failures, listed = _earlier_failures(stage, work) | new, work.ingested["series"]
    if len(failures) == len(listed):
        raise InputError(f"no {noun} could be fitted. {failures[listed[0]['folder']]}")
    return found, failures


def write_listing(stage: str, work: Work, found: dict[str, Any]) -> None:
    """The file that stands for all the parts' fits, or for their posteriors."""
    file = "details/least_squares.json" if stage == "fit" else "posterior/index.json"
    write_json(work.out / file, {"parts": dict(sorted(found.items()))})


def join(work: Work, names: Iterable[str], parts: list[Listed], keys: list[str]) -> None:
    """Each table of all the parts as one, with their `keys` as further columns."""
    for name in names:
        paths = [(one, table_path(work.out / one["folder"], name)) for one in parts]
        tables = [
            read_table(path).assign(**{key: one[key] for key in keys})
            for one, path in paths
            if path.exists()
        ]
        if tables:
            write_tables(work.out, {name: pd.concat(tables, ignore_index=True)})


def write_verdicts(
    work: Work, found: dict[str, Results], failures: dict[str, str], model: str = ""
) -> pd.DataFrame:
    """A row for each part. One that is not fitted gets a summary that says why."""
    rows = []
    for one in work.ingested["series"]:
        place = {key: one[key] for key in ("region", "sex", "folder")}
        if reason := failures.get(one["folder"]):
            row = {"verdict": NOT_FITTED, "reason": reason}
            summary = {"verdict": NOT_FITTED, "reasons": [reason]}
            write_json(work.out / one["folder"] / "summary.json", summary)
        else:
            row = verdict_row(found[one["folder"]])
        rows.append(row | place | {"study": work.settings.name, "model": model or one["model"]})
    verdicts = pd.DataFrame(rows, columns=VERDICT_COLUMNS)
    write_tables(work.out, {"verdicts": verdicts})
    return verdicts


def not_fitted(work: Work, failures: dict[str, str]) -> list[Caution]:
    failed = [one for one in work.ingested["series"] if one["folder"] in failures]
    texts = (f"{part_name(x)} is not fitted: {failures[x['folder']]}" for x in failed)
    return coded("not-fitted", texts)


def verdict_row(results: Results) -> dict[str, Any]:
    """A series or a pool in one line, with the figures of its leading fractional operator."""
    about, fits = results.about, results.comparison.set_index("fit", drop=False)
    row = {key: x for key, x in results.summary.items() if key in VERDICT_COLUMNS}
    del row["order"]  # the column is least squares'
    if about.order and about.leader == "caputo":
        row |= {f"order_{key}": value for key, value in about.order.items()}
    leader: dict[Any, Any] = fits.loc[about.leader or "integer"].to_dict()
    return leader | row | {"reason": about.reasons[0], "rmse_integer": fits.loc["integer", "rmse"]}
