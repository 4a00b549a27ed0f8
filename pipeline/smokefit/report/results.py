"""What a report is made from. docs/results.md describes every table and key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from smokefit.models import Model

Draws = Mapping[str, Mapping[str, np.ndarray]]  # fit -> name -> (chain, draw)


@dataclass(frozen=True)
class StudyResults:
    """One fitted series."""

    summary: Mapping[str, Any]
    model: Model
    tables: Mapping[str, pd.DataFrame]  # by file name without `.csv`; an empty one is absent
    posteriors: Draws


@dataclass(frozen=True)
class Overview:
    """Many series: those of one study that fans out, or all the studies of a run."""

    summary: Mapping[str, Any]
    verdicts: pd.DataFrame  # one row a series, fitted or not
    comparison: pd.DataFrame
    # Of a pooled study: its regions' tables together, and each of its pools' as `pool_NAME`.
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    model: Model | None = None
    posteriors: Mapping[str, Draws] = field(default_factory=dict)  # of each sex's pool
