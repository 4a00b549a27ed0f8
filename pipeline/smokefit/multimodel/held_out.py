"""Models set against one another by how they predicted the same held-out surveys."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtrit

CONFIDENCE = 0.95  # one-sided, that a lead is not chance
LEAST_LEAD = 1.1  # a ratio of errors; near twins can differ steadily, by nothing that matters
_SURVEY = ["origin", "indicator", "year", "repeat"]


def held_out_scores(holdouts: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The absolute error and the CRPS of each model's better operator, with a column a model.

    A larger model has fewer cuts, so only the surveys that all predicted count.
    """
    tables = {}
    for name, rows in holdouts.items():
        scored = rows.assign(
            error=(rows["median"] - rows["observed"]).abs(),
            repeat=rows.groupby(["fit", *_SURVEY[:-1]]).cumcount(),
        )
        tables[name] = scored.set_index([*_SURVEY, "fit"])[["error", "crps"]].astype(float)
    wide = {name: x.unstack().dropna(axis=1) for name, x in tables.items()}
    tested = all(table.size for table in wide.values())
    shared = pd.concat(wide, axis=1, join="inner") if tested else pd.DataFrame()
    if shared.empty:
        return pd.DataFrame(columns=list(wide)), pd.DataFrame(columns=list(wide))
    better = {name: shared[name]["error"].mean().idxmin() for name in wide}
    errors, crps = (
        pd.DataFrame({name: shared[name, score, fit] for name, fit in better.items()})
        for score in ("error", "crps")
    )
    return errors, crps


def leads(errors: pd.DataFrame, leader: str, other: str) -> bool:
    return bool(errors[other].mean() >= LEAST_LEAD * errors[leader].mean())


def is_steady(errors: pd.DataFrame, leader: str, other: str) -> bool:
    """A paired t test. One cut's errors in one indicator move together, so they count once."""
    gaps = (errors[other] - errors[leader]).groupby(["origin", "indicator"]).mean()
    if len(gaps) < 2:
        return False
    margin = stdtrit(len(gaps) - 1, CONFIDENCE) * gaps.std() / np.sqrt(len(gaps))
    return bool(gaps.mean() > margin)
