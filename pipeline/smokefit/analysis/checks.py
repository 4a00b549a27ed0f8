"""Whether the equations can describe people: none negative, none without bound, none from nothing.

`holds` is true only with a proof, false with a counterexample or a proof, and None otherwise.
That a total is steady is an identity, which is taken as shown if it holds at scattered points.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy

from smokefit.analysis.algebra import attempt, exact, symbols, text
from smokefit.analysis.calculus import linearise
from smokefit.analysis.field import Field
from smokefit.analysis.moment import depends_on_time
from smokefit.models import Model

_SECONDS = 3.0
_POINTS = 400


@dataclass(frozen=True)
class Check:
    holds: bool | None
    detail: str


def run_checks(model: Model) -> dict[str, Check]:
    positivity = _positivity(model)
    return {
        "positivity": positivity,
        "boundedness": _in_time(lambda: _boundedness(model, positivity.holds)),
        "balance": _in_time(lambda: _balance(model)),
    }


def _in_time(check: Callable[[], Check]) -> Check:
    return attempt(check, _SECONDS) or Check(None, "The equations are too large for the algebra.")


def _rates(model: Model, with_values: bool) -> dict[sympy.Expr, sympy.Expr]:
    table = symbols(model, with_values)
    return {table[x]: exact(equation, table) for x, equation in model.equations.items()}


def _terms(expression: sympy.Expr) -> list[sympy.Expr]:
    """The expression as a sum, with denominators and the arguments of functions left whole."""
    whole = {
        part: sympy.Dummy()
        for part in expression.atoms(sympy.Function, sympy.Pow)
        if not (part.is_Pow and part.exp.is_Integer and part.exp > 0)
    }
    back = {dummy: part for part, dummy in whole.items()}
    expanded = sympy.expand(expression.xreplace(whole))
    return [term.xreplace(back) for term in sympy.Add.make_args(expanded) if term != 0]


def _never_negative(expression: sympy.Expr) -> bool:
    """Whether it is plainly so, for positive states."""
    positive = {x: sympy.Dummy(positive=True) for x in expression.free_symbols}
    return all(term.is_nonnegative for term in _terms(expression.xreplace(positive)))


def _steady(field: Field) -> list[tuple[np.ndarray, float]]:
    """The totals that keep their level: at scattered points, and at other times as well."""
    return [
        (group, level)
        for group, level in field.steady_totals.first()
        if not depends_on_time(field.model) or _steady_later(field, group)
    ]


def _steady_later(field: Field, group: np.ndarray) -> bool:
    random = np.random.default_rng(0)
    points = field.steady_totals.onto(field.scale * random.uniform(0.1, 1, (_POINTS, len(group))))
    scope = field.scope(points, time=random.uniform(0, 100, _POINTS))
    rates = linearise(field.model.equations.values(), scope, [])[0]
    return bool((np.abs(rates @ group) <= 1e-11 * (np.abs(rates) @ group)).all())


def _positivity(model: Model) -> Check:
    """No state can turn negative if no rate is negative where its own state is 0."""
    if negative := [name for name, value in model.initial.items() if value < 0]:
        return Check(False, f"{negative[0]} starts below 0.")
    field, random = Field(model), np.random.default_rng(0)
    points = field.scale * 10 ** random.uniform(-4, 0, (_POINTS, len(model.states)))
    # Within the initial total: a share such as 1 - S turns negative only beyond it.
    if total := field.initial.sum():
        points *= total * random.random((_POINTS, 1)) ** 0.3 / points.sum(axis=1, keepdims=True)
    times = random.uniform(0, 100, _POINTS)
    for column, (name, equation) in enumerate(model.equations.items()):
        face = field.surfaces.onto(points * (np.arange(len(model.states)) != column))
        rates, slopes = linearise([equation], field.scope(face, time=times), model.states)
        rounding = 1e-12 * (np.abs(np.where(np.isfinite(slopes), slopes, 0)[:, 0]) * face).sum(
            axis=1
        )
        if (falling := rates[:, 0] < -rounding).any():
            return Check(
                False,
                f"{name} can turn negative: its rate can be {rates[falling].min():.3g} "
                f"where {name} is 0.",
            )

    def proof() -> bool:
        rates = _rates(model, with_values=True)
        return all(_never_negative(rate.xreplace({x: sympy.S.Zero})) for x, rate in rates.items())

    if attempt(proof, _SECONDS):
        return Check(True, "No rate is negative where its own state is 0.")
    return Check(None, f"Not proved, but no rate points below 0 at {_POINTS} points of each face.")


def _boundedness(model: Model, positive: bool | None) -> Check:
    rates = _rates(model, with_values=True)
    if not positive:
        return Check(None, "Not told: the test needs states that are proved to stay non-negative.")
    terms = _terms(sum(rates.values()))
    total = sympy.Add(*terms)
    start = sum(model.initial.values())
    if _never_negative(-total):
        return Check(True, f"The total never rises above its initial {start:.6g}.")
    inflow = sum(term for term in terms if term.is_number)
    loss = min(-sum(x / state for x in terms if (x / state).is_number) for state in rates)
    if loss > 0 and _never_negative(inflow - loss * sum(rates) - total):
        bound = max(start, float(inflow / loss))
        return Check(
            True,
            f"The total's rate is at most {float(inflow):.6g} less {float(loss):.6g} of itself, "
            f"so it stays at or below {bound:.6g}.",
        )
    field = Field(model)
    kept = [x for x, level in _steady(field) if np.isclose(field.initial[0] @ x, level, 1e-9, 0)]
    if np.any(kept, axis=0).all():
        return Check(True, f"The total stays at its initial {start:.6g}.")
    for state, rate in rates.items():
        growth = sum(x / state for x in _terms(rate) if (x / state).is_number)
        if growth > 0 and _never_negative(rate - growth * state):
            return Check(
                False,
                f"Once above 0, {state} grows without bound at a rate of {float(growth):.4g}.",
            )
    matrix = sympy.Matrix(list(rates.values())).jacobian(list(rates))
    if not matrix.free_symbols and not depends_on_time(model):
        largest = np.linalg.eigvals(np.array(matrix, float)).real.max()
        if abs(largest) > 1e-12:
            ending = "solutions are bounded" if largest < 0 else "solutions grow without bound"
            detail = (
                f"The model is linear with a largest eigenvalue of {largest:+.4g}, so {ending}."
            )
            return Check(bool(largest < 0), detail)
    return Check(None, "Not proved: the total is not held down by a linear rate.")


def _balance(model: Model) -> Check:
    """Gains that are left when the equations are added up come from no other state."""
    rates = _rates(model, with_values=False)
    states, own_terms = set(rates), {state: _terms(rate) for state, rate in rates.items()}
    # The equations of a steady total add up to 0 on its surface, though not term by term.
    closed = sum((group for group, _ in _steady(Field(model))), np.zeros(len(rates)))
    rest = sympy.Add(*(rate for rate, x in zip(rates.values(), closed, strict=True) if not x))
    left = [x for x in _terms(rest) if x.free_symbols & states]

    def parameters(term: sympy.Expr) -> set[sympy.Expr]:
        return term.free_symbols - states

    def is_loss(term: sympy.Expr) -> bool:
        return bool(term.as_coeff_Mul()[0] < 0)

    def homes_of(term: sympy.Expr) -> set[sympy.Expr]:
        """The states whose equations hold the term, with its sign."""
        body = term.as_coeff_Mul()[1]
        return {
            state
            for state, terms in own_terms.items()
            if any(x.as_coeff_Mul()[1] == body and is_loss(x) == is_loss(term) for x in terms)
        }

    losses = [x for x in left if is_loss(x)]
    stray: list[str] = []
    births: list[str] = []
    for gain in (x for x in left if not is_loss(x)):
        homes = homes_of(gain)
        # A factor such as (1 - e) turns one loss into a loss and a smaller gain.
        if any(
            parameters(x) < parameters(gain) and not (gain / x).has(*states) and homes & homes_of(x)
            for x in losses
        ):
            continue
        lost_elsewhere = any(
            is_loss(term) and parameters(gain) and parameters(term) == parameters(gain)
            for state in states - homes
            for term in own_terms[state]
        )
        contact = len(gain.free_symbols & states) > 1
        (stray if lost_elsewhere or contact or len(homes) > 1 else births).append(text(gain))
    inflow = f" Growth from outside the model: {', '.join(births)}." if births else ""
    if stray:
        return Check(False, f"People appear that no state loses: {', '.join(stray)}.{inflow}")
    return Check(True, f"Every flow between states leaves one and enters another.{inflow}")
