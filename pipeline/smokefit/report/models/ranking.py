"""The table of every model and operator, each model's answers, and how they were ranked."""

from collections.abc import Mapping

from smokefit.forecast import HORIZON, SKILL_POWER
from smokefit.multimodel import CONFIDENCE, LEAST_LEAD
from smokefit.report.document import Block, Cell, Link, Number, Paragraph, Table
from smokefit.report.numbers import is_defined
from smokefit.report.study.report import Report
from smokefit.report.wording import FIT_COLUMNS, NEVER_DECIDE, Columns, Row, chance, tabulate
from smokefit.results import NOT_FITTED
from smokefit.verdict import DECISIVE


def comparison_table(report: Report, models: Mapping[str, Report]) -> list[Table]:
    rows = [x for x in report.records("comparison") if x["model"] in models]
    columns: Columns = {
        "Model": lambda row: row["model"],
        **{x: FIT_COLUMNS[x] for x in ("Fit", "θ", "k", "RMSE", "R²", "AICc", "Held-out error")},
        "Probability": lambda row: share(row.get("probability")),
    }
    caption = f"Every model and operator, fitted to the same {len(report.observations):,} figures."
    note = (
        "θ is the order, where 1 means no memory, and k counts the fitted quantities. Errors are "
        f"in percentage points. {NEVER_DECIDE}"
    )
    shown = [row for row in rows if row["fit"] in models[row["model"]].fits]
    return tabulate("comparison", caption, shown, columns, note, sortable=True)


def share(value: float | None) -> Cell:
    return Number(chance(value), value) if is_defined(value) else ""


def each_model(report: Report, models: Mapping[str, Report]) -> list[Table]:
    folders = {row["model"]: row["folder"] for row in report.records("verdicts")}

    def link(row: Row) -> Link:
        return Link(row["model"], f"{folders[row['model']]}/report.html")

    columns: Columns = {
        "Model": link,
        "Memory": lambda row: models[row["model"]].summary.memory,
        "Verdict on θ": lambda row: models[row["model"]].summary.verdict,
        "Held-out error": FIT_COLUMNS["Held-out error"],
        "Probability": lambda row: share(row.get("probability")),
        "Under wider priors": lambda row: share(row.get("probability_wider")),
        "Weight in the forecast": lambda row: share(row["weight"]),
    }
    rows = [row for row in report.records("models") if row["model"] in models]
    note = "The held-out error is its better operator's, on the surveys that all models predicted."
    return tabulate(
        "models", "Each model's answers. Its name opens its report.", rows, columns, note
    )


def not_fitted(report: Report) -> list[Table]:
    columns: Columns = {"Model": lambda row: row["model"], "Reason": lambda row: row["reason"]}
    rows = report.records("verdicts", verdict=NOT_FITTED)
    return tabulate("not-fitted", "The models that could not be fitted.", rows, columns)


def method(report: Report) -> list[Block]:
    text = "Each model was fitted to the same rows as in a study of its own; its report says how. "
    if report.settings.bayes:
        text += (
            "The models were equally likely beforehand, as were one model's operators, and each "
            "probability follows from the marginal likelihoods. Those turn on the priors, so a "
            f"model is named best only if it leads every other by a Bayes factor of {DECISIVE:g}, "
            "and two Monte Carlo errors, under both its own priors and wider ones. A model's "
            "weight in the forecast is the mean of its two probabilities."
        )
    else:
        text += (
            "There are no posteriors, so the models were ranked by the mean absolute error with "
            f"which they predicted the {HORIZON} years after each cut. One is named best only if "
            f"every other's error is {LEAST_LEAD - 1:.0%} larger, and either a paired t test over "
            f"the cuts agrees at the one-sided {1 - CONFIDENCE:.0%} level, or that model's RMSE is "
            "clearly higher too. A model's weight in the "
            f"forecast is its held-out CRPS to the power −{SKILL_POWER}, or equal where no years "
            "could be held out. One that a straight line beats has none, unless all are like it."
        )
    return [Paragraph(text)]
