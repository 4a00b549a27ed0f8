"""Our side of a paper's claim. Each quantity is computed from a run and the claim's options."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from smokefit import analysis


@dataclass(frozen=True)
class Finding:
    """`numbers` meet a paper's numbers or formulas, and `holds` its yes or no."""

    text: str
    numbers: Sequence[float] = ()
    holds: bool | None = None


def written(numbers: Iterable[float], digits: int = 7) -> str:
    shown = [f"{number:z.{digits}g}".replace("-", "−") for number in numbers]
    return shown[0] if len(shown) == 1 else f"({', '.join(shown)})"


def _numbers(values: Iterable[float], words: str = "", holds: bool | None = None) -> Finding:
    numbers = [float(value) for value in values]
    return Finding(f"{words}{written(numbers)}", numbers, holds)


def _r0(run: analysis.Run) -> Finding:
    r0 = analysis.reproduction_number(run.model)
    return _numbers([r0.value], f"{r0.formula} = ")


def _next_generation(run: analysis.Run) -> Finding:
    bare = replace(run.model, file=run.model.file.model_copy(update={"reproduction": None}))
    r0 = analysis.reproduction_number(bare)
    return Finding(r0.reason or written([r0.value]), holds=not r0.reason)


def _largest_r0(run: analysis.Run) -> Finding:
    model, random, count = run.model, np.random.default_rng(0), 2000
    bounds = {name: model.file.parameters[name].bounds for name in model.parameters}
    draws = {name: random.uniform(*span, count) for name, span in bounds.items() if span}
    largest = float(np.nanmax(analysis.reproduction_number(model)(draws)))
    text = f"At most {largest:.3f} in {count:,} draws within the model file's bounds."
    return Finding(text, holds=largest > 1)


def _sensitivity(run: analysis.Run, of: list[str]) -> Finding:
    indices = analysis.reproduction_number(run.model).sensitivity()
    return _numbers(indices[name] for name in of)


def _strength(run: analysis.Run) -> Finding:
    """Holds where it is not negative."""
    strength = analysis.reproduction_number(run.model).strength()
    return _numbers([strength], "At the smoke-free state, ", strength >= 0)


def _check(name: str, run: analysis.Run) -> Finding:
    check = analysis.run_checks(run.model)[name]
    return Finding(check.detail, holds=check.holds)


def _equilibria(run: analysis.Run, smokers: bool) -> list[analysis.Equilibrium]:
    smoking = analysis.smoking_states(run.model)
    found = analysis.find_equilibria(run.model, run.order).found
    return [x for x in found if x.point[smoking].any() == smokers]


def _only_state(smokers: bool, run: analysis.Run) -> Finding:
    (equilibrium,) = _equilibria(run, smokers)
    return _numbers(equilibrium.point)


def _smoke_free_stability(run: analysis.Run) -> Finding:
    (free,) = _equilibria(run, smokers=False)
    words = f"{free.stability.capitalize()}, with eigenvalues "
    return _numbers(free.eigenvalues.real, words, free.stable)


def _smoking_equilibria(run: analysis.Run) -> Finding:
    found = _equilibria(run, smokers=True)
    text = "; ".join(f"{written(x.point)}, {x.stability}" for x in found)
    return Finding(f"{text or 'None'}.", holds=bool(found))


def _persistence(run: analysis.Run) -> Finding:
    stable = [x for x in _equilibria(run, smokers=True) if x.stable]
    if not stable:
        return Finding("No stable equilibrium has smokers.", holds=False)
    name, indicator = analysis.prevalence(run.model)
    share = float(indicator.evaluate(run.model.parameters | stable[0].state))
    text = f"{written(stable[0].point)} is stable, and {name} is {share:.3g} there (1 is everyone)."
    return Finding(text, holds=True)


def _rates(run: analysis.Run, at: list[float]) -> Finding:
    """Holds where the point is an equilibrium, to the few digits that a paper prints."""
    rates, jacobian = analysis.Field(run.model).at(np.array(at, float))
    return _numbers(rates, holds=bool((np.abs(rates) <= 1e-3 * np.abs(jacobian) @ at).all()))


def _linear_equilibrium(run: analysis.Run) -> Finding:
    """Holds where a linear model's one equilibrium is non-negative and stable."""
    inflow, matrix = analysis.Field(run.model).at(np.zeros(len(run.model.states)))
    point, largest = np.linalg.solve(matrix, -inflow), analysis.eigenvalues(matrix)[0].real
    text = f"The only equilibrium is {written(point, 5)}. The largest eigenvalue is {largest:+.4g}."
    return Finding(text, holds=bool(point.min() >= 0 and largest < 0))


def _fold(run: analysis.Run, over: str) -> Finding:
    r0 = analysis.reproduction_number(run.model)
    (fold,) = analysis.trace_branches(
        run.model, over, analysis.default_span(r0, over), run.order
    ).folds
    numbers = [fold.value, float(r0({over: fold.value}))]
    return Finding(f"At {over} = {numbers[0]:.6g}, where R0 = {numbers[1]:.6g}.", numbers)


def _slope(run: analysis.Run, of: str, by: str) -> Finding:
    field, place = analysis.Field(run.model), run.model.states.index
    return _numbers([field.at(field.initial[0])[1][place(of), place(by)]])


def _state(run: analysis.Run) -> Finding:
    exact = replace(run, scheme=None, steps=None).states([run.until])[-1]
    gap = np.abs(run.states([run.until])[-1] - exact).max() / np.abs(exact).max()
    text = f"{written(exact, 6)}. The {run.scheme} scheme is off by {gap:.0e} of the largest state."
    return Finding(text, exact.tolist())


