"""What each scenario changes, by how much, and what that rests on."""

from functools import partial

import pandas as pd

from smokefit.forecast import BASES, UNFITTED, assumed
from smokefit.report.document import Block, Cell, Number, Paragraph
from smokefit.report.numbers import fixed
from smokefit.report.study.report import Report
from smokefit.report.wording import (
    Columns,
    Row,
    estimate,
    listed,
    number,
    tabulate,
)

_BASES = dict(zip(BASES, ["informed by the data", "set by its prior", "never fitted"], strict=True))
_MEANINGS = {
    "prior": "“Set by its prior”: it was fitted, but the data barely narrow it.",
    UNFITTED: "“Never fitted”: its value is assumed, so the effect is too, and has no interval.",
}


def scenarios(report: Report) -> list[Block]:
    scenarios, year = report.settings.scenarios, report.last_projected
    if not scenarios:
        return []
    changes = [
        f"In “{name}”, from {scenario.start:g}, "
        f"{listed(_scaled(report, *change) for change in scenario.scale.items())}."
        for name, scenario in scenarios.items()
    ]
    text = (
        f"{' '.join(changes)} The effect of a scenario is what the fitted equations imply, added "
        "to the forecast. It is not a measured effect, and holds only if the model is right."
    )
    unfitted = assumed_scenarios(report)

    def figure(row: Row, decimals: int) -> Cell:
        if row["scenario"] in unfitted:
            return Number(f"{fixed(row['median'], decimals)} (assumed)", row["median"])
        return estimate(row, decimals=decimals)

    def level(row: Row, scenario: str = "") -> Cell:
        rows = report.forecast(scenario or row["scenario"], indicator=row["indicator"], year=year)
        return figure(rows.to_dict("records")[0], 1) if len(rows) else ""

    columns: Columns = {
        "Scenario": lambda row: row["scenario"],
        "Indicator": lambda row: report.name(row["indicator"]),
        "Forecast (%)": partial(level, scenario="baseline"),
        "With the scenario (%)": level,
        "Difference (points)": partial(figure, decimals=2),
        "What it rests on": lambda row: rests_on(report, row["scenario"]),
    }
    rows = report.records("differences", fit="forecast", year=year)
    caption = f"Each scenario against the forecast in {year}, with 95% intervals."
    notes = [
        "Differences are taken draw by draw, so they are surer than the two levels suggest.",
        *_meanings(report.rows("scenarios", fit="forecast")),
    ]
    table = tabulate("scenarios", caption, rows, columns, " ".join(notes))
    return [Paragraph(text, lead="Scenarios."), *table]


def rests_on(report: Report, scenario: str) -> str:
    parts = report.records("scenarios", fit="forecast", scenario=scenario)
    return "; ".join(f"{_quantity(x)}: {_BASES[x['status']]}" for x in parts)


def assumed_scenarios(report: Report) -> set[str]:
    """Those whose band would look like the data's, though it hangs on a value never fitted."""
    return set(assumed(report.rows("scenarios"))["scenario"])


def scenarios_by_region(basis: pd.DataFrame | None) -> list[Block]:
    """What the scenarios of a study of many regions rest on, counted over its series."""
    if basis is None:
        return []
    basis = basis[basis["fit"] == "forecast"]
    counts = basis.groupby(["scenario", "scaled", "name"], sort=False)["status"].agg(list)

    def count(status: str, row: Row) -> Cell:
        return number(row["status"].count(status), 0)

    columns: Columns = {
        "Scenario": lambda row: row["scenario"],
        "Rests on": _quantity,
        **{words.capitalize(): partial(count, status) for status, words in _BASES.items()},
    }
    caption = "What each scenario rests on, in how many series. Each one's page has the effects."
    note = " ".join(_meanings(basis))
    return [*tabulate("scenarios", caption, counts.reset_index(), columns, note)]


def held_in_control(report: Report) -> str:
    """A sentence on the parameters of the controlled equations that were never fitted."""
    used = set().union(*(x.names for x in report.model.controlled().equations.values()))
    fitted = {row["name"] for row in report.records("parameters", fit="integer")}
    held = [name for name in report.model.parameters if name in used - fitted]
    if not held:
        return ""
    verb = "was" if len(held) == 1 else "were"
    return f" What they achieve rests on {listed(held)}, which {verb} never fitted."


def _meanings(basis: pd.DataFrame) -> list[str]:
    return [text for status, text in _MEANINGS.items() if status in set(basis.get("status", []))]


def _quantity(row: Row) -> str:
    if row["name"] == row["scaled"]:
        return row["name"]
    return f"{row['name']} (for {row['scaled']})" if row["name"] else f"{row['scaled']}'s effect"


def _scaled(report: Report, name: str, factor: float) -> str:
    if rates := report.model.levers.get(name):
        meaning = listed(_labelled(report, rate) for rate in rates)
        return f"the lever “{name}”, which is {meaning}, is multiplied by {factor:g}"
    return f"{_labelled(report, name)} is multiplied by {factor:g}"


def _labelled(report: Report, name: str) -> str:
    model = report.model
    labels = {row["name"]: row["label"] for row in report.records("parameters", fit="integer")}
    meaning = model.quantity(name).label if name in model.parameters else labels.get(name)
    return f"{name} ({meaning})" if meaning else name
