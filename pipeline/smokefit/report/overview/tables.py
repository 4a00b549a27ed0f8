"""The tables of an overview."""

from collections.abc import Sequence

import pandas as pd

from smokefit.fitting import RIVALS
from smokefit.report import wording
from smokefit.report.document import Cell, Link, Table
from smokefit.report.wording import (
    FIT_COLUMNS,
    Columns,
    Row,
    fit_title,
    number,
    tabulate,
)
from smokefit.results import NOT_FITTED

_MOST_COMPARED = 12  # series of one study, beyond which its fits are summarised


def _best_rival(row: Row) -> str:
    return row["best_rival"] if row["best_rival"] in RIVALS else ""


def verdict_table(rows: Sequence[Row]) -> list[Table]:
    def series(row: Row) -> Cell:
        fitted = row["verdict"] != NOT_FITTED
        return Link(row["name"], f"{row['folder']}/report.html") if fitted else row["name"]

    def operator(row: Row) -> str:
        return "" if row["verdict"] == NOT_FITTED else fit_title(row["fit"])

    columns: Columns = {
        "Series": series,
        "Memory": lambda row: "" if row["verdict"] == NOT_FITTED else row["memory"],
        "Best rival": _best_rival,
        "Verdict": lambda row: row["verdict"] + (" (not converged)" if unconverged(row) else ""),
        "Leading fit": operator,
        "Points": lambda row: number(row["n"], 0),
        "Posterior θ (95%)": lambda row: wording.estimate(row, "order_", decimals=2),
        "Profile θ": lambda row: number(row["profile_order"]),
        "Profile 95% interval": wording.profile_interval,
        "p for θ = 1": lambda row: wording.p_value(row["lr_p"]),
        "Bayes factor": lambda row: wording.bayes_factor(row["bayes_factor"]),
    }
    note = (
        "A small p, or a Bayes factor above 1, leans towards the fractional fit, but is no finding "
        "where the verdict is undetermined. Where the surveys are too few for a verdict, "
        "neither is shown. Caputo's posterior θ is over both starts of memory, where both were "
        f"fitted. {wording.OPEN_END}"
    )
    caption = "Each series' answer on memory, its verdict, and the evidence on θ."
    return tabulate("verdicts", caption, rows, columns, note, sortable=True)


def unconverged(row: Row) -> bool:
    return row["verdict"] != NOT_FITTED and not row["converged"]


def failure_table(rows: Sequence[Row]) -> list[Table]:
    columns: Columns = {"Series": lambda row: row["name"], "Reason": lambda row: row["reason"]}
    failed = [row for row in rows if row["verdict"] == NOT_FITTED]
    return tabulate("not-fitted", "Series that could not be fitted.", failed, columns)


def comparison_tables(comparison: pd.DataFrame) -> list[Table]:
    """Every fit of a study with few series, and medians over the series of the others."""
    series = (comparison["fit"] == "integer").groupby(comparison["study"]).transform("sum")
    few, many = comparison[series <= _MOST_COMPARED], comparison[series > _MOST_COMPARED]
    note = (
        "θ is the best-fitting order, and k the number of fitted parameters. RMSE and the "
        "held-out mean absolute error and CRPS are in percentage points; lower is better."
    )
    columns: Columns = {"Series": lambda row: row["name"], **FIT_COLUMNS}
    caption = "Each fit, beside baselines that know nothing about smoking."
    scored = few.dropna(subset=["rmse", "holdout_mae"], how="all")
    tables = tabulate("comparison", caption, scored, columns, note, sortable=True)

    groups = many.groupby(["study", "fit"], sort=False)
    medians = groups[["order", "rmse", "r2", "holdout_mae", "holdout_crps"]].median()
    medians = medians.assign(series=groups.size(), scored=groups["holdout_n"].count())
    columns = {
        "Study": lambda row: row["study"],
        "Fit": FIT_COLUMNS["Fit"],
        "Series": lambda row: number(row["series"], 0),
        **{title: FIT_COLUMNS[title] for title in ("θ", "RMSE", "R²")},
        "Series with held-out years": lambda row: number(row["scored"], 0),
        **{title: FIT_COLUMNS[title] for title in ("Held-out error", "Held-out CRPS")},
    }
    caption = "Medians over the series of a study. comparison.csv has every one."
    return tables + tabulate("comparison-medians", caption, medians.reset_index(), columns, note)