def _value(run: analysis.Run, of: str) -> Finding:
    end = dict(zip(run.model.states, run.states([run.until])[-1], strict=True))
    return _numbers([run.model.parse(of).evaluate(run.model.parameters | end)])


def _lower_order(run: analysis.Run, falls: list[str], rises: Sequence[str] = ()) -> Finding:
    whole, lower = run.states([run.until], np.array([1, run.order]))[:, -1]
    ratio = dict(zip(run.model.states, lower / whole, strict=True))
    shown = ", ".join(f"{name} {ratio[name]:.3g}" for name in [*falls, *rises])
    holds = all(ratio[name] < 1 for name in falls) and all(ratio[name] > 1 for name in rises)
    return Finding(f"At θ = {run.order:g}, as a multiple of that at θ = 1: {shown}.", holds=holds)


def _continuity(run: analysis.Run) -> Finding:
    jump = run.solution([run.until]).jump
    return Finding(f"In the first instant it moves by {written(jump, 3)}.", holds=not jump.any())


def _change_of_time(run: analysis.Run) -> Finding:
    fractal = analysis.Run(run.model, run.until, 1.0, "fractal-fractional", run.dimension)
    ordinary = analysis.Run(run.model, run.until, operator="integer").states(
        run.times() ** run.dimension
    )
    gap = np.abs(fractal.states(run.times()) - ordinary).max() / ordinary.max()
    text = f"At θ = 1 the solution is the ordinary one at time t^τ, to {gap:.0e} of its size."
    return Finding(text, holds=bool(gap < 1e-5))


def _newton_weight(run: analysis.Run) -> Finding:
    """The integral of the kernel against the polynomial's third term, scaled as papers do."""
    from scipy.integrate import quad

    order = run.order
    integral = quad(lambda s: (s + 2) * (s + 1) * (2 - s) ** (order - 1), 0, 1)[0]
    return _numbers([order * (order + 1) * (order + 2) * integral], "By quadrature, ")


def _control(run: analysis.Run, lowers: list[str]) -> Finding:
    result = analysis.optimal_control(run.model, run.until, run.order)
    controlled, free = (
        np.trapezoid(x, result.times, axis=0) for x in (result.states, result.uncontrolled_states)
    )
    change = dict(zip(run.model.states, controlled / free - 1, strict=True))
    shown = ", ".join(f"{name} {change[name]:+.0%}" for name in lowers).replace("-", "−")
    costs = [result.uncontrolled_cost, result.cost]
    text = f"Mean over time: {shown}. The cost goes from {costs[0]:.5g} to {costs[1]:.5g}."
    return Finding(text, costs, all(change[x] < 0 for x in lowers) if result.converged else None)


def _adjoint(run: analysis.Run) -> Finding:
    """The cost's slope in the first control at half time, for each unit of time."""
    problem = analysis.ControlProblem(run.model, run.until, run.order, 0.0, 800)
    gradient = problem.gradient(problem.off, problem.states(problem.off))[:, 0]
    middle = np.interp(run.until / 2, problem.window, gradient / problem.quadrature)
    return Finding(f"{middle:.4f}", [float(middle)])


def _feedback(run: analysis.Run, gains: list[float], target: Mapping[str, float]) -> Finding:
    rest = analysis.linear_feedback(run.model, gains, run.order, target).rest
    return _numbers(rest.eigenvalues.real, f"{rest.stability.capitalize()}: ", rest.stable)


def _fit(
    run: analysis.Run, of: str, times: list[float], percent: list[float], free: list[str]
) -> Finding:
    """Holds where the best fit meets every point to the digit that surveys print."""
    from scipy.optimize import least_squares

    column, run = run.model.states.index(of), replace(run, until=times[-1])

    def residuals(logs: np.ndarray) -> np.ndarray:
        states = run.solution(times, values=dict(zip(free, np.exp(logs), strict=True))).states
        return 100 * states[:, column] - percent

    first = np.log([run.model.values()[name] for name in free])
    fit = least_squares(residuals, first)
    values = ", ".join(f"{name} = {x:.3g}" for name, x in zip(free, np.exp(fit.x), strict=True))
    fitted = fit.fun + percent
    exact = bool(np.abs(fit.fun).max() < 0.05)
    return Finding(f"{written(fitted, 5)}, with {values}.", fitted.tolist(), exact)


QUANTITIES: dict[str, Callable[..., Finding]] = {
    "r0": _r0,
    "next generation": _next_generation,
    "largest r0": _largest_r0,
    "sensitivity": _sensitivity,
    "strength": _strength,
    **{name: partial(_check, name) for name in ["positivity", "boundedness", "balance"]},
    "smoke-free state": partial(_only_state, False),
    "smoking state": partial(_only_state, True),
    "smoke-free stability": _smoke_free_stability,
    "smoking equilibria": _smoking_equilibria,
    "persistence": _persistence,
    "rates": _rates,
    "linear equilibrium": _linear_equilibrium,
    "fold": _fold,
    "slope": _slope,
    "state": _state,
    "value": _value,
    "lower order": _lower_order,
    "continuity": _continuity,
    "change of time": _change_of_time,
    "newton weight": _newton_weight,
    "control": _control,
    "adjoint": _adjoint,
    "feedback": _feedback,
    "fit": _fit,
}
