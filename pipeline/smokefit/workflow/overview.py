"""Results over many series: a study that fans out, and the index of a whole run."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit import report
from smokefit.errors import InputError
from smokefit.files import write_text
from smokefit.report import Overview
from smokefit.workflow import steps, summary
from smokefit.workflow.loading import pool_folder
from smokefit.workflow.series import Ingested, enough_surveyed_years
from smokefit.workflow.steps import Work
from smokefit.workflow.storage import (
    read_json,
    read_table,
    read_tables,
    table_path,
    write_json,
    write_table,
    write_tables,
)

_POOLED_DETAILS = ["curves", "targets", "definitions", "differences", "residuals"]
_INDEXED = [
    "study", "title", "memory", "memory_reason", "best_rival", "verdict", "reasons", "counts",
    "pooled",
]  # fmt: skip
VERDICTS = ["fractional", "integer", "undetermined", "not fitted"]
_COLUMNS = [
    "study", "region", "sex", "model", "folder", "verdict", "memory", "best_rival", "reason",
    "converged", "fit", "n",
    "order", "order_median", "order_low", "order_high", "profile_order", "profile_low",
    "profile_high", "profile_open", "lr_p", "bayes_factor", "rmse", "rmse_integer",
]  # fmt: skip


def ingest_regions(work: Work, out: Path, ingested: Ingested) -> None:
    for message in ingested.notes:
        work.say(message)
    tables = [series.rows.split("\n", 1) for series in ingested.series if series.rows]
    write_text(out / "observations.csv", "".join([tables[0][0], "\n", *(x[1] for x in tables)]))
    write_text(out / "model.yaml", steps.model_text(work.model))
    write_tables(out, {"covariates": steps.covariate_table(ingested.supplied(work.model))})
    write_json(out / "details/ingest.json", asdict(ingested))


def collect_regions(work: Work, out: Path, ingested: Ingested) -> None:
    ingest_regions(work, out, ingested)
    names = ["comparison", "parameters", "projections", *_POOLED_DETAILS * work.study.pool]
    rows, tables = [], {name: [] for name in names}  # type: ignore[var-annotated]
    for series in ingested.series:
        place = {"region": series.region, "sex": series.sex}
        row = _verdict_row(work.folder / series.folder)
        rows.append(
            row | place | {"study": work.name, "model": work.model.name, "folder": series.folder}
        )
        for name, parts in tables.items() if row["verdict"] != "not fitted" else []:
            if (path := table_path(work.folder / series.folder, name)).exists():
                parts.append(read_table(path).assign(**place))
    verdicts = pd.DataFrame(rows, columns=_COLUMNS)
    if not tables["comparison"]:
        raise InputError(f"no region of {work.name} could be fitted. {rows[0]['reason']}")
    joined = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items() if parts}
    write_tables(out, joined | {"verdicts": verdicts})
    counts = _counts(verdicts)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    about: dict[str, Any] = {
        "study": work.name,
        "title": work.study.title or work.name,
        "model": work.model.name,
        "memory": "undetermined",
        "memory_reason": f"Memory is {_memories(verdicts)}.",
        "best_rival": None,
        "verdict": "undetermined",
        "reasons": [f"Each of {len(rows)} series has a verdict of its own: {tally}."],
        "counts": counts,
        "converged": bool(verdicts["converged"].dropna().all()),
        "warnings": [
            f"{x['region']}, {x['sex']} is not fitted: {x['reason']}"
            for x in rows
            if x["verdict"] == "not fitted"
        ],
        "notes": ingested.notes,
        "settings": work.study.model_dump(mode="json"),
        "seed": work.seed,
        "versions": summary.versions(),
        "checksums": ingested.checksums,
    }
    posteriors = {}
    if work.study.pool:
        folders = {x.sex: pool_folder(work.folder, x.sex) for x in ingested.series if x.pooled}
        about = _with_pools(about, folders)
        joined["observations"] = read_table(out / "observations.csv")
        for sex, folder in folders.items():
            own = read_tables(folder)
            posteriors[sex] = summary.draws(folder, about["pools"][sex], own["parameters"])
            for name, table in own.items():
                joined[f"pool_{name}"] = pd.concat(
                    [joined.get(f"pool_{name}"), table.assign(sex=sex)]
                )
    write_json(out / "summary.json", about)
    overview = Overview(about, verdicts, joined["comparison"], joined, work.model, posteriors)
    report.write_overview(overview, out, "report", typeset=True)


def _with_pools(about: dict[str, Any], folders: dict[str, Path]) -> dict[str, Any]:
    """The sexes' pools give the study an answer only where they agree."""
    pools = {sex: read_json(folder / "summary.json") for sex, folder in folders.items()}
    pools = {
        sex: {key: x for key, x in pool.items() if key not in ("settings", "seed")}
        for sex, pool in pools.items()
    }

    def agreed(key: str, otherwise: str | None) -> Any:
        found = {pool[key] for pool in pools.values()}
        return found.pop() if len(found) == 1 else otherwise

    def each(key: str) -> list[str]:
        texts = {
            sex: [pool[key]] if isinstance(pool[key], str) else pool[key]
            for sex, pool in pools.items()
        }
        return [
            f"{sex.capitalize()}: " * (len(pools) > 1) + x
            for sex, own in texts.items()
            for x in own
        ]

    return about | {
        "pooled": True,
        "memory": agreed("memory", "undetermined"),
        "memory_reason": " ".join(each("memory_reason")),
        "best_rival": agreed("best_rival", None),
        "verdict": agreed("verdict", "undetermined"),
        "reasons": each("reasons"),
        "warnings": [*each("warnings"), *about["warnings"]],
        "major_warnings": each("major_warnings"),
        "pools": pools,
    }


