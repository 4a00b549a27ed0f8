"""Each stage for a study of many regions: that of every pool and region, and then their tables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit import report
from smokefit.cautions import coded
from smokefit.errors import InputError
from smokefit.forecast import unfitted_warnings
from smokefit.models import load_model
from smokefit.results import (
    NOT_FITTED,
    Kind,
    NotOursError,
    Results,
    Summary,
    pool_folder,
    read_json,
    read_table,
    read_tables,
    table_path,
    write_json,
    write_tables,
)
from smokefit.stages import series
from smokefit.stages.settings import STAGES
from smokefit.stages.work import Work

_JOINED = {"compare": ["comparison", "parameters"], "project": ["projections", "scenarios"]}
_JOINED_IF_POOLED = {
    "compare": ["residuals", "holdout"],
    "project": [
        "curves", "targets", "falls", "definitions", "differences", "weights", "known_changes",
    ],
}  # fmt: skip
VERDICTS = ["fractional", "integer", "undetermined", NOT_FITTED]
VERDICT_COLUMNS = [
    "study", "region", "sex", "model", "folder", "verdict", "memory", "best_rival", "reason",
    "converged", "fit", "n",
    "order", "order_median", "order_low", "order_high", "profile_order", "profile_low",
    "profile_high", "profile_open", "lr_p", "bayes_factor", "rmse", "rmse_integer",
    "testable", "memory_reason",
]  # fmt: skip


Listed = dict[str, Any]  # a series, as ingest.json lists it


def run_for_regions(stage: str, work: Work) -> Any:
    """A region that fails is listed with its reason, and stops no other."""
    listed, failures = work.ingested["series"], _earlier_failures(stage, work)
    left = [one for one in listed if one["folder"] not in failures]
    found: dict[str, Any] = {}
    tasks = [partial(_each, stage, work, [one]) for one in left if not one["pool"]]
    for name in dict.fromkeys(one["pool"] for one in left if one["pool"]):
        folder = pool_folder(Path(), name).as_posix()
        pool, members = work.part(folder), [one for one in left if one["pool"] == name]
        if stage in ("compare", "project"):
            pool = replace(pool, fits=series.fits_of(pool, stage))
        found[folder] = series.STAGES[stage](pool)
        if stage not in ("fit", "sample"):  # members that share a process share the pool's draws
            shares = (members[at :: work.threads] for at in range(min(work.threads, len(members))))
            tasks += [partial(_each, stage, replace(work, fits=pool.fits), x) for x in shares]
    new: dict[str, str] = {}
    for done, failed in work.run_all(tasks):
        found, new = found | done, new | failed
    if new:
        write_json(
            work.out / f"details/failures/{stage}.json", {"failures": dict(sorted(new.items()))}
        )
    failures |= new
    if len(failures) == len(listed):
        raise InputError(f"no region could be fitted. {failures[listed[0]['folder']]}")
    if stage == "report":
        return _report(work, found, failures)
    if stage in _JOINED:
        _join(stage, work, [one for one in listed if one["folder"] in found])
    else:
        file = "details/least_squares.json" if stage == "fit" else "posterior/index.json"
        write_json(work.out / file, {"parts": dict(sorted(found.items()))})
    return None


def _earlier_failures(stage: str, work: Work) -> dict[str, str]:
    failures = {x["folder"]: x["failure"] for x in work.ingested["series"] if x["failure"]}
    for earlier in STAGES[: STAGES.index(stage)]:
        path = work.folder / f"details/failures/{earlier}.json"
        if path.exists() and (earlier != "sample" or work.study.bayes):
            failures |= read_json(path)["failures"]
    return failures


def _each(stage: str, work: Work, regions: list[Listed]) -> tuple[dict[str, Any], dict[str, str]]:
    """What the stage gives for each of the regions, and why it failed for the others."""
    found, failures, listed = {}, {}, work.ingested["series"]
    for one in regions:
        name, folder = f"{one['region']}, {one['sex']}", one["folder"]
        work.say(f"{stage}: {name} ({listed.index(one) + 1} of {len(listed)})")
        try:
            found[folder] = series.STAGES[stage](work.part(folder, quiet=True, threads=1))
        except NotOursError:
            raise
        except InputError as error:
            failures[folder] = str(error)
        except (ArithmeticError, ValueError) as error:
            failures[folder] = f"the computation failed ({type(error).__name__}: {error})."
        if folder in failures:
            work.say(f"{name} is not fitted: {failures[folder]}")
    return found, failures


def _join(stage: str, work: Work, regions: list[Listed]) -> None:
    for name in _JOINED[stage] + (_JOINED_IF_POOLED[stage] if work.kind is Kind.POOL else []):
        paths = [(one, table_path(work.out / one["folder"], name)) for one in regions]
        parts = [
            read_table(x).assign(region=one["region"], sex=one["sex"])
            for one, x in paths
            if x.exists()
        ]
        if parts:
            write_tables(work.out, {name: pd.concat(parts, ignore_index=True)})


def _report(work: Work, found: dict[str, Results], failures: dict[str, str]) -> Results:
    rows, model, unfitted = [], load_model(work.folder / "model.yaml"), []
    for one in work.ingested["series"]:
        place = {key: one[key] for key in ("region", "sex", "folder")}
        if reason := failures.get(one["folder"]):
            row = {"verdict": NOT_FITTED, "reason": reason}
            unfitted.append(f"{one['region']}, {one['sex']} is not fitted: {reason}")
            write_json(
                work.out / one["folder"] / "summary.json",
                {"verdict": NOT_FITTED, "reasons": [reason]},
            )
        else:
            row = verdict_row(found[one["folder"]])
        rows.append(row | place | {"study": work.settings.name, "model": model.name})
    verdicts = pd.DataFrame(rows, columns=VERDICT_COLUMNS)
    tables = read_tables(work.folder) | {"verdicts": verdicts}
    assumed = unfitted_warnings(tables.get("scenarios", pd.DataFrame()))
    for caution in assumed:
        work.say(caution.text)
    counts = _counts(verdicts)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    about = Summary(
        kind=Kind.REGIONS,
        **work.heading,
        model=model.name,
        memory_reason=" ".join(report.memory_tally(verdicts.to_dict("records"))),
        reasons=[f"Each of {len(rows)} series has a verdict of its own: {tally}."],
        counts=counts,
        converged=bool(verdicts["converged"].dropna().all()),
        cautions=[*coded("not-fitted", unfitted), *assumed],
        notes=work.ingested["notes"],
        checksums=work.ingested["checksums"],
    )
    pools = {x.folder.name: x for x in found.values() if x.kind is Kind.POOL_FIT}
    if pools:
        about = _with_pools(about, {sex: pool.about for sex, pool in pools.items()})
    results = report.annotated(Results(work.folder, about, model, tables, given_pools=pools))
    work.warn(results.about.cautions, "font-lacking")
    work.say("writing the report")
    write_tables(work.out, {"verdicts": verdicts})
    write_json(work.out / "summary.json", results.about.as_json())
    report.write_regions(results, work.out)
    return results


def _with_pools(about: Summary, pools: dict[str, Summary]) -> Summary:
    """The sexes' pools give the study an answer only where they agree."""

    def agreed(answer: Callable[[Summary], Any], otherwise: str | None) -> Any:
        found = set(map(answer, pools.values()))
        return found.pop() if len(found) == 1 else otherwise

    def of(sex: str, text: str) -> str:
        return f"{sex.capitalize()}: {text}" if len(pools) > 1 else text

    own = [replace(x, text=of(sex, x.text)) for sex, pool in pools.items() for x in pool.cautions]
    return replace(
        about,
        kind=Kind.POOL,
        memory=agreed(lambda pool: pool.memory, "undetermined"),
        memory_reason=" ".join(of(sex, pool.memory_reason) for sex, pool in pools.items()),
        best_rival=agreed(lambda pool: pool.best_rival, None),
        verdict=agreed(lambda pool: pool.verdict, "undetermined"),
        order=next(iter(pools.values())).order if len(pools) == 1 else None,
        testable=any(pool.testable for pool in pools.values()),
        reasons=[of(sex, reason) for sex, pool in pools.items() for reason in pool.reasons],
        cautions=[*own, *about.cautions],
        pools=pools,
    )


def verdict_row(results: Results) -> dict[str, Any]:
    """A series or a pool in one line, with the figures of its leading fractional operator."""
    about, fits = results.about, results.comparison.set_index("fit", drop=False)
    row = {key: x for key, x in results.summary.items() if key in VERDICT_COLUMNS}
    del row["order"]  # the column is least squares'
    if about.order and about.leader == "caputo":
        row |= {f"order_{key}": value for key, value in about.order.items()}
    leader: dict[Any, Any] = fits.loc[about.leader or "integer"].to_dict()
    return leader | row | {"reason": about.reasons[0], "rmse_integer": fits.loc["integer", "rmse"]}


def _counts(verdicts: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((verdicts["verdict"] == verdict).sum()) for verdict in VERDICTS}
