"""A pooled study's results, taken apart into those of each pool and each region."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure as Drawing

from smokefit.models import Model
from smokefit.report.document import Block, Figure, Heading, Table
from smokefit.report.numbers import is_defined
from smokefit.report.study.report import Report
from smokefit.report.study.series import SeriesTables
from smokefit.report.study.target import target_years
from smokefit.report.style import save_figure
from smokefit.report.wording import SEXES, Row, capital
from smokefit.results import Results, Summary
from smokefit.surveys import superseded_in

Place = tuple[str, str]  # region and sex


def split(model: Model, tables: Mapping[str, pd.DataFrame]) -> dict[Place, SeriesTables]:
    """Each fitted region, in alphabetical order, with the look-ups of a single series."""
    parts: dict[Any, dict[str, pd.DataFrame]] = {}
    for name, table in {**tables, "curves": _thinned(tables["curves"])}.items():
        if "region" in table:
            for place, rows in table.groupby(["region", "sex"], sort=False):
                parts.setdefault(place, {})[name] = rows
    places = [place for place, own in parts.items() if "curves" in own]
    regions, observed = {}, tables["observations"]
    for place in sorted(places, key=lambda place: place[0].casefold()):
        own = parts[place]
        if sum(region == place[0] for region, _ in places) == 1:
            # A model with groups fits the rows of both sexes as one series.
            own["observations"] = observed[observed["region"] == place[0]]
        regions[place] = SeriesTables(model, own)
    return regions


def _thinned(curves: pd.DataFrame) -> pd.DataFrame:
    """A small panel needs few of a curve's points, and the rest would double its file."""
    each = curves.groupby(["region", "sex", "fit", "indicator"])
    return curves[(each.cumcount() % 5 == 0) | (each.cumcount(ascending=False) == 0)]


def subject(region: SeriesTables, indicator: str, sex: str, opening: bool = True) -> str:
    """`Tobacco use among men`."""
    grouped = indicator in region.model.file.groups
    who = "" if grouped or sex == "both" else f" among {SEXES.get(sex, sex)}"
    return region.name(indicator, opening) + who


@dataclass(frozen=True)
class PooledStudy:
    """`figures` is the folder that figures are saved in."""

    results: Results
    figures: Path
    typeset: bool

    @property
    def summary(self) -> Summary:
        return self.results.about

    @property
    def model(self) -> Model:
        return self.results.model

    @cached_property
    def pools(self) -> dict[str, Report]:
        """By sex."""
        pools = self.results.pools
        suffixes = {x: f"-{x.replace(' ', '-')}" if len(pools) > 1 else "" for x in pools}
        return {x: Report(pools[x], self.figures, not self.typeset, suffixes[x]) for x in pools}

    @cached_property
    def regions(self) -> dict[Place, SeriesTables]:
        return split(self.model, self.results.tables)

    @cached_property
    def members(self) -> dict[Place, Report]:
        """Each pooled region's pool. Any other region was fitted alone, or not at all."""
        return {
            (str(region), " and ".join(rows["sex"].unique())): pool
            for pool in self.pools.values()
            for region, rows in pool.observations.groupby("region")
        }

    @cached_property
    def superseded(self) -> set[Place]:
        """The members that are fitted and shown, but left out of every count of regions."""
        names = {pool: superseded_in(pool.observations) for pool in self.pools.values()}
        return {place for place, pool in self.members.items() if place[0] in names[pool]}

    def name(self, place: Place) -> str:
        if place in self.superseded:
            return f"{place[0]} (not counted)"
        return place[0] + (" (fitted alone)" if place not in self.members else "")

    @cached_property
    def end(self) -> int:
        return int(self.results.tables["projections"]["year"].max())

    @cached_property
    def target_years(self) -> list[int]:
        return target_years(self.summary.settings, self.end)

    @cached_property
    def outlooks(self) -> list[Row]:
        """For each region and indicator: its last survey, its forecast and its chances."""
        folders = self.results.tables["verdicts"].set_index(["region", "sex"])["folder"].to_dict()
        latest = {place: int(pool.last_observed) for place, pool in self.members.items()}
        rows: list[Row] = []
        for place, region in self.regions.items():
            for name in region.indicators:
                seen = region.observed(name).sort_values("year").to_dict("records")
                ahead = {x["year"]: x for x in region.forecast(indicator=name).to_dict("records")}
                targets = region.rows("targets", indicator=name).to_dict("records")
                targets = [x for x in targets if is_defined(x["goal"])]
                falls = region.records("falls", indicator=name, year=self.end)
                start = latest.get(place, int(seen[-1]["year"]))
                row = {
                    "place": place,
                    "name": self.name(place),
                    "folder": folders[place],
                    "subject": subject(region, name, place[1]),
                    "phrase": subject(region, name, place[1], opening=False),
                    "seen": seen,
                    "start_year": start,
                    "start": ahead.get(start, {}).get("median", np.nan),
                    "fall": falls[0]["probability"] if falls else np.nan,
                    **{
                        x: targets[0][x] if targets else np.nan
                        for x in ("goal", "base", "published")
                    },
                    "chances": {x["year"]: x["probability"] for x in targets},
                }
                end = ahead.get(self.end, {})
                rows.append(row | {x: end.get(x, np.nan) for x in ("median", "low", "high")})
        return rows

    @cached_property
    def subjects(self) -> dict[str, list[Row]]:
        """The counted regions' outlooks for each indicator and sex, those with a target first."""
        groups: dict[str, list[Row]] = {}
        for row in self.outlooks:
            if row["place"] in self.members and row["place"] not in self.superseded:
                groups.setdefault(row["subject"], []).append(row)
        return dict(sorted(groups.items(), key=lambda x: (not x[1][0]["chances"], x[0])))

    def of_each_pool(self, section: Callable[[Report], list[Block]]) -> list[Block]:
        blocks: list[Block] = []
        for sex, pool in self.pools.items():
            if (own := section(pool)) and pool.suffix:
                blocks.append(Heading(capital(SEXES.get(sex, sex)), 2))
            blocks += [
                replace(x, name=x.name + pool.suffix) if isinstance(x, Table) else x for x in own
            ]
        return blocks

    def figure(self, drawing: Drawing, name: str, caption: str, alt: str) -> Figure:
        return Figure(save_figure(drawing, self.figures / name, self.typeset), caption, alt)
