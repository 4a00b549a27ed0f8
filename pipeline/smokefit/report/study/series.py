"""One series' tables, with the look-ups that its figures need."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from smokefit.fitting import series_names
from smokefit.models import Model
from smokefit.report import wording
from smokefit.solver import OPERATORS


class SeriesTables:
    def __init__(self, model: Model, tables: Mapping[str, pd.DataFrame]) -> None:
        """`tables` go by file name without `.csv`; an empty one is absent."""
        self.model, self.tables = model, tables

    @cached_property
    def fits(self) -> list[str]:
        """The operators, the integer one first."""
        rows = self.rows("comparison" if "comparison" in self.tables else "curves")
        return [name for name in rows["fit"].unique() if name in OPERATORS]

    @cached_property
    def observations(self) -> pd.DataFrame:
        return self._as_fitted(self.rows("observations"))

    @cached_property
    def published(self) -> pd.DataFrame:
        return self._as_fitted(self.rows("published", like="observations"))

    def _as_fitted(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Tidy rows with the `year` at which they are fitted, and named by their observable."""
        year = (rows["year_start"] + rows["year_end"]) / 2
        return rows.assign(year=year, indicator=series_names(rows, self.model))

    @cached_property
    def indicators(self) -> list[str]:
        return sorted(set(self.observations["indicator"]))

    def name(self, indicator: str, opening: bool = False) -> str:
        """An observable in words, with its group if it has one."""
        group = self.model.file.groups.get(indicator)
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
        tables = self.tables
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
