"""One series' results, with the look-ups that every section needs."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from matplotlib.figure import Figure as Drawing

from smokefit.report import wording
from smokefit.report.document import Figure
from smokefit.report.study.series import SeriesTables
from smokefit.report.style import save_figure
from smokefit.report.symbols import Letters
from smokefit.results import FitRecord, Kind, Results, SamplerRecord


class Report(SeriesTables):
    """`figures` is the folder that figures are saved in. A brief report has only the first.

    `suffix` ends the names of its files, where two reports share a folder.
    """

    def __init__(
        self, results: Results, figures: Path, brief: bool = False, suffix: str = ""
    ) -> None:
        super().__init__(results.model, results.tables)
        self.results, self.summary, self.settings = results, results.about, results.about.settings
        self.figures, self.brief, self.suffix = figures, brief, suffix
        self.letters = Letters(results.model)

    @property
    def pooled(self) -> bool:
        """Whether the fits are a pool's, or one region's share of them."""
        return self.summary.kind is not Kind.SERIES

    @property
    def fractional(self) -> list[str]:
        return self.fits[1:]

    @property
    def rivals(self) -> list[str]:
        return list(self.summary.rivals)

    @property
    def with_memory(self) -> list[str]:
        return [*self.fractional, *self.summary.earlier]

    @property
    def leading(self) -> list[str]:
        """The integer fit and the leading fractional one: those shown where all would crowd."""
        return [x for x in self.fits if x in ("integer", self.summary.leader)]

    @property
    def searches(self) -> dict[str, FitRecord]:
        """What the summary says of each fit and rival."""
        return self.summary.every_fit

    @property
    def samplers(self) -> dict[str, SamplerRecord]:
        return {fit: x["sampler"] for fit, x in self.searches.items() if x["sampler"]}

    @property
    def sampled(self) -> bool:
        return bool(self.samplers)

    @cached_property
    def scores(self) -> dict[str, wording.Row]:
        """Each row of the comparison."""
        return {row["fit"]: row for row in self.rows("comparison").to_dict("records")}

    @property
    def has_offsets(self) -> bool:
        breaks = [x for x in self.settings.breaks if x.year <= self.last_observed]
        return bool(breaks or any(self.settings.offsets.values()))

    @cached_property
    def orders(self) -> dict[str, str]:
        """The name of each θ, and what a report calls it."""
        groups = self.settings.orders
        if groups == "shared":
            return {"order": "θ"}
        groups = [[x] for x in self.model.states] if groups == "each" else groups
        return {f"order_{x[0]}": f"θ of {wording.listed(x)}" for x in groups if x}

    @property
    def held_orders(self) -> dict[str, float]:
        own = self.model.values()
        values = self.settings.values
        return {x: values[x] for x in self.orders if x in values and x not in own}

    def symbol(self, name: str) -> str:
        symbol = self.orders.get(name) or wording.symbol(name)
        return name if symbol == name else self.letters(symbol)

    def meaning(self, row: wording.Row) -> str:
        """The label of a row of parameters.csv."""
        exponent = row["name"] in (*self.orders, "dimension")
        return self.letters(row["label"]) if exponent else row["label"]

    def drawn(self, draw: Callable[["Report"], Figure]) -> list[Figure]:
        """A figure that a brief report does without."""
        return [] if self.brief else [draw(self)]

    def figure(self, drawing: Drawing, name: str, caption: str, alt: str) -> Figure:
        return Figure(
            save_figure(drawing, self.figures / (name + self.suffix), typeset=not self.brief),
            caption,
            alt,
        )
