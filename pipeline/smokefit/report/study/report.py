"""One series' results, with the look-ups that every section needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure as Drawing

from smokefit.fitting import series_names
from smokefit.report import wording
from smokefit.report.document import Figure
from smokefit.report.results import StudyResults
from smokefit.report.style import save_figure


@dataclass(frozen=True)
class Report:
    """`figures` is the folder that figures are saved in. A brief report has only the first."""

    results: StudyResults
    figures: Path
    brief: bool = False
    suffix: str = ""  # for the names of its files, where two share a folder

    @property
    def summary(self) -> Mapping[str, Any]:
        return self.results.summary

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.summary["settings"]

    @property
    def pooled(self) -> bool:
        return bool(self.summary.get("pooled"))

    @property
    def fits(self) -> list[str]:
        """The operators, the integer one first."""
        return list(self.summary["fits"])

    @property
    def fractional(self) -> list[str]:
        return self.fits[1:]

    @property
    def rivals(self) -> list[str]:
        return list(self.summary.get("rivals") or {})

    @property
    def leading(self) -> list[str]:
        """The integer fit and the leading fractional one: those shown where all would crowd."""
        return [x for x in self.fits if x in ("integer", self.summary.get("leader"))]

    @property
    def searches(self) -> dict[str, Mapping[str, Any]]:
        """What the summary says of each fit and rival."""
        return {**self.summary["fits"], **(self.summary.get("rivals") or {})}

    @property
    def samplers(self) -> dict[str, Mapping[str, Any]]:
        return {fit: about["sampler"] for fit, about in self.searches.items()}

    @property
    def sampled(self) -> bool:
        return bool(self.results.posteriors)

    @cached_property
    def scores(self) -> dict[str, wording.Row]:
        """Each row of the comparison."""
        return {row["fit"]: row for row in self.rows("comparison").to_dict("records")}

    @property
    def has_offsets(self) -> bool:
        breaks = [x for x in self.settings["breaks"] if x["year"] <= self.last_observed]
        return bool(breaks or any(self.settings["offsets"].values()))

    @cached_property
    def orders(self) -> dict[str, str]:
        """The name of each θ, and what a report calls it."""
        groups = self.settings.get("orders", "shared")
        if groups == "shared":
            return {"order": "θ"}
        groups = [[x] for x in self.results.model.states] if groups == "each" else groups
        return {f"order_{x[0]}": f"θ of {wording.listed(x)}" for x in groups if x}

    @property
    def held_orders(self) -> dict[str, float]:
        own = self.results.model.values()
        values = self.settings["values"]
        return {x: values[x] for x in self.orders if x in values and x not in own}

    def symbol(self, name: str) -> str:
        return self.orders.get(name) or wording.symbol(name)

    @cached_property
    def observations(self) -> pd.DataFrame:
        return self._as_fitted(self.rows("observations"))

    @cached_property
    def published(self) -> pd.DataFrame:
        return self._as_fitted(self.rows("published", like="observations"))

    def _as_fitted(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Tidy rows with the `year` at which they are fitted, and named by their observable."""
        year = (rows["year_start"] + rows["year_end"]) / 2
        return rows.assign(year=year, indicator=series_names(rows, self.results.model))

    @cached_property
    def indicators(self) -> list[str]:
        return sorted(set(self.observations["indicator"]))

    def name(self, indicator: str, opening: bool = False) -> str:
        """An observable in words, with its group if it has one."""
        group = self.results.model.file.groups.get(indicator)
        if not group:
            return wording.indicator_name(indicator, opening)
        who = f" among {wording.SEXES[group.sex]}" if group.sex else ""
        ages = f" at ages {group.age}" if group.age else ""
        return wording.indicator_name(group.indicator, opening) + who + ages

    @property
    def titles(self) -> list[str]:
        return [self.name(x, opening=True) for x in self.indicators]

    def observed(self, indicator: str) -> pd.DataFrame:
        return self.observations[self.observations["indicator"] == indicator]

    @cached_property
    def last_observed(self) -> float:
        return float(self.observations["year"].max())

    @cached_property
    def last_projected(self) -> int:
        years = self.rows("projections")["year"]
        return int(years.max() if len(years) else self.last_observed)

    def forecast(self, scenario: str = "baseline", **wanted: Any) -> pd.DataFrame:
        rows = self.rows("projections", fit="forecast", scenario=scenario, **wanted)
        return rows[rows["median"].notna()]

    @cached_property
    def scenarios(self) -> list[str]:
        """Those that the forecast could be computed under."""
        names = self.rows("projections", fit="forecast")["scenario"].unique()
        return [name for name in names if name != "baseline"]

    def rows(self, table: str, like: str = "", **wanted: object) -> pd.DataFrame:
        """The rows of a table that have these values. One that is absent is an empty `like`."""
        tables = self.results.tables
        if table not in tables:
            return tables[like].iloc[:0] if like else pd.DataFrame()
        rows = tables[table]
        if not wanted or rows.empty:
            return rows
        chosen = True
        for column, value in wanted.items():
            chosen = chosen & (rows[column].to_numpy() == value)
        return rows[chosen]

    def records(self, table: str, **wanted: Any) -> list[wording.Row]:
        return list(self.rows(table, **wanted).to_dict("records"))

    def drawn(self, draw: Callable[["Report"], Figure]) -> list[Figure]:
        """A figure that a brief report does without."""
        return [] if self.brief else [draw(self)]

    def figure(self, drawing: Drawing, name: str, caption: str, alt: str) -> Figure:
        return Figure(
            save_figure(drawing, self.figures / (name + self.suffix), typeset=not self.brief),
            caption,
            alt,
        )
