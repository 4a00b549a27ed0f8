"""The product trapezoidal rule on a caller's mesh, for problems that need its adjoint."""

import math

import numpy as np
from numpy.typing import ArrayLike

from smokefit.errors import InputError
from smokefit.models import Model
from smokefit.solver.limits import MAX_MATRIX_NODES, check_steps, check_times
from smokefit.solver.mesh import Floats, given_mesh
from smokefit.solver.operators import OPERATORS
from smokefit.solver.schemes import IMPLICIT
from smokefit.solver.stepper import Stepper, batch_table

_SERIES_BELOW = 0.01


def solve_on_mesh(
    model: Model, mesh: ArrayLike, parameters: ArrayLike, initial: ArrayLike, order: float
) -> Floats:
    """Caputo states[nodes, S] under parameters[nodes, P]; all NaN if the solve fails.

    They satisfy x = x0 + W f, with W from `trapezoid_weights`. Order 1 is the integer model.
    """
    nodes = _checked(mesh, order)
    by_node = np.empty((len(nodes), len(model.parameters)))
    by_node[:] = parameters
    operator = OPERATORS["integer" if order == 1 else "caputo"]
    table = batch_table(model, operator, 1.0, initial, np.full((1, 1), order), 1.0)
    return Stepper(model, operator, IMPLICIT, given_mesh(nodes), by_node)(table)[0][0]


def trapezoid_weights(mesh: ArrayLike, order: float) -> Floats:
    """The lower triangular W for which W f is I^order of the broken line through f."""
    nodes = _checked(mesh, order)
    if len(nodes) > MAX_MATRIX_NODES:
        raise InputError(
            f"{len(nodes) - 1:,} steps are over the limit of {MAX_MATRIX_NODES - 1:,}."
        )
    weights = np.zeros((len(nodes), len(nodes)))
    widths = np.diff(nodes)
    # The closed form cancels on a step that is short beside its distance, so a series takes over.
    series = np.cumprod([1.0, *((m - order) / m for m in range(1, 8))]) / np.arange(2, 10)
    for n in range(1, len(nodes)):
        distance = nodes[n] - nodes[:n]
        share = widths[:n] / distance
        with np.errstate(divide="ignore"):
            log_rest = np.log1p(-share)
        whole = -np.expm1(order * log_rest) / order
        closed = (whole + np.expm1((order + 1) * log_rest) / (order + 1)) / share
        right = np.where(share < _SERIES_BELOW, share * np.polyval(series[::-1], share), closed)
        scale = distance**order / math.gamma(order)
        weights[n, :n] = scale * (whole - right)
        weights[n, 1 : n + 1] += scale * right
    return weights


def _checked(mesh: ArrayLike, order: float) -> Floats:
    nodes = check_times(mesh)
    if nodes[0] != 0 or (np.diff(nodes) == 0).any():
        raise InputError("a mesh must start at 0 and increase.")
    if not 0 < order <= 1:
        raise InputError(f"the order must be above 0 and at most 1, not {order:g}.")
    check_steps(max(len(nodes) - 1, 1))
    return nodes
