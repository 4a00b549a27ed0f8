"""What the pictures share: grids of panels, and the names on their axes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smokefit.models import Model
from smokefit.report.style import DOUBLE_COLUMN, label, new_figure

TIME_AXIS = "Time (years)"
STATE_UNITS = "States are in the units of the model file."


@contextmanager
def panel_grid(count: int, height: float = 1.9) -> Iterator[tuple[Figure, list[Axes]]]:
    columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 6 else 4
    rows = math.ceil(count / columns)
    with new_figure(DOUBLE_COLUMN, 0.6 + height * rows) as figure:
        yield figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def legend_below(figure: Figure, axes: Axes, title: str | None = None) -> None:
    handles, names = axes.get_legend_handles_labels()
    columns = min(len(names), 6)
    figure.legend(handles, names, loc="outside lower center", ncols=columns, title=title)


def named(model: Model, name: str, width: int = 26) -> str:
    """A state or parameter, with the file's words for it."""
    words = model.quantity(name).label
    return label(f"{name}: {words}" if words else name, width)


def assignments(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())
