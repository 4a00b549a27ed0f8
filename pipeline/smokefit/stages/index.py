"""The index of a run, and the tables of all its studies."""

from pathlib import Path
from typing import Any

import pandas as pd

from smokefit import report
from smokefit.results import Kind, Results, load_results, write_table
from smokefit.stages.parts import VERDICT_COLUMNS, verdict_row
from smokefit.surveys import superseded_in


def write_index(results: Path, folders: list[str], out: Path) -> None:
    """The tables have a row for each series. On the page, a pool stands for all of its regions."""
    studies = [load_results(results / name) for name in folders]
    every, shown, shown_fits = [], [], []
    for study in studies:
        rows, fits = _series_rows(study), [study.comparison]
        every += rows
        if study.kind is Kind.POOL:
            lines = [_pool_line(study, pool) for pool in study.pools.values()]
            rows, fits = [row for row, _ in lines], [table for _, table in lines]
        elif study.kind is Kind.MODELS:  # the baselines would be the same for each
            fits = [
                x.comparison[x.comparison["fit"].isin(x.about.every_fit)]
                for x in study.models.values()
            ]
        shown += rows
        shown_fits += fits
    write_table(out / "comparison.csv", pd.concat(study.comparison for study in studies))
    write_table(out / "verdicts.csv", pd.DataFrame(every, columns=VERDICT_COLUMNS))
    verdicts = pd.DataFrame(shown, columns=VERDICT_COLUMNS)
    report.write_index(studies, verdicts, pd.concat(shown_fits), out)


def _series_rows(study: Results) -> list[dict[Any, Any]]:
    folder = study.folder
    if study.kind is Kind.SERIES:
        return [verdict_row(study) | {"folder": folder.name}]
    rows = study.tables["verdicts"]
    return rows.assign(folder=f"{folder.name}/" + rows["folder"]).to_dict("records")


def _pool_line(study: Results, pool: Results) -> tuple[dict[str, Any], pd.DataFrame]:
    """A pool as one series, with its fits."""
    region = f"{pool.about.regions - len(superseded_in(pool.observations))} regions pooled"
    place = {"study": study.about.study, "region": region, "sex": pool.about.sex}
    row = verdict_row(pool) | place | {"folder": study.folder.name}
    if not pool.about.testable:  # its θ would look precise, and rest on the hierarchy's priors
        row = {key: x for key, x in row.items() if not key.startswith(("order_", "profile_"))}
    return row, pool.comparison.assign(**place)
