"""The equations, and the values in them that were not fitted."""

from smokefit.report.document import Block, Bullets, Derivative, Equations, Number, Paragraph
from smokefit.report.study.parameters import priors
from smokefit.report.study.report import Report
from smokefit.report.wording import Columns, Row, fit_name, listed, tabulate
from smokefit.solver import OPERATORS


def equations(report: Report) -> list[Block]:
    model = report.model
    order, dimension = report.letters(["θ", "τ"])
    file, named = model.file, {*model.states, *model.parameters}
    sentences = [f"The model is “{model.name}”{f': {file.label}' if file.label else ''}"]
    if file.source:
        sentences.append(f"Its source is {file.source}")
    sentences.append(f"Time t is in years since {report.summary.memory_start:g}")
    if report.fractional:
        kinds = listed(map(fit_name, report.fractional), "or")
        sentences.append(
            f"D is the ordinary derivative in the integer fit, and otherwise the {kinds} "
            f"derivative of order {order}, whose memory starts at t = 0"
        )
    if any(OPERATORS[fit].has_dimension for fit in report.fits):
        sentences.append(
            f"A fractal-fractional derivative also has a fractal dimension {dimension}"
        )
    if report.fractional and len(report.orders) > 1:
        orders = listed(map(report.symbol, report.orders))
        sentences.append(f"Each equation has its state's order: {orders}")
    if varied := list(report.settings.vary):
        sentences.append(f"The study makes {listed(varied)} change with the year; see Parameters")

    free = set(report.rows("parameters", fit="integer")["name"])
    values = model.values({x: v for x, v in report.settings.values.items() if x in named})

    def value(row: Row) -> Number:
        name = row["name"]
        if name in free:
            return Number("fitted", None)
        return Number(f"{values[name]:.6g}".replace("-", "−"), values[name])

    columns: Columns = {
        "Name": lambda row: row["name"],
        "Role": lambda row: "initial state" if row["name"] in model.states else "parameter",
        "Meaning": lambda row: model.quantity(row["name"]).label,
        "Value": value,
    }
    note = "Fixed values are assumptions: no interval in this report allows for error in them."
    if file.total and free & set(model.states):
        note += (
            " The initial states that are not fitted are scaled together, so that all of them add "
            f"up to {file.total:g}."
        )
    rows = [{"name": name} for name in values]
    return [
        Paragraph(" ".join(f"{sentence.rstrip('.')}." for sentence in sentences)),
        Equations(model, Derivative(order=order) if report.fractional else None),
        Bullets(file.notes),
        *tabulate("values", "The model's states and parameters.", rows, columns, note),
        *priors(report),
    ]
