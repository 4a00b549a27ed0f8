"""What changed, in a few lines for the console, the report and the front page."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from smokefit.errors import counted
from smokefit.report.numbers import fixed, is_defined, percent, significant
from smokefit.report.study.target import target_years
from smokefit.report.wording import SEXES, Row, capital, chance, indicator_name, listed
from smokefit.results import Kind, Results

_MOST = 3  # named in one sentence
_LONGEST_VALUE = 60
_ANSWERS = {"memory": "Memory", "verdict": "The verdict", "best_model": "The best model"}


def change_lines(changes: pd.DataFrame, new: Results, brief: bool = False) -> list[str]:
    """The causes, and then what came of them. A move within Monte Carlo noise is called that."""
    if changes.empty:
        return ["Nothing differs."]
    changes = _without_lone_sex(changes)
    parts = {what: _records(rows) for what, rows in changes.groupby("what")}
    several = new.kind in (Kind.REGIONS, Kind.POOL)
    rows, settings = parts.get("row", []), parts.get("setting", [])
    answers = parts.get("answer", [])
    lines = [
        *_rows(rows, several),
        *_settings(settings, alone=not rows),
        *_free(parts.get("free", [])),
        *_answers(answers, new),
        *([] if brief else [*_fit(answers), *_estimates(parts.get("estimate", []))]),
        *_ahead(parts.get("forecast", []), parts.get("target", []), new),
    ]
    return [capital(line) for line in lines]


def surprises(scorecard: pd.DataFrame, changes: pd.DataFrame) -> list[str]:
    """The surveys that this edition added, and that fall outside an earlier one's band."""
    added = {(x["name"], x["region"], x["year"]) for x in _records(changes) if x["note"] == "added"}
    surveys = {}
    for row in _records(_without_lone_sex(scorecard).sort_values("edition")):
        key = row["source"], row["region"], row["year"]
        if key in added and not row["inside"]:
            surveys[*key, row["sex"], row["indicator"]] = row  # the latest edition that missed it

    def described(row: Row) -> str:
        where = _place(row) if _many(scorecard) else ""
        about = ", ".join(filter(None, [row["source"], where, f"{row['year']:g}"]))
        return (
            f"{indicator_name(row['indicator'], opening=True)} was {percent(row['observed'])} "
            f"({about}), where edition {row['edition']} expected {percent(row['low'])} to "
            f"{percent(row['high'])}."
        )

    ranked = sorted(surveys.values(), key=_how_far_out, reverse=True)
    lines = [described(row) for row in ranked[:_MOST]]
    if rest := ranked[_MOST:]:
        names = dict.fromkeys(_place(x) if _many(scorecard) else _dated(x) for x in rest)
        lines.append(f"Also outside: {_some(list(names), most=12)}.")
    return lines


def tally(scorecard: pd.DataFrame) -> list[str]:
    """Of the latest edition that was put to a test."""
    if scorecard.empty:
        return []
    rows = scorecard[scorecard["edition"] == scorecard["edition"].max()]
    error = (rows["observed"] - rows["median"]).abs().mean()
    return [
        f"Edition {rows['edition'].max()}'s 95% bands held {rows['inside'].sum()} of "
        f"{counted(len(rows), 'new figure')}, and it missed by {fixed(error)} points"
        f"{' on average' if len(rows) > 1 else ''}."
    ]


def _without_lone_sex(table: pd.DataFrame) -> pd.DataFrame:
    """The sex is worth naming only where there are several."""
    return table if len(set(table["sex"]) - {""}) > 1 else table.assign(sex="")


def _many(scorecard: pd.DataFrame) -> bool:
    return scorecard["region"].nunique() > 1


def _dated(row: Row) -> str:
    return f"{indicator_name(row['indicator'])} in {row['year']:g}"


def _how_far_out(row: Row) -> float:
    return abs(row["observed"] - row["median"]) / (row["high"] - row["low"])


def _records(table: pd.DataFrame) -> list[Row]:
    return list(table.to_dict("records"))


def _some(items: Sequence[str], most: int = _MOST) -> str:
    more = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return "; ".join([*items[:most], *more])


def _place(row: Row) -> str:
    """Empty for the whole study."""
    sex = SEXES.get(row["sex"], row["sex"])
    return ", ".join(filter(None, [row["region"], sex, row.get("model")]))


def _move(row: Row, shown: Callable[[float], str]) -> str:
    before, after = (shown(row[x]) if is_defined(row[x]) else "none" for x in ("before", "after"))
    return f"{before} → {after}"


def _value(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    if pd.isna(value):
        return "none"
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 1]}…"


def _rows(rows: list[Row], several: bool) -> Iterator[str]:
    def described(row: Row) -> str:
        level = row["after"] if is_defined(row["after"]) else row["before"]
        figure = _move(row, percent) if row["note"] == "revised" else percent(level)
        about = [row["name"], _place(row) if several else "", f"{row['year']:g}", figure]
        return ", ".join(filter(None, about))

    for action in ("added", "revised", "removed"):
        if own := [row for row in rows if row["note"].startswith(action)]:
            names = [described(row) for row in own]
            if len(own) > _MOST:
                names = list(dict.fromkeys(x["name"] or f"{x['year']:g}" for x in own))
            yield f"{counted(len(own), 'row')} {action}: {_some(names)}."
    if names := list(dict.fromkeys(x["name"] for x in rows if x["note"] == "covariate")):
        yield f"Covariates changed: {_some(names)}."


