"""The forecast that mixes the models, and what each makes of every scenario."""

from collections.abc import Iterator, Mapping
from typing import Any

from smokefit.report.document import Block, Cell, Heading, Number, Paragraph
from smokefit.report.numbers import fixed
from smokefit.report.study.forecast import forecast_figure, forecast_levels
from smokefit.report.study.report import Report
from smokefit.report.study.scenarios import assumed_scenarios, rests_on
from smokefit.report.study.target import target_levels
from smokefit.report.wording import Columns, Row, estimate, listed, tabulate

_MIXED = "All, mixed"


def forecast(report: Report, models: Mapping[str, Report]) -> list[Block]:
    text = (
        "This is the one forecast to quote. Each model gives a share of its draws, by the weights "
        "above. A model's own forecast combines its fits with simple trends, so the models differ "
        "far more on a scenario than on the forecast itself."
    )
    return [
        Paragraph(text),
        *forecast_levels(report),
        *target_levels(report),
        forecast_figure(report),
        *_scenarios(report, models),
    ]


def _scenarios(report: Report, models: Mapping[str, Report]) -> list[Block]:
    if not (scenarios := report.settings.scenarios):
        return []
    changes = [
        f"In “{name}”, from {scenario.start:g}, "
        f"{listed(f'{x} is multiplied by {y:g}' for x, y in scenario.scale.items())}."
        for name, scenario in scenarios.items()
    ]
    text = (
        f"{' '.join(changes)} Each model maps a lever to its own rates. An effect is what the "
        "equations imply, and not a measurement. The mixed interval includes the choice among "
        "these models, but no other."
    )

    def difference(row: Row) -> Cell:
        if row["assumed"]:
            return Number(f"{fixed(row['median'], 2)} (assumed)", row["median"])
        return estimate(row, decimals=2)

    columns: Columns = {
        "Scenario": lambda row: row["scenario"],
        "Indicator": lambda row: report.name(row["indicator"]) if report.indicators[1:] else "",
        "Model": lambda row: row["model"],
        "Difference (points)": difference,
        "Relative change (%)": lambda row: Number(fixed(row["relative"]), row["relative"]),
        "What it rests on": lambda row: row["basis"],
    }
    caption = f"Each scenario against the forecast in {report.last_projected}, with 95% intervals."
    rows = [x for name in scenarios for x in _effects(name, report, models)]
    return [
        Heading("Scenarios", 2),
        Paragraph(text),
        *tabulate("scenarios", caption, rows, columns),
    ]


def _effects(scenario: str, mixed: Report, models: Mapping[str, Report]) -> Iterator[Row]:
    for indicator in mixed.indicators:
        place: dict[str, Any] = {"indicator": indicator, "year": mixed.last_projected}
        for name, own in [(_MIXED, mixed), *models.items()]:
            for row in own.records("differences", fit="forecast", scenario=scenario, **place):
                alone = own is not mixed
                yield {
                    **row,
                    "model": name,
                    "relative": 100 * row["median"] / own.forecast(**place)["median"].iloc[0],
                    "assumed": alone and scenario in assumed_scenarios(own),
                    "basis": rests_on(own, scenario) if alone else "",
                }
