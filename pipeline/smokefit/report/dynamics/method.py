"""How a run was solved, in words."""

from smokefit.analysis import Run
from smokefit.report.symbols import Letters
from smokefit.solver import find_operator


def order_text(run: Run) -> str:
    symbol = Letters(run.model)("θ")
    if not run.orders:
        return f"{symbol} = {run.order:g}"
    return ", ".join(f"{symbol} of {state} = {order:g}" for state, order in run.orders.items())


def method(run: Run, order: bool = True) -> str:
    """A sentence on how the run was solved."""
    operator = find_operator(run.operator)
    parts = [f"Operator: {operator.label}"]
    parts += [order_text(run)] if order and operator.has_order else []
    parts += [Letters(run.model)(f"τ = {run.dimension:g}")] if operator.has_dimension else []
    parts += [f"{run.scheme} scheme, {run.steps:,} steps"] if run.scheme and run.steps else []
    return f"{', '.join(parts)}."