def _settings(rows: list[Row], alone: bool) -> Iterator[str]:
    def described(row: Row) -> str:
        name = row["name"].removeprefix("versions.")
        return f"{name} {_value(row['before'])} → {_value(row['after'])}"

    software = [row for row in rows if row["name"].startswith("versions.")]
    software.sort(key=lambda row: row["name"] != "versions.smokefit")
    if own := [described(row) for row in rows if row not in software]:
        yield f"Settings changed: {_some(own)}."
    if software:
        yield (
            f"The version changed ({_some([described(row) for row in software])}), which may be "
            "a cause of what follows."
        )
    if alone and [row["name"] for row in rows] == ["seed"]:
        yield "The data and the model are the same, so every move is Monte Carlo noise."


def _free(rows: list[Row]) -> Iterator[str]:
    for state, phrase in [("free", "Now fitted"), ("held", "No longer fitted")]:
        own = [row for row in rows if row["after"] == state]
        names, places = (dict.fromkeys(map(x, own)) for x in (lambda row: row["name"], _place))
        where = f" in {len(places):,} series" if len(places) > 1 else ""
        if len(places) == 1 and (place := next(iter(places))):
            where = f" ({place})"
        if own:
            yield f"{phrase}{where}: {listed(names)}."


def _answers(rows: list[Row], new: Results) -> Iterator[str]:
    moved = [row for row in rows if row["name"] in _ANSWERS]
    for row in (x for x in moved if not (x["region"] or x["model"])):
        where = f" ({_place(row)})" if row["sex"] else ""
        before, after = _value(row["before"]), _value(row["after"])
        yield f"{_ANSWERS[row['name']]}{where}: {before} → {after}."
    for name, title in _ANSWERS.items():
        own = [x for x in moved if x["name"] == name and (x["region"] or x["model"])]
        own = [x for x in own if pd.notna(x["before"]) and pd.notna(x["after"])]
        if own and new.kind is not Kind.POOL:  # whose regions have the pool's answer
            moves = [f"{_place(x)}: {x['before']} → {x['after']}" for x in own]
            yield f"{title} changed for {_some(moves)}."
    if not any(pd.notna(x["before"]) and pd.notna(x["after"]) for x in moved):
        yield "The answer on memory and the verdict are as before."


def _fit(rows: list[Row]) -> Iterator[str]:
    whole = [row for row in rows if row["real"] and not (row["region"] or row["model"])]
    parts = []
    for fit, sex in dict.fromkeys((x["fit"], x["sex"]) for x in whole if x["fit"]):
        own = {x["name"]: x for x in whole if (x["fit"], x["sex"]) == (fit, sex)}
        moves = [
            f"{title} {_move(own[name], lambda x: significant(x, 3))}"
            for name, title in [("rmse", "RMSE"), ("r2", "R²")]
            if name in own
        ]
        if moves:
            parts.append(f"{fit}{f' ({SEXES.get(sex, sex)})' if sex else ''} {listed(moves)}")
    if parts:
        yield f"Fit: {_some(parts[:2])}."
    for row in (x for x in whole if x["name"] == "order"):
        if fixed(row["before"], 2) != fixed(row["after"], 2):
            yield f"The order θ: {_move(row, lambda x: fixed(x, 2))}."


def _estimates(rows: list[Row]) -> Iterator[str]:
    compared = [row for row in rows if is_defined(row["noise"]) and row["fit"] == "integer"]
    whole = [row for row in compared if not row["region"]] or compared
    moved = sorted((x for x in whole if x["real"]), key=_in_noise, reverse=True)
    if moved:
        names = [
            f"{x['name']}{f' ({_place(x)})' if x['region'] or x['model'] else ''} "
            + _move(x, significant)
            for x in moved
        ]
        yield f"Estimates that moved, in the integer fit: {_some(names)}."
    elif whole:
        yield "No estimate of the integer fit moved by more than Monte Carlo noise."


def _in_noise(row: Row) -> float:
    return abs(row["after"] - row["before"]) / max(row["noise"], 1e-300)


def last_common(forecasts: Sequence[Row]) -> list[Row]:
    """Each series' forecast in the last year that both results give."""
    both = [x for x in forecasts if x["name"] == "baseline" and is_defined(x["noise"])]
    by_year = sorted(both, key=lambda row: row["year"])
    return list({(_place(row), row["indicator"]): row for row in by_year}.values())


def _ahead(forecasts: list[Row], targets: list[Row], new: Results) -> Iterator[str]:
    if not (ends := last_common(forecasts)):
        if not any(row["name"] == "baseline" for row in forecasts):
            yield "The forecast is as before."
        return
    yield from _moves("forecast", ends, percent)
    end = int(max(row["year"] for row in ends))
    for year in target_years(new.about.settings, end):
        own = [row for row in targets if row["year"] == year and is_defined(row["noise"])]
        if year == end or any(row["real"] for row in own):
            yield from _moves("chance of meeting the target", own, chance)


def _moves(subject: str, rows: list[Row], shown: Callable[[float], str]) -> Iterator[str]:
    if any(row["region"] for row in rows):
        moved = [row for row in rows if row["real"]]
        moved.sort(key=lambda row: abs(row["after"] - row["before"]), reverse=True)
        years = listed(f"{x:g}" for x in sorted({row["year"] for row in rows}))
        count = f"{len(moved):,} series" if moved else "no series"
        most = "; ".join(f"{_place(x)} {_move(x, shown)}" for x in moved[:_MOST])
        yield (
            f"The {subject} in {years} moved by more than Monte Carlo noise in {count}"
            f"{f', most in: {most}' if most else ''}."
        )
        return
    for row in rows[:_MOST]:
        noise = "" if row["real"] else ", which is within Monte Carlo noise"
        name = indicator_name(row["indicator"])
        yield f"The {subject} for {name} in {row['year']:g}: {_move(row, shown)}{noise}."
