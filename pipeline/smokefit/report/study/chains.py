"""Corner and trace plots of a posterior."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from smokefit.fitting import EXPONENTS, NOISE
from smokefit.report.document import Figure
from smokefit.report.study.plotting import fit_style, panels
from smokefit.report.study.report import Report
from smokefit.report.style import DOUBLE_COLUMN, label, line_style, new_figure
from smokefit.report.wording import fit_name, symbol

_MOST_IN_CORNER = 7
_MOST_TRACES = 12
_PANEL, _MARGIN = 0.8, 0.6  # inches
_UNITS = {"discrepancy": "logit", "discrepancy_range": "years", "survey_error": "logit"}


@dataclass(frozen=True)
class _Quantity:
    """Its draws, as (chain, draw), on the scale of its prior."""

    name: str
    draws: np.ndarray
    logarithmic: bool
    rhat: float

    @property
    def title(self) -> str:
        return symbol(self.name) + (f" ({_UNITS[self.name]})" if self.name in _UNITS else "")

    @property
    def span(self) -> np.ndarray:
        return np.quantile(self.draws, [0.001, 0.999])

    def mark(self, axis: Axis, labelled: bool = True) -> None:
        """Two ticks at round values, which a small panel has room for on either scale."""
        low, high = self.span
        places = low + np.array([0.2, 0.8]) * (high - low)
        for digits in range(1, 7):
            values = np.array([float(f"{x:.{digits}g}") for x in self._natural(places)])
            rounded = np.log(values) if self.logarithmic else values
            if np.abs(rounded - places).max() <= 0.12 * (high - low):
                break
        axis.set_ticks(rounded, [f"{x:g}".replace("-", "−") * labelled for x in values])

    def _natural(self, places: np.ndarray) -> np.ndarray:
        return np.exp(places) if self.logarithmic else places


def _quantities(report: Report, fit: str) -> list[_Quantity]:
    quantities = []
    for row in report.rows("parameters", fit=fit).to_dict("records"):
        draws = report.results.posteriors[fit][row["name"]]
        logarithmic = row["prior"].startswith("log")
        scaled = np.log(draws) if logarithmic else draws
        quantities.append(_Quantity(row["name"], scaled, logarithmic, row["rhat"]))
    return quantities


def corner_plot(report: Report, fit: str) -> list[Figure]:
    """The equations' own quantities; the noise joins them only where there is just one."""
    varying = [x for x in _quantities(report, fit) if np.ptp(x.span) > 0]
    own = sorted((x for x in varying if x.name not in NOISE), key=lambda x: x.name not in EXPONENTS)
    shown = own[:_MOST_IN_CORNER] if len(own) > 1 else varying
    if not shown:
        return []
    count = len(shown)
    side = min(DOUBLE_COLUMN, max(3.5, _MARGIN + _PANEL * count))
    with new_figure(side, side) as figure:
        # A fixed grid: laying out this many panels would take longer than drawing them.
        figure.set_layout_engine("none")
        edge, gap = _MARGIN / side, 0.08
        grid = figure.add_gridspec(
            count, count, left=edge, bottom=edge, right=0.98, top=0.98, wspace=gap, hspace=gap
        )
        for row, y in enumerate(shown):
            for column, x in enumerate(shown[: row + 1]):
                axes = figure.add_subplot(grid[row, column])
                _corner_panel(axes, x, y, fit_style(fit)["color"], row == count - 1, column == 0)
    caption = (
        f"The {fit_name(fit)} posterior: each quantity alone, and the regions that hold 50% and "
        f"95% of each pair. {_SCALES}"
    )
    if len(own) > count:
        caption += f" Only {count} of the {len(own)} quantities are drawn."
    return [report.figure(figure, f"corner-{fit}", caption, "A corner plot of the posterior.")]


_SCALES = "Rates are per year, and an axis is logarithmic where the prior is."


def _corner_panel(
    axes: Axes, x: _Quantity, y: _Quantity, colour: str, bottom: bool, left: bool
) -> None:
    from corner import hist2d  # slow to import, and a brief report does not need it

    if x is y:
        axes.stairs(*np.histogram(x.draws, 25, tuple(x.span)), color=colour, linestyle="-")
        axes.set(xlim=x.span, yticks=[])
        axes.spines["left"].set_visible(False)
    else:
        hist2d(
            x.draws.ravel(),
            y.draws.ravel(),
            ax=axes,
            range=[x.span, y.span],
            levels=[0.5, 0.95],
            smooth=0.7,
            color=colour,
            plot_datapoints=False,
            plot_density=False,
            fill_contours=True,
            no_fill_contours=True,
            contour_kwargs={"linewidths": 0.6},
            quiet=True,
        )
        y.mark(axes.yaxis, left)
        if left:
            axes.set_ylabel(label(y.title, 16))
            axes.tick_params("y", labelrotation=90)
            for text in axes.get_yticklabels():
                text.set_verticalalignment("center")
    x.mark(axes.xaxis, bottom)
    if bottom:
        axes.set_xlabel(label(x.title, 16))


def trace_plot(report: Report, fit: str) -> Figure:
    quantities, sampler = _quantities(report, fit), report.samplers[fit]
    worst = sorted(quantities, key=lambda x: -np.nan_to_num(x.rhat, nan=np.inf))[:_MOST_TRACES]
    shown = [x for x in quantities if any(x is other for other in worst)]
    with panels([x.title for x in shown], columns=3, height=1.25) as (figure, grid):
        for axes, quantity in zip(grid, shown, strict=True):
            # A chain is an ensemble, and holds its walkers' draws one walker after another.
            walks = quantity.draws.reshape(len(quantity.draws), sampler["walkers"], -1)
            steps = np.arange(1, walks.shape[2] + 1) * sampler["steps"] / walks.shape[2]
            for index, ensemble in enumerate(walks):
                style = line_style(index)
                style["linestyle"] = "-"
                axes.plot(steps, ensemble[0], linewidth=0.5, alpha=0.6, **style)
                axes.plot(steps, np.median(ensemble, 0), label=f"Ensemble {index + 1}", **style)
            quantity.mark(axes.yaxis)
            axes.set_xticks([0, sampler["steps"] // 2, sampler["steps"]])
        for axes in grid[-3:]:
            axes.set_xlabel("Step after warm-up")
    caption = (
        f"Traces of the {fit_name(fit)} posterior. Thin lines follow one walker of each ensemble, "
        f"and thick lines the median of its {sampler['walkers']} walkers. When sampling has "
        f"converged, the thick lines are level and agree. {_SCALES}"
    )
    if len(quantities) > len(shown):
        caption += f" Only the {len(shown)} quantities with the largest R-hat are drawn."
    return report.figure(figure, f"trace-{fit}", caption, "Each quantity by step of the sampler.")
