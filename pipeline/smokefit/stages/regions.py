"""Each stage for a study of many regions: that of every pool and region, and then their tables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit import report
from smokefit.forecast import unfitted_warnings
from smokefit.models import load_model
from smokefit.results import (
    NOT_FITTED,
    Kind,
    Results,
    Summary,
    pool_folder,
    read_tables,
)
from smokefit.stages import series
from smokefit.stages.parts import (
    attempt,
    join,
    not_fitted,
    remaining,
    run_parts,
    write_listing,
    write_verdicts,
)
from smokefit.stages.work import Work

_JOINED = {"compare": ["comparison", "parameters"], "project": ["projections", "scenarios"]}
_JOINED_IF_POOLED = {
    "compare": ["residuals", "holdout"],
    "project": [
        "curves", "targets", "falls", "definitions", "differences", "weights", "known_changes",
    ],
}  # fmt: skip
VERDICTS = ["fractional", "integer", "undetermined", NOT_FITTED]


def run_for_regions(stage: str, work: Work) -> Any:
    left, run = remaining(stage, work), series.STAGES[stage]
    pools: dict[str, Any] = {}
    tasks = [partial(attempt, stage, run, work, [one]) for one in left if not one["pool"]]
    for name in dict.fromkeys(one["pool"] for one in left if one["pool"]):
        folder = pool_folder(Path(), name).as_posix()
        pool, members = work.part(folder), [one for one in left if one["pool"] == name]
        if stage in ("compare", "project"):
            pool = replace(pool, fits=series.fits_of(pool, stage))
        pools[folder] = run(pool)
        if stage not in ("fit", "sample"):  # members that share a process share the pool's draws
            shares = (members[at :: work.threads] for at in range(min(work.threads, len(members))))
            sharing = replace(work, fits=pool.fits)
            tasks += [partial(attempt, stage, run, sharing, x) for x in shares]
    found, failures = run_parts(stage, work, tasks, "region")
    if stage == "report":
        return _report(work, pools | found, failures)
    if stage in _JOINED:
        names = _JOINED[stage] + (_JOINED_IF_POOLED[stage] if work.kind is Kind.POOL else [])
        join(work, names, [one for one in left if one["folder"] in found], ["region", "sex"])
    else:
        write_listing(stage, work, pools | found)
    return None


def _report(work: Work, found: dict[str, Results], failures: dict[str, str]) -> Results:
    model = load_model(work.folder / "model.yaml")
    verdicts = write_verdicts(work, found, failures, model.name)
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
        reasons=[f"Each of {len(verdicts)} series has a verdict of its own: {tally}."],
        counts=counts,
        converged=bool(verdicts["converged"].dropna().all()),
        cautions=[*not_fitted(work, failures), *assumed],
        notes=work.ingested["notes"],
        checksums=work.ingested["checksums"],
    )
    pools = {x.folder.name: x for x in found.values() if x.kind is Kind.POOL_FIT}
    if pools:
        about = _with_pools(about, {sex: pool.about for sex, pool in pools.items()})
    work.progress("writing the report")
    results = series.summarised(work, Results(work.folder, about, model, tables, given_parts=pools))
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


def _counts(verdicts: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((verdicts["verdict"] == verdict).sum()) for verdict in VERDICTS}
