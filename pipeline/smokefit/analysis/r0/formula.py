"""R0 in closed form. Call these through `algebra.attempt`."""

import numpy as np
import sympy

from smokefit.analysis.algebra import exact, symbols, text
from smokefit.analysis.field import Field
from smokefit.analysis.r0.next_generation import NextGeneration


def closed_form(split: NextGeneration, value: float) -> str | None:
    """The formula, if one is found and gives `value`. `X_0` is state X where nobody smokes."""
    model, table = split.model, symbols(split.model)
    numbers = {table[name]: number for name, number in model.parameters.items()}
    state = dict(zip((table[name] for name in model.states), split.state(), strict=True))
    empty = {x: 0 for x, number in state.items() if number == 0}
    infected = [table[name] for name in split.infected]
    rates, cases = (
        {name: _steps_taken(exact(x, table), numbers | state) for name, x in rows.items()}
        for rows in (model.equations, split.new_cases)
    )
    new = sympy.Matrix([cases.get(name, 0) for name in split.infected]).jacobian(infected)
    whole = sympy.Matrix([rates[name] for name in split.infected]).jacobian(infected)
    new, movement = new.xreplace(empty), (new - whole).xreplace(empty)
    # Only the states that receive new cases give non-zero eigenvalues.
    rows = [row for row in range(new.rows) if any(new[row, :])]
    spent = movement.LUsolve(sympy.eye(new.rows)[:, rows]) if rows else sympy.zeros(new.rows, 0)
    matrix = new[rows, :] * spent
    occupied = [x for x in state if x not in empty]
    if matrix.free_symbols & set(occupied) and not Field(model).conserves:
        balance = [rates[str(x)].xreplace(empty) for x in occupied]
        matrix = matrix.xreplace(_solution(balance, occupied, state, numbers))
    for formula in _candidates(matrix):
        number = complex(formula.xreplace(numbers | state))
        if abs(number - value) <= 1e-7 * value:
            named = _positive_factors(formula, numbers | state)
            return text(named.xreplace({x: sympy.Symbol(f"{x}_0") for x in occupied}))
    return None


def _steps_taken(rate: sympy.Expr, numbers: dict) -> sympy.Expr:
    """With each step as the 0 or 1 that it is now."""
    return rate.xreplace({step: step.subs(numbers) for step in rate.atoms(sympy.Heaviside)})


def _positive_factors(formula: sympy.Expr, numbers: dict) -> sympy.Expr:
    """a*(1 - e) where sympy would write -a*(e - 1)."""
    sign, factors = sympy.Integer(1), []
    for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(formula)):
        flip = base.is_Add and power.is_Integer and base.xreplace(numbers).is_negative
        sign *= sympy.Integer(-1) ** power if flip else 1
        factors.append((-base if flip else base) ** power)
    return sympy.Mul(sign, *factors)


def _solution(balance: list, unknowns: list, state: dict, numbers: dict) -> dict:
    """The smoke-free state in closed form; empty if it has none."""
    if all(rate.is_rational_function(*unknowns) for rate in balance):
        for solution in sympy.solve(balance, unknowns, dict=True, simplify=False, check=False):
            found = [complex(solution.get(x, x).xreplace(numbers | state)) for x in unknowns]
            if np.allclose(found, [state[x] for x in unknowns], rtol=1e-7, atol=0):
                return solution
    return {}


def _candidates(matrix: sympy.Matrix) -> list[sympy.Expr]:
    """Forms that the spectral radius may take."""
    if not matrix.rows:
        return [sympy.Integer(0)]
    diagonal = [sympy.factor(entry) for entry in matrix.diagonal()]
    if matrix.is_upper or matrix.is_lower:
        return [sympy.Max(*diagonal, evaluate=False) if matrix.rows > 1 else diagonal[0]]
    if matrix.rows > 2:
        return [sum(diagonal)]  # right where the matrix has rank one
    (a, d), cross = diagonal, sympy.factor(matrix[0, 1] * matrix[1, 0])
    if sympy.factor(a * d - cross) == 0:
        return [a + d]
    return [(a + d + sympy.sqrt((a - d) ** 2 + 4 * cross)) / 2]
