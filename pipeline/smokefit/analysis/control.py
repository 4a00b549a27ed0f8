"""Optimal control of integer and Caputo models, by a gradient method on the exact adjoint.

The cost is J = ∫ Σ A x + Σ B u²/2 dt. On a mesh the states satisfy x = x0 + W f(x, u), and the
transpose of W is the right-sided fractional integral that the adjoint needs. So one backward
sweep gives the gradient of the discrete cost, exact to rounding.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from smokefit.analysis.calculus import linearise
from smokefit.analysis.control_mesh import control_nodes, jump_times
from smokefit.analysis.equilibria.stability import check_order
from smokefit.analysis.field import check_horizon
from smokefit.errors import InputError
from smokefit.models import TIME, Model, Parameter, formula
from smokefit.solver import solve_on_mesh, trapezoid_weights

_MESHES = (100, 200, 400, 800, 1600)
_COST_TOLERANCE = 1e-4  # the relative change in cost on halving the steps
_STATIONARY = 1e-4  # the root-mean-square distance from Pontryagin's rule, over a control's range
_ITERATIONS = 300
_CLOCK = "time at the node"  # the spaces keep it apart from every name that a file can hold


@dataclass(frozen=True)
class OptimalControl:
    """Arrays run over `times`; their columns follow `model.file.control.controls` or the states."""

    times: np.ndarray
    controls: np.ndarray
    states: np.ndarray
    uncontrolled_states: np.ndarray
    cost: float
    uncontrolled_cost: float
    converged: bool


class ControlProblem:
    """The cost and its gradient on one mesh. `controls` are (node, control) from `start` on."""

    def __init__(self, model: Model, until: float, order: float, start: float, steps: int) -> None:
        model, self.order = model.controlled(), order
        assert model.file.control
        levers = model.file.control.controls
        self.names = list(levers)
        self.low, self.high = np.array([lever.bounds for lever in levers.values()]).T
        self.effort = np.array([lever.weight for lever in levers.values()])
        self.burden = np.array([model.file.control.weights.get(x, 0.0) for x in model.states])
        before, self.window = control_nodes(start, until, steps, jump_times(model, until, order))
        self.mesh = np.concatenate([before, self.window])
        self.first = len(before)
        widths = np.diff(self.window)
        self.quadrature = (np.append(widths, 0) + np.insert(widths, 0, 0)) / 2
        self.weights = trapezoid_weights(self.mesh, order)
        self.off = np.zeros((len(self.window), len(levers)))
        # Time and the inputs become parameters with a value at each node, so that the solver and
        # the gradient see the same rates.
        inputs = model.surroundings(self.mesh, order)
        inputs[_CLOCK] = inputs.pop(TIME)
        model = model.frozen(dict.fromkeys(model.inputs, 1.0))
        if any(TIME in equation.names for equation in model.equations.values()):
            model = model.extended({_CLOCK: Parameter(value=0)})
            model = model.substituted({TIME: formula("x", x=_CLOCK)})
        self.model = model
        columns = [inputs.get(name, value) for name, value in model.parameters.items()]
        self._table = np.column_stack(np.broadcast_arrays(*columns, self.mesh)[:-1])
        self._levers = [list(model.parameters).index(name) for name in self.names]

    def _parameters(self, controls: np.ndarray) -> np.ndarray:
        table = self._table.copy()
        table[self.first :, self._levers] = controls
        return table

    def states(self, controls: np.ndarray) -> np.ndarray:
        initial = list(self.model.initial.values())
        return solve_on_mesh(self.model, self.mesh, self._parameters(controls), initial, self.order)

    def cost(self, controls: np.ndarray, states: np.ndarray | None = None) -> float:
        states = self.states(controls) if states is None else states
        running = states[self.first :] @ self.burden + controls**2 @ self.effort / 2
        return float(self.quadrature @ running)

    def gradient(self, controls: np.ndarray, states: np.ndarray) -> np.ndarray:
        model, size = self.model, len(self.burden)
        scope = dict(zip(model.parameters, self._parameters(controls).T, strict=True))
        scope |= dict(zip(model.states, states.T, strict=True))
        slopes = linearise(model.equations.values(), scope, [*model.states, *self.names])[1]
        # A state that stays at 0 under a root has no finite slope, and no effect either.
        slopes[~np.isfinite(slopes)] = 0
        transposed = slopes[..., :size].swapaxes(1, 2)
        own = np.diag(self.weights)
        implicit = np.linalg.inv(np.eye(size) - own[:, None, None] * transposed)
        source = np.zeros(states.shape)
        source[self.first :] = np.outer(self.quadrature, self.burden)
        # by_state is dJ/dx at each node, and by_rate = Wᵀ by_state is dJ/df.
        by_state, columns = np.zeros(states.shape), self.weights.T.copy()
        for n in reversed(range(len(states))):
            by_state[n] = implicit[n] @ (
                source[n] + transposed[n] @ (columns[n, n:] @ by_state[n:])
            )
        by_rate = columns @ by_state
        through_states = np.einsum("ns,nsu->nu", by_rate, slopes[..., size:])[self.first :]
        return through_states + np.outer(self.quadrature, self.effort) * controls

    def optimise(self, controls: np.ndarray) -> tuple[float, np.ndarray, bool]:
        """From `controls`: the least cost, its controls, and whether they are stationary."""
        from scipy.optimize import Bounds, minimize

        curvature = np.outer(self.quadrature, self.effort)
        scale = np.sqrt(curvature)  # in these units the cost of effort is equally curved everywhere
        first_cost = self.cost(controls)
        if not np.isfinite(first_cost):
            return np.inf, controls, False

        def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            trial = scaled.reshape(scale.shape) / scale
            states = self.states(trial)
            if not np.isfinite(states).all():  # a high cost makes the line search step back
                return first_cost + abs(first_cost) + 1, np.zeros(scaled.shape)
            return self.cost(trial, states), (self.gradient(trial, states) / scale).ravel()

        result = minimize(
            objective,
            (controls * scale).ravel(),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds((self.low * scale).ravel(), (self.high * scale).ravel()),
            options={"maxfun": _ITERATIONS, "ftol": 1e-13, "gtol": 0},
        )
        best = np.clip(result.x.reshape(scale.shape) / scale, self.low, self.high)
        states = self.states(best)
        cost = self.cost(best, states)
        # Pontryagin's rule for each control, and the most that moving to it could save.
        gradient = self.gradient(best, states)
        gap = np.clip(best - gradient / curvature, self.low, self.high) - best
        distance = np.sqrt(np.average((gap / (self.high - self.low)) ** 2, 0, self.quadrature))
        negligible = -(gradient * gap).sum() <= 0.01 * _COST_TOLERANCE * abs(cost)
        return cost, best, bool(distance.max() < _STATIONARY or negligible)


def optimal_control(
    model: Model,
    until: float,
    order: float = 1.0,
    values: Mapping[str, float] | None = None,
    start: float = 0.0,
) -> OptimalControl:
    """The controls of least cost from `start` to `until`, with memory that begins at time 0.

    The mesh is halved until the cost settles. The optimum is the best of three local searches.
    A model that uses the year or a covariate must be dated.
    """
    check_order(order)
    check_horizon(until)
    if not 0 <= start < until * (1 - 1e-6):
        raise InputError(f"the controls must start between 0 and {until:g}, not at {start:g}.")
    model = model.with_values(values)
    last: OptimalControl | None = None
    for steps in _MESHES:
        problem = ControlProblem(model, until, float(order), start, steps)
        if not np.isfinite(free := problem.states(problem.off)).all():
            continue
        if last is None:
            spans = [problem.low + x * (problem.high - problem.low) for x in (0, 0.5, 1)]
            guesses = [problem.off + span for span in spans]
        else:
            columns = [np.interp(problem.window, last.times, u) for u in last.controls.T]
            guesses = [np.clip(np.stack(columns, axis=1), problem.low, problem.high)]
        cost, controls, stationary = min(map(problem.optimise, guesses), key=lambda x: x[0])
        if not np.isfinite(cost):
            continue
        free_cost = problem.cost(problem.off, free)
        settled = last is not None and np.allclose(
            [cost, free_cost], [last.cost, last.uncontrolled_cost], _COST_TOLERANCE, 0
        )
        whole = np.concatenate([np.zeros((problem.first, len(problem.names))), controls])
        states, converged = problem.states(controls), stationary and settled
        last = OptimalControl(problem.mesh, whole, states, free, cost, free_cost, converged)
        if converged:
            break
    if last is None:
        raise InputError(
            f"the solution of {model.name!r} does not stay finite up to time {until:g}. "
            "Choose an earlier end, or check the values."
        )
    return last
