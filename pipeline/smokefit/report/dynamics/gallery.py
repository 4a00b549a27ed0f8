"""All the pictures of one model, with a page that holds their captions."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from smokefit.analysis import NotDerivable, Run, held_year
from smokefit.errors import InputError, suggest
from smokefit.report import document
from smokefit.report.dynamics import parameters, trajectories
from smokefit.report.dynamics.analysis_text import fit_notes
from smokefit.report.dynamics.method import order_text
from smokefit.report.dynamics.panels import assignments
from smokefit.report.fonts import font_warnings
from smokefit.report.html import write_html
from smokefit.report.symbols import Letters
from smokefit.solver import find_operator

# The stem of each picture's files, its title, and what draws it.
PICTURES: dict[str, tuple[str, Callable[..., document.Figure]]] = {
    "bifurcation": ("Bifurcation diagram", parameters.draw_bifurcation),
    "r0-map": ("Map of R0", parameters.draw_r0_map),
    "sensitivity": ("Sensitivity of R0", parameters.draw_sensitivity),
    "orders": ("Trajectories over orders", trajectories.draw_orders),
    "contours": ("Contours over orders", trajectories.draw_contours),
    "phases": ("Phase portraits", trajectories.draw_phases),
    "lyapunov": ("Lyapunov function", trajectories.draw_lyapunov),
    "sobol": ("Sobol indices", parameters.draw_sobol),
}


def check_axes(run: Run, over: Sequence[parameters.Axis]) -> None:
    names = [name for name, _ in over]
    if len(names) > 2 or len(set(names)) < len(names):
        raise InputError("pictures are drawn over at most two different parameters.")
    for name in set(names) - set(run.model.parameters):
        offer = suggest(name, run.model.parameters)
        raise InputError(f"the model {run.model.name!r} has no parameter {name!r}. {offer}")


def write_gallery(run: Run, folder: Path, over: Sequence[parameters.Axis] = ()) -> list[str]:
    """Write each picture and `index.html`, and return why any picture is missing or flawed."""
    admits = find_operator(run.operator).admits
    orders = sorted({*trajectories.ORDERS, run.order}, reverse=True)
    orders = [order for order in orders if admits(order, run.dimension)]
    options: dict[str, dict[str, Any]] = {
        **{kind: {"over": over} for kind in ["bifurcation", "r0-map"]},
        **{kind: {"orders": orders} for kind in ["orders", "contours"]},
    }
    derivative = Letters(run.model)(document.Derivative())
    equations = document.Equations(
        run.model, None if run.is_caputo and run.order == 1 else derivative
    )
    blocks: list[document.Block] = [
        *map(document.Paragraph, fit_notes(run)),
        equations,
        document.Paragraph(assignments(run.model.values()), "Values."),
    ]
    skipped = []
    for kind, (title, draw) in PICTURES.items():
        blocks.append(document.Heading(title))
        try:
            blocks.append(draw(run, folder / kind, **options.get(kind, {})))
        except NotDerivable as error:
            blocks.append(document.Paragraph(str(error), "Not drawn."))
            skipped.append(f"{title} not drawn. {error}")
    subtitle = f"What the model implies at {order_text(run)}"
    if (year := held_year(run.model)) is not None:
        subtitle += f", with its rates held as they are in {year:g}"
    write_html(
        document.Document(f"Dynamics of {run.model.name}", subtitle, blocks), folder / "index.html"
    )
    names = [*run.model.states, *run.model.parameters]
    labels = [
        f"{name} {run.model.quantity(name).label}" for name in names if name not in run.model.held
    ]
    return skipped + [caution.text for caution in font_warnings(labels)]
