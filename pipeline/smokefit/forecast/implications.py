"""What a study's fitted models imply: their states, R0, persistence and optimal control."""

import numpy as np
import pandas as pd

from smokefit import analysis
from smokefit.errors import InputError
from smokefit.fitting import Fit, Fits, Problem, band
from smokefit.forecast.settings import ProjectionSettings
from smokefit.forecast.states import state_table
from smokefit.models import ORDER, TIME

CONTROLLABLE = ("integer", "caputo")
_PERSISTENCE_DRAWS = 400
_CONTROL_POINTS = 200


def check_control(problem: Problem, settings: ProjectionSettings, end: float) -> None:
    if settings.control:
        problem.model.controlled()
        if len(set(problem.order_names)) > 1:
            raise InputError("`control` needs one θ for all states. Leave out `orders`.")
        start, until = control_years(problem, settings, end)
        if not problem.start <= start < until <= end:
            raise InputError(
                f"`control` must start before it ends, within {problem.start:g} to {end:g}, "
                f"not run from {start:g} to {until:g}."
            )


def control_years(
    problem: Problem, settings: ProjectionSettings, end: float
) -> tuple[float, float]:
    assert settings.control
    start, until = settings.control.start, settings.control.until
    return float(problem.data.year.max() if start is None else start), float(until or end)


def implied_tables(fits: Fits, settings: ProjectionSettings, end: float) -> dict[str, pd.DataFrame]:
    """For a projection up to the year `end`. A pool has only the states of its centre."""
    tables = {"states": pd.concat(state_table(fit, end) for fit in fits.values())}
    if fits.is_pool:
        return tables
    tables["dynamics"] = dynamics_table(fits)
    if settings.control:
        tables["control"], tables["control_paths"] = control_tables(fits, settings, end)
    return tables


def dynamics_table(fits: Fits) -> pd.DataFrame:
    """R0 and the chance that smoking persists. Without a posterior, both are of the best fit.

    Where rates change, both hold for the rates of the last survey's `year`.
    """
    first = fits.problem
    model, year = first.model, np.nan
    if model.inputs - {ORDER} or any(TIME in x.names for x in model.equations.values()):
        year = float(first.data.year.max())
    model = model.frozen(model.surroundings(np.nan_to_num(year - first.start)))
    number = analysis.reproduction_number(model)
    rows = []
    for name, fit in fits.items():
        problem, best = fit.problem, fit.optimum.values[None]

        def named(values: np.ndarray, problem: Problem = problem) -> dict[str, np.ndarray]:
            order = {ORDER: problem.orders(values)[:, 0]} if ORDER in problem.model.inputs else {}
            return problem.named(values) | order

        draws = fit.draws.values if fit.posterior else best
        low, median, high = band(number(named(draws))) if fit.posterior else [np.nan] * 3
        some = draws[:_PERSISTENCE_DRAWS]
        chance = np.nan
        note = "The states have different orders, for which stability is not derived."
        if len(set(problem.exponents) - {"dimension"}) < 2:
            lasting = analysis.persistence(model, named(some), problem.orders(some)[:, 0], name)
            chance, note = lasting.probability, lasting.reason or lasting.caveat
        rows.append(
            {
                "fit": name,
                "r0": number(named(best))[0],
                "r0_median": median,
                "r0_low": low,
                "r0_high": high,
                "r0_note": number.reason or number.caveat,
                "persistence": chance,
                "persistence_note": note,
                "year": year,
            }
        )
    return pd.DataFrame(rows)


def control_tables(
    fits: Fits, settings: ProjectionSettings, end: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The optimal control of each least-squares fit that allows one: its costs, and its paths."""
    names = [name for name in fits if name in CONTROLLABLE]
    costs, paths = zip(*(_control(fits[name], settings, end) for name in names), strict=True)
    return pd.DataFrame(costs), pd.concat(paths, ignore_index=True)


def _control(
    fit: Fit, settings: ProjectionSettings, end: float
) -> tuple[dict[str, object], pd.DataFrame]:
    problem, model = fit.problem, fit.problem.model
    assert model.file.control
    start, until = control_years(problem, settings, end)
    values = {name: float(x[0]) for name, x in problem.named(fit.optimum.values[None]).items()}
    order = fit.exponents.get(fit.lowest_order, 1.0)
    best = analysis.optimal_control(
        model, until - problem.start, order, values, start - problem.start
    )
    curves = {
        ("control", name): effort
        for name, effort in zip(model.file.control.controls, best.controls.T, strict=True)
    }
    for kind, states in [("controlled", best.states), ("uncontrolled", best.uncontrolled_states)]:
        known = values | dict(zip(model.states, states.T, strict=True))
        known |= model.surroundings(best.times, order)
        curves |= {
            (kind, x): 100 * model.observables[x].evaluate(known) for x in problem.data.indicators
        }
    years = problem.start + best.times
    paths = pd.concat(
        pd.DataFrame(
            {"fit": problem.operator, "kind": kind, "name": name, "year": years, "value": y}
        )
        .iloc[::-1]
        .iloc[:: max(1, len(years) // _CONTROL_POINTS)]
        .iloc[::-1]
        for (kind, name), y in curves.items()
    )
    costs = {"fit": problem.operator, "start": start, "until": until, "cost": best.cost}
    return costs | {"uncontrolled_cost": best.uncontrolled_cost, "converged": best.converged}, paths
