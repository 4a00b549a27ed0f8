"""One series' results, with the look-ups that every section needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure as Drawing

from smokefit.report.document import Figure
from smokefit.report.results import StudyResults
from smokefit.report.style import save_figure
from smokefit.report.wording import indicator_name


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
    def rivals(self) -> list[str]:
        """The integer fit and the leading fractional one: those drawn where all would crowd."""
        return ["integer", *filter(None, [self.summary["leader"]])]

    @property
    def samplers(self) -> dict[str, Mapping[str, Any]]:
        return {fit: about["sampler"] for fit, about in self.summary["fits"].items()}

    @property
    def has_offsets(self) -> bool:
        latest = self.observations["year"].max()
        breaks = [change for change in self.settings["breaks"] if change["year"] <= latest]
        return bool(breaks or any(self.settings["offsets"].values()))

    @property
    def sampled(self) -> bool:
        return bool(self.results.posteriors)

    @cached_property
    def observations(self) -> pd.DataFrame:
        return dated(self.rows("observations"))

    @cached_property
    def indicators(self) -> list[str]:
        return sorted(set(self.observations["indicator"]))

    @property
    def titles(self) -> list[str]:
        return [indicator_name(name, opening=True) for name in self.indicators]

    def observed(self, indicator: str) -> pd.DataFrame:
        return self.observations[self.observations["indicator"] == indicator]

    @cached_property
    def last_projected(self) -> int:
        return int(self.rows("projections")["year"].max())

    def rows(self, table: str, **wanted: object) -> pd.DataFrame:
        """The rows of a table that have these values. A table that is absent has none."""
        rows = self.results.tables.get(table, pd.DataFrame())
        if not wanted or rows.empty:
            return rows
        chosen = True
        for column, value in wanted.items():
            chosen = chosen & (rows[column].to_numpy() == value)
        return rows[chosen]

    def drawn(self, draw: Callable[["Report"], Figure]) -> list[Figure]:
        """A figure that a brief report does without."""
        return [] if self.brief else [draw(self)]

    def figure(self, drawing: Drawing, name: str, caption: str, alt: str) -> Figure:
        return Figure(
            save_figure(drawing, self.figures / name, typeset=not self.brief), caption, alt
        )


def dated(rows: pd.DataFrame) -> pd.DataFrame:
    """Tidy rows with the `year` at which they are fitted."""
    return rows.assign(year=(rows["year_start"] + rows["year_end"]) / 2)
