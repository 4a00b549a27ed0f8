"""One figure of every model's fits, with the forecast that mixes them."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing

from smokefit.models import Model
from smokefit.report.document import Figure
from smokefit.report.study.curves import draw_data, draw_fit, draw_forecast, panel_each
from smokefit.report.study.plotting import over_years
from smokefit.report.study.report import Report
from smokefit.report.study.series import SeriesTables
from smokefit.report.style import label, line_style
from smokefit.solver import OPERATORS


def models_figure(model: Model, tables: Mapping[str, pd.DataFrame]) -> Drawing:
    """`curves` and `definitions` hold every model's rows, and name it."""
    return panel_each(SeriesTables(model, tables), draw_models, height=3.0)


def draw_models(axes: Axes, whole: SeriesTables, indicator: str) -> None:
    end = whole.observed(indicator)["year"].max()
    draw_data(axes, whole, indicator)
    for place, name in enumerate(whole.tables["curves"]["model"].unique()):
        own = {x: whole.rows(x, model=name) for x in ("curves", "definitions")}
        series, style = SeriesTables(whole.model, {**whole.tables, **own}), line_style(place)
        thin = style | {"linewidth": 0.6, "alpha": 0.7}
        for fit in (x for x in own["curves"]["fit"].unique() if x in OPERATORS):
            title, look = (label(name), style) if fit == "integer" else ("", thin)
            draw_fit(axes, series, fit, indicator, end, title, **look)
    draw_forecast(axes, whole, indicator)
    over_years(axes)


def all_fits(report: Report) -> Figure:
    caption = (
        "The data, each model's integer fit and, in a thinner line, its fractional ones. The "
        "forecast mixes the models."
    )
    if report.has_offsets:
        caption += " A curve steps where the surveys' definition changes."
    drawing = models_figure(report.model, report.tables)
    return report.figure(drawing, "overview", caption, "Every model's fit, and the forecast.")
