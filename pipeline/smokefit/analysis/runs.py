"""Trajectories of a model under one choice of operator and scheme, and what they show."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smokefit.analysis.equilibria.listing import Equilibria, Equilibrium, find_equilibria
from smokefit.analysis.field import Field, NotDerivable
from smokefit.analysis.moment import at_order
from smokefit.models import Model
from smokefit.solver import Solution, find_operator, solve

_VISIBLE_ERROR = 1e-3  # of the largest state


@dataclass(frozen=True)
class Run:
    model: Model
    until: float
    order: float = 1.0
    operator: str = "caputo"
    dimension: float = 1.0
    scheme: str | None = None
    steps: int | None = None
    orders: Mapping[str, float] | None = None  # where states differ. `order` is then the first's.

    @classmethod
    def of(cls, model: Model, until: float, order: float | None = None) -> "Run":
        """With the model's own operator, τ and, unless `order` is given, θ."""
        given = model.order if order is None else order
        each = dict(given) if isinstance(given, Mapping) else dict.fromkeys(model.states, given)
        first, distinct = each[model.states[0]], set(each.values())
        # At θ = τ = 1, every operator is the ordinary derivative.
        operator = "caputo" if distinct == {1} and model.dimension == 1 else model.operator
        orders = each if len(distinct) > 1 else None
        return cls(model, until, first, operator, model.dimension, orders=orders)

    @property
    def is_caputo(self) -> bool:
        """With one order, as control and bifurcation diagrams need."""
        return self.operator == "caputo" and not self.orders

    @property
    def has_stability(self) -> bool:
        """Whether eigenvalues decide it. No theorem covers a fractal factor, or several orders."""
        return not (self.orders or find_operator(self.operator).has_dimension)

    @property
    def derivative(self) -> str:
        """In words, for a sentence on what does not exist for it."""
        if self.orders:
            return "states with different orders"
        return f"the {find_operator(self.operator).label} operator"

    def equilibria(self) -> Equilibria:
        """They are the same for every operator, but their stability is not."""
        listed = find_equilibria(self.model, self.order)
        if self.is_caputo:
            return listed
        operator = self.operator if self.has_stability else None
        return replace(listed, found=[x.under(operator, self.order) for x in listed.found])

    def times(self, count: int = 201) -> np.ndarray:
        return np.linspace(0, self.until, count)

    def solution(
        self, times: Any, order: Any = None, values: Mapping[str, Any] | None = None
    ) -> Solution:
        order = (self.orders or self.order) if order is None else order
        return solve(
            self.model, times, self.operator, order, self.dimension, values, self.steps, self.scheme
        )

    def states(
        self, times: Any, order: Any = None, values: Mapping[str, Any] | None = None
    ) -> np.ndarray:
        """States (..., time, state), NaN for a member that fails. One member at least must not."""
        solution = self.solution(times, order, values)
        rough = np.asarray(solution.error)[..., None, None] > _VISIBLE_ERROR
        states = np.where(rough, np.nan, solution.states)
        if not np.isfinite(states).all(axis=(-2, -1)).any():
            raise NotDerivable(str(np.ravel(solution.message)[0]))
        return states


@dataclass(frozen=True)
class Volterra:
    """V = Σ x - x* - x* log(x/x*) along one trajectory, and its ordinary time derivatives.

    `bound` is Σ (1 - x*/x) f: V' at order 1, and above V's Caputo derivative at lower orders
    (Vargas-De-León, 2015).
    """

    centre: Equilibrium
    times: np.ndarray
    value: np.ndarray
    first: np.ndarray
    second: np.ndarray
    bound: np.ndarray


def volterra(run: Run) -> Volterra:
    """About the equilibrium nearest to the trajectory's end, a stable one if there is any."""
    equilibria = run.equilibria()
    if not equilibria.found:
        raise NotDerivable("There is no non-negative equilibrium to centre a Lyapunov function on.")
    times = run.times(401)[1:]  # below order 1 the derivatives are unbounded at time 0
    states = run.states(times)
    centre = min(equilibria.found, key=lambda x: (not x.stable, np.abs(x.point - states[-1]).sum()))
    star = centre.point
    if (states[:, star > 0] <= 0).any():
        raise NotDerivable("A state is not above 0, so the Volterra function is not defined.")
    ratio = np.divide(star, states, out=np.zeros(states.shape), where=star > 0)
    value = (states - star + star * np.log(np.where(star > 0, ratio, 1))).sum(axis=1)
    first = np.gradient(value, times, edge_order=2)
    bound = ((1 - ratio) * Field(at_order(run.model, run.order)).at(states)[0]).sum(axis=1)
    return Volterra(centre, times, value, first, np.gradient(first, times, edge_order=2), bound)
