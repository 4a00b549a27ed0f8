"""How well each fit and baseline describes the data, and predicts years that it has not seen."""

import pandas as pd

from smokefit.errors import counted
from smokefit.forecast import HORIZON
from smokefit.report.document import Block, Paragraph
from smokefit.report.study.report import Report
from smokefit.report.wording import FIT_COLUMNS, NEVER_DECIDE, fit_title, listed, tabulate


def comparison(report: Report) -> list[Block]:
    rows, held_out = report.rows("comparison"), report.rows("holdout", fit="integer")
    note = (
        "θ is the least-squares order, and k the number of fitted parameters. RMSE is in "
        "percentage points. A lower AICc is better; it treats errors as independent, and is "
        "undefined with too few points."
    )
    if len(held_out):
        cuts = listed(f"{cut:g}" for cut in sorted(set(held_out["origin"])))
        scored = (
            f"Each fit and baseline was also fitted afresh to the data up to {cuts}, and predicted "
            f"the next {HORIZON} years: {counted(len(held_out), 'held-out figure')} in all."
        )
        scored += _best(rows)
        note += (
            " The held-out error is the mean absolute error, and CRPS scores the whole predictive "
            "distribution: both are in points, and lower is better. Coverage is the share of "
            "held-out figures inside their 95% intervals."
        )
    else:
        scored = "The series is too short to hold out any years, so no prediction was tested."
    caption = (
        f"Fits to {counted(len(report.observations), 'observation')}, beside baselines that know "
        "nothing about smoking."
    )
    return [
        Paragraph(f"{NEVER_DECIDE} {scored}"),
        *tabulate("comparison", caption, rows, FIT_COLUMNS, note),
    ]


def _best(rows: pd.DataFrame) -> str:
    scores = rows.set_index("fit")["holdout_crps"].dropna()
    if scores.empty:
        return ""
    return (
        f" The lowest CRPS was that of “{fit_title(str(scores.idxmin()))}”, though a "
        "small gap between two scores may be chance."
    )
