"""The tables, summary and report of a study of many regions."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit import report
from smokefit.cautions import coded
from smokefit.errors import InputError
from smokefit.files import write_text
from smokefit.models import model_text
from smokefit.results import (
    NOT_FITTED,
    Kind,
    Results,
    Summary,
    covariate_table,
    pool_folder,
    read_json,
    read_table,
    table_path,
    warnings_json,
    write_json,
    write_tables,
)
from smokefit.stages.selection import Ingested
from smokefit.stages.series import Work, heading

_POOLED_DETAILS = [
    "curves", "targets", "definitions", "differences", "residuals", "weights", "known_changes",
]  # fmt: skip
VERDICTS = ["fractional", "integer", "undetermined", NOT_FITTED]
VERDICT_COLUMNS = [
    "study", "region", "sex", "model", "folder", "verdict", "memory", "best_rival", "reason",
    "converged", "fit", "n",
    "order", "order_median", "order_low", "order_high", "profile_order", "profile_low",
    "profile_high", "profile_open", "lr_p", "bayes_factor", "rmse", "rmse_integer",
]  # fmt: skip


def _write_inputs(work: Work, out: Path, ingested: Ingested) -> None:
    for message in ingested.notes:
        work.say(message)
    tables = [series.rows.split("\n", 1) for series in ingested.series if series.rows]
    write_text(out / "observations.csv", "".join([tables[0][0], "\n", *(x[1] for x in tables)]))
    write_text(out / "model.yaml", model_text(work.model))
    write_tables(out, {"covariates": covariate_table(ingested.supplied(work.model))})
    series = [asdict(x) | warnings_json(x.cautions) for x in ingested.series]
    listed = [{key: x for key, x in one.items() if key != "cautions"} for one in series]
    read = {"notes": ingested.notes, "checksums": ingested.checksums}
    write_json(out / "details/ingest.json", {"series": listed} | read)


def collect_regions(work: Work, out: Path, ingested: Ingested) -> None:
    _write_inputs(work, out, ingested)
    names = ["comparison", "parameters", "projections"]
    if work.study.pool:
        names += _POOLED_DETAILS
    rows, tables = [], {name: [] for name in names}  # type: ignore[var-annotated]
    for series in ingested.series:
        place = {"region": series.region, "sex": series.sex}
        row = verdict_row(work.folder / series.folder)
        rows.append(
            row | place | {"study": work.name, "model": work.model.name, "folder": series.folder}
        )
        for name, parts in tables.items() if row["verdict"] != NOT_FITTED else []:
            if (path := table_path(work.folder / series.folder, name)).exists():
                parts.append(read_table(path).assign(**place))
    verdicts = pd.DataFrame(rows, columns=VERDICT_COLUMNS)
    if not tables["comparison"]:
        raise InputError(f"no region of {work.name} could be fitted. {rows[0]['reason']}")
    joined = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items() if parts}
    write_tables(out, joined | {"verdicts": verdicts})
    counts = _counts(verdicts)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    failures = [
        f"{x['region']}, {x['sex']} is not fitted: {x['reason']}"
        for x in rows
        if x["verdict"] == NOT_FITTED
    ]
    about = Summary(
        kind=Kind.REGIONS,
        **heading(work),
        memory_reason=f"Memory is {_memories(verdicts)}.",
        reasons=[f"Each of {len(rows)} series has a verdict of its own: {tally}."],
        counts=counts,
        converged=bool(verdicts["converged"].dropna().all()),
        cautions=coded("not-fitted", failures),
        notes=ingested.notes,
        checksums=ingested.checksums,
    )
    if sexes := ingested.pools:
        paths = {sex: pool_folder(work.folder, sex) / "summary.json" for sex in sexes}
        about = _with_pools(about, {x: Summary.from_json(read_json(paths[x])) for x in sexes})
    write_json(out / "summary.json", about.as_json())
    joined |= {"observations": read_table(out / "observations.csv"), "verdicts": verdicts}
    report.write_regions(Results(work.folder, about, work.model, joined), out)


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
        reasons=[of(sex, reason) for sex, pool in pools.items() for reason in pool.reasons],
        cautions=[*own, *about.cautions],
        pools=pools,
    )


def verdict_row(folder: Path) -> dict[str, Any]:
    """A series in one line, with the figures of its leading fractional operator."""
    about = read_json(folder / "summary.json")
    row = {key: about[key] for key in VERDICT_COLUMNS if key in about} | {
        "reason": about["reasons"][0]
    }
    if about["verdict"] == NOT_FITTED:
        return row
    fits = read_table(folder / "comparison.csv").set_index("fit", drop=False)
    leader = fits.loc[about["leader"] or "integer"].to_dict()
    return leader | row | {"rmse_integer": fits.loc["integer", "rmse"]}


def _counts(verdicts: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((verdicts["verdict"] == verdict).sum()) for verdict in VERDICTS}


def _memories(verdicts: pd.DataFrame) -> str:
    answers = ("needed", "not needed", "undetermined")
    return ", ".join(f"{answer} in {(verdicts['memory'] == answer).sum()}" for answer in answers)
