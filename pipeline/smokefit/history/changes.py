"""All that differs between two results: the table of changes.csv."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from smokefit.files import CSV_NUMBER
from smokefit.history.figures import KEYS, PLACE, figures
from smokefit.results import Kind, Results

COLUMNS = [
    "what", "name", "indicator", "year", "before", "after", *PLACE, "fit",
    "before_low", "before_high", "after_low", "after_high", "noise", "real", "note",
]  # fmt: skip
_WHAT = ["row", "setting", "free", "answer", "estimate", "forecast", "target"]
_ROW_KEYS = [
    "source", "region", "sex", "age", "residence", "standardised", "indicator", "year_start",
    "year_end",
]  # fmt: skip
_ROW_FIGURES = ["percent", "low", "high", "n", "kind"]
_STANDARD_ERRORS = 3  # of a difference, beyond which it is not Monte Carlo noise


def change_table(old: Results, new: Results) -> pd.DataFrame:
    """What is the same in both is left out."""
    causes = [*_rows(old, new), *_covariates(old, new), *_settings(old, new)]
    effects = _figures(old, new)
    if [cause["name"] for cause in causes] == ["seed"]:
        effects["real"] = False
    parts = [pd.DataFrame(causes, dtype=object).assign(real=True), effects]
    table = pd.concat([x.astype(object) for x in parts if len(x)] or parts).reindex(columns=COLUMNS)
    texts = ["what", "name", "indicator", *PLACE, "fit", "note"]
    table[texts] = table[texts].fillna("").astype(str)
    numbers = [x for x in COLUMNS if x == "year" or x.endswith(("_low", "_high", "noise"))]
    table = table.astype(dict.fromkeys(numbers, float) | {"real": bool})
    return table.sort_values(
        "what", key=lambda x: x.map(_WHAT.index), kind="stable", ignore_index=True
    )


def _rows(old: Results, new: Results) -> Iterator[dict[str, Any]]:
    before, after = (_by_identity(x.observations) for x in (old, new))
    for key in {**before, **after}:
        was, now = before.get(key, {}), after.get(key, {})
        row, revised = now or was, [x for x in _ROW_FIGURES if _differ(was.get(x), now.get(x))]
        if not revised:
            continue
        note = "removed" if was else "added"
        if was and now:
            others = (f"{x} {_text(was[x])} → {_text(now[x])}" for x in revised if x != "percent")
            note = "; ".join(["revised", *others])
        yield {
            "what": "row",
            "name": row["source"],
            "year": (row["year_start"] + row["year_end"]) / 2,
            **{x: row[x] for x in ("indicator", "region", "sex")},
            **{"before": was.get("percent"), "after": now.get("percent"), "note": note},
            **{f"before_{x}": was.get(x) for x in ("low", "high")},
            **{f"after_{x}": now.get(x) for x in ("low", "high")},
        }


def _by_identity(rows: pd.DataFrame) -> dict[tuple, dict[Any, Any]]:
    return {tuple(_text(row[x]) for x in _ROW_KEYS): row for row in rows.to_dict("records")}


def _covariates(old: Results, new: Results) -> Iterator[dict[str, Any]]:
    tables = (x.tables.get("covariates", pd.DataFrame()).to_dict("records") for x in (old, new))
    before, after = ({(x["name"], x["year"]): x["value"] for x in rows} for rows in tables)
    for key in {**before, **after}:
        if _differ(was := before.get(key), now := after.get(key)):
            place = {"name": key[0], "year": key[1], "note": "covariate"}
            yield {"what": "row", "before": was, "after": now, **place}


def _settings(old: Results, new: Results) -> Iterator[dict[str, Any]]:
    before, after = _choices(old), _choices(new)
    if old.about.model == new.about.model:  # or else every line of the files would be listed
        before, after = before | _model_files(old), after | _model_files(new)
    for name in {**before, **after}:
        was, now = before.get(name), after.get(name)
        both_known = not name.startswith("versions.") or (was and now)
        if was != now and both_known:
            yield {"what": "setting", "name": name, "before": was, "after": now}


def _choices(results: Results) -> dict[str, Any]:
    about = results.about
    settings = about.settings.model_dump(mode="json", exclude={"title"})
    settings["data"] = [
        x.model_dump(mode="json", exclude_defaults=True) for x in about.settings.data
    ]
    return dict(_flat(settings | {"seed": about.seed, "versions": about.versions}))


def _model_files(results: Results) -> dict[str, Any]:
    parts = results.models if results.kind is Kind.MODELS else {"model": results}
    files = {name: x.model.file.model_dump(mode="json") for name, x in parts.items()}
    return dict(_flat(files if results.kind is not Kind.MODELS else {"model": files}))


def _flat(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested keys are joined by dots, and a list or a switch is its JSON."""
    for key, value in content.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list | bool):
            yield prefix + key, json.dumps(value, ensure_ascii=False)
        elif value is not None:
            yield prefix + key, value


def _figures(old: Results, new: Results) -> pd.DataFrame:
    posterior = all(x.about.settings.bayes for x in (old, new))
    since = math.floor(min(x.observations["year_start"].max() for x in (old, new)))
    before, after = (figures(x, posterior, since) for x in (old, new))
    if (old.kind is Kind.SERIES) != (new.kind is Kind.SERIES):
        before, after = _as_a_part(before, old, new), _as_a_part(after, new, old)
    columns = ["value", "low", "high", "error"]
    sides = [
        table.set_index(KEYS)[columns].set_axis([x, f"{x}_low", f"{x}_high", f"{x}_error"], axis=1)
        for x, table in [("before", before), ("after", after)]
    ]
    order = sides[1].index.union(sides[0].index, sort=False)
    both = pd.concat([side.reindex(order) for side in sides], axis=1).reset_index()
    both = _with_held(both)
    both = both[list(map(_differ, both["before"], both["after"]))]
    errors = both[["before_error", "after_error"]].astype(float).to_numpy()
    noise = _STANDARD_ERRORS * np.hypot(*errors.T)
    was, now = (pd.to_numeric(both[x], errors="coerce") for x in ("before", "after"))
    note = np.where(both["what"] == "estimate", "median" if posterior else "least squares", "")
    return both.assign(noise=noise, real=~((now - was).abs() <= noise), note=note)


def _as_a_part(table: pd.DataFrame, own: Results, other: Results) -> pd.DataFrame:
    """A series that is set against a larger study is one of its regions, or of its models."""
    about = own.about
    if own.kind is not Kind.SERIES:
        return table
    if other.kind is Kind.MODELS:
        whole = table["what"].isin(["forecast", "target"])
        return table.assign(model=np.where(whole, "", about.model))
    return table.assign(region=about.region, sex=about.sex)


def _with_held(both: pd.DataFrame) -> pd.DataFrame:
    """What is not free is held, in a part that both results have fitted."""
    free = both["what"] == "free"
    for side in ("before", "after"):
        fitted = (free & both[side].notna()).groupby([both[x] for x in PLACE]).transform("any")
        both.loc[free & fitted & both[side].isna(), side] = "held"
    return both[~free | both[["before", "after"]].notna().all(axis=1)]


def _differ(before: Any, after: Any) -> bool:
    return _text(before) != _text(after)


def _text(value: Any) -> str:
    """As a table stores it, so that a result in memory equals its own file."""
    if pd.isna(value):
        return "none"
    return CSV_NUMBER % value if isinstance(value, float | int) else str(value)
