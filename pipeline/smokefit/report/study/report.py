"""One series' results, with the look-ups that every section needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure as Drawing

from smokefit.report.document import Figure
from smokefit.report.results import StudyResults
from smokefit.report.style import save_figure


@dataclass(frozen=True)
class Report:
    """`figures` is the folder that figures are saved in. A brief report has only the first."""

    results: StudyResults
    figures: Path
    brief: bool = False

    @property
    def summary(self) -> Mapping[str, Any]:
        return self.results.summary

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.summary["settings"]

    @property
    def fits(self) -> list[str]:
        return list(self.summary["fits"])

    @property
    def fractional(self) -> list[str]:
        return self.fits[1:]

    @property
    def sampled(self) -> bool:
        return bool(self.results.posteriors)

    @cached_property
    def observations(self) -> pd.DataFrame:
        return dated(self.results.tables["observations"])

    @cached_property
    def indicators(self) -> list[str]:
        return sorted(set(self.observations["indicator"]))

    @cached_property
    def last_projected(self) -> int:
        return int(self.results.tables["projections"]["year"].max())

    def rows(self, table: str, **wanted: object) -> pd.DataFrame:
        """The rows of a table that have these values. A table that is absent has none."""
        rows = self.results.tables.get(table, pd.DataFrame())
        if not wanted or rows.empty:
            return rows
        chosen = True
        for column, value in wanted.items():
            chosen = chosen & (rows[column].to_numpy() == value)
        return rows[chosen]

    def figure(self, drawing: Drawing, name: str, caption: str, alt: str) -> Figure:
        return Figure(
            save_figure(drawing, self.figures / name, typeset=not self.brief), caption, alt
        )


def dated(rows: pd.DataFrame) -> pd.DataFrame:
    """Tidy rows with the `year` at which they are fitted."""
    return rows.assign(year=(rows["year_start"] + rows["year_end"]) / 2)