def write_index(results: Path, folders: list[str], out: Path) -> None:
    """The tables have a row for each series. On the page, a pool stands for all of its regions."""
    every, shown, studies, comparisons, shown_fits = [], [], [], [], []
    for name in folders:
        folder = results / name
        about, fits = read_json(folder / "summary.json"), read_table(folder / "comparison.csv")
        if "counts" in about:
            rows = _series_rows(folder, name)
        else:
            rows = [_verdict_row(folder) | {"folder": name}]
        every += rows
        comparisons.append(fits)
        if about.get("pooled"):
            pools = [_pool_line(folder, about, sex) for sex in about["pools"]]
            rows, fits = [x | {"folder": name} for x, _ in pools], pd.concat(x for _, x in pools)
        shown += rows
        shown_fits.append(fits)
        studies.append({key: about[key] for key in _INDEXED if key in about} | {"folder": name})
    write_table(out / "comparison.csv", pd.concat(comparisons))
    write_table(out / "verdicts.csv", pd.DataFrame(every, columns=_COLUMNS))
    verdicts = pd.DataFrame(shown, columns=_COLUMNS)
    page = Overview({"title": "Results", "studies": studies}, verdicts, pd.concat(shown_fits))
    report.write_overview(page, out, "index", typeset=False)


def _series_rows(folder: Path, name: str) -> list[dict[Any, Any]]:
    rows = read_table(folder / "verdicts.csv")
    if "memory" not in rows:  # format 1
        answers = [read_json(folder / x / "summary.json") for x in rows["folder"]]
        rows["memory"] = [x["memory"] if x["verdict"] != "not fitted" else "" for x in answers]
    return rows.assign(folder=f"{name}/" + rows["folder"]).to_dict("records")


def _pool_line(study: Path, about: dict[str, Any], sex: str) -> tuple[dict[str, Any], pd.DataFrame]:
    """A pool as one series, with its fits. Too few rounds leave no evidence on θ to show."""
    folder = pool_folder(study, sex)
    region = f"{about['pools'][sex]['regions']} regions pooled"
    place = {"study": about["study"], "region": region, "sex": sex}
    row, rows = _verdict_row(folder) | place, read_table(folder / "observations.csv")
    if not enough_surveyed_years(rows):
        evidence = ("order_", "profile_", "lr_", "bayes_")
        row = {key: x for key, x in row.items() if not key.startswith(evidence)}
    return row, read_table(folder / "comparison.csv").assign(**place)


def _verdict_row(folder: Path) -> dict[str, Any]:
    """A series in one line, with the figures of its leading fractional operator."""
    about = read_json(folder / "summary.json")
    row = {key: about[key] for key in _COLUMNS if key in about} | {"reason": about["reasons"][0]}
    if about["verdict"] == "not fitted":
        return row
    fits = read_table(folder / "comparison.csv").set_index("fit", drop=False)
    leader = fits.loc[about["leader"] or "integer"].to_dict()
    return leader | row | {"rmse_integer": fits.loc["integer", "rmse"]}


def _counts(verdicts: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((verdicts["verdict"] == verdict).sum()) for verdict in VERDICTS}


def _memories(verdicts: pd.DataFrame) -> str:
    answers = ("needed", "not needed", "undetermined")
    return ", ".join(f"{answer} in {(verdicts['memory'] == answer).sum()}" for answer in answers)
