"""What each scenario changes, and by how much."""

from functools import partial

from smokefit.report.document import Block, Cell, Paragraph
from smokefit.report.study.report import Report
from smokefit.report.wording import (
    Columns,
    Row,
    estimate,
    listed,
    tabulate,
)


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

    def level(row: Row, scenario: str = "") -> Cell:
        rows = report.forecast(scenario or row["scenario"], indicator=row["indicator"], year=year)
        return estimate(rows.to_dict("records")[0], decimals=1) if len(rows) else ""

    columns: Columns = {
        "Scenario": lambda row: row["scenario"],
        "Indicator": lambda row: report.name(row["indicator"]),
        "Forecast (%)": partial(level, scenario="baseline"),
        "With the scenario (%)": level,
        "Difference (points)": lambda row: estimate(row, decimals=2),
    }
    rows = report.records("differences", fit="forecast", year=year)
    caption = f"Each scenario against the forecast in {year}, with 95% intervals."
    note = "Differences are taken draw by draw, so they are surer than the two levels suggest."
    table = tabulate("scenarios", caption, rows, columns, note)
    return [Paragraph(text, lead="Scenarios."), *table]


def _scaled(report: Report, name: str, factor: float) -> str:
    model = report.model
    labels = {row["name"]: row["label"] for row in report.records("parameters", fit="integer")}
    meaning = model.quantity(name).label if name in model.parameters else labels.get(name)
    return f"{name}{f' ({meaning})' if meaning else ''} is multiplied by {factor:g}"
