"""A model, an operator, a scheme and a mesh, bound to the compiled time loop."""

import ctypes
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from smokefit.models import ORDER, Model
from smokefit.solver import native
from smokefit.solver.inputs import changeable, lowered, with_inputs
from smokefit.solver.limits import check_size
from smokefit.solver.mesh import Floats, Mesh
from smokefit.solver.operators import Operator
from smokefit.solver.schemes import Scheme

FULL_ACCURACY = 1e-12
_WORK_PER_THREAD = 200_000  # members x steps x states: a few milliseconds


def thread_count() -> int:
    """The cores that this process may use, or fewer where a job has been given fewer."""
    affinity = getattr(os, "sched_getaffinity", None)
    counts = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        setting = os.environ.get(name, "").split(",")[0].strip()
        if setting.isdecimal() and int(setting):
            counts.append(int(setting))
    return min(counts)


def batch_table(
    model: Model, operator: Operator, parameters: Any, initial: Any, order: Floats, dimension: Any
) -> Floats:
    """One row a member, as the kernels read it: parameters, x0, A, C, k and τ.

    `order[B, R]` has one column, or one for each state.
    """
    batch, orders = order.shape
    first = len(model.parameters) + len(model.initial)
    table = np.empty((batch, first + 3 * orders + 1))
    table[:, : len(model.parameters)] = parameters
    table[:, len(model.parameters) : first] = initial
    table[:, -1] = dimension if operator.has_dimension else 1.0
    for coefficient in operator.coefficients(order):
        table[:, first : first + orders] = coefficient
        first += orders
    return table


class Stepper:
    """`factors[regime]` multiplies what is `changeable`. `accuracy` is the memory kernel's."""

    def __init__(
        self,
        model: Model,
        operator: Operator,
        scheme: Scheme,
        mesh: Mesh,
        factors: Floats | None = None,
        accuracy: float = FULL_ACCURACY,
    ) -> None:
        self._states, self._parameters = len(model.initial), len(model.parameters)
        self._nodes, self._times = len(mesh.nodes), len(mesh.last)
        if factors is None:
            factors = np.ones((1, len(changeable(model))))
        regimes, plain = mesh.regimes, lowered(model)
        if plain is not model:
            regimes, factors = with_inputs(model, mesh, factors)
        self._inputs = len(plain.parameters) - self._parameters
        # θ is k in a power-law kernel, and C in the others.
        self._order_place = (2 if operator.has_power_kernel else 1) if ORDER in model.inputs else 0
        # The kernel gets bare addresses, so the arrays must live as long as this object.
        self._arrays = [mesh.nodes, mesh.widths, regimes, factors, mesh.last, mesh.weights]
        self._kernel = native.kernel(scheme.kernel)
        self._settings = (
            *native.rates(plain),
            self._states,
            len(plain.parameters),
            self._nodes,
            self._times,
            scheme.past,
            operator.jumps,
            operator.has_dimension,
            accuracy if operator.has_power_kernel else 0.0,
            *map(_address, self._arrays),
        )

    def __reduce__(self) -> Any:
        raise TypeError("a Stepper holds addresses, which mean nothing in a copy")

    def __call__(self, table: Floats) -> tuple[Floats, Floats]:
        """The states[B, T, S], and for each member when it failed and when it started.

        A member that failed has NaN states, and one that did not has NaN as its time of failure.
        """
        batch, columns = table.shape
        check_size(batch, self._nodes - 1, self._times, self._states)
        orders = (columns - self._parameters - self._states - 1) // 3
        if self._inputs:
            table = self._widened(table, orders)
        states, events = np.empty((batch, self._times, self._states)), np.empty((batch, 2))
        threads = min(batch * self._nodes * self._states // _WORK_PER_THREAD, batch // native.WIDTH)
        if threads < 2 or (threads := min(threads, thread_count())) < 2:
            self._run(orders, table, states, events)
        else:
            size = -(-batch // (threads * native.WIDTH)) * native.WIDTH
            cuts = range(size, batch, size)
            parts = [np.split(array, cuts) for array in (table, states, events)]
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(partial(self._run, orders), *parts))
        return states, events

    def _widened(self, table: Floats, orders: int) -> Floats:
        """The table with the parameters that `lowered` adds."""
        added = np.ones((len(table), self._inputs))
        if self._order_place:
            first = self._parameters + self._states + self._order_place * orders
            added[:, : self._states] = table[:, first : first + orders]
        return np.hstack([table[:, : self._parameters], added, table[:, self._parameters :]])

    def _run(self, orders: int, *arrays: Floats) -> None:
        self._kernel(*self._settings, len(arrays[0]), orders, *map(_address, arrays))


def _address(array: Any) -> int:
    """Several times as quick as `array.ctypes.data`, and it refuses an array with gaps."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if array.size else 0
