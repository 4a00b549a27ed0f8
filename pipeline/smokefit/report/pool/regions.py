"""A pool's tables, taken apart into those of each region."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit.fitting import RIVALS
from smokefit.models import Model
from smokefit.report.results import StudyResults
from smokefit.report.study.report import Report

Place = tuple[str, str]  # region and sex


def split(model: Model, tables: Mapping[str, pd.DataFrame]) -> dict[Place, Report]:
    """Each fitted region, with the look-ups of a single series."""
    parts: dict[Any, dict[str, pd.DataFrame]] = {}
    for name, table in tables.items():
        if "region" in table and not name.startswith("pool_"):
            for place, rows in table.groupby(["region", "sex"], sort=False):
                parts.setdefault(place, {})[name] = rows
    regions = {}
    for place in sorted(parts, key=lambda place: place[0].casefold()):
        if "curves" in (own := parts[place]):
            fits = [name for name in own["curves"]["fit"].unique() if name not in RIVALS]
            regions[place] = Report(StudyResults({"fits": fits}, model, own, {}), Path())
    return regions
