"""What each scenario rests on: the data, a prior, or a value that was never fitted."""

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from smokefit.cautions import Caution
from smokefit.fitting import Fit, Fits, Problem, parameter_table
from smokefit.forecast.levers import Policy, Scaling
from smokefit.models import Expression, dated_steps

UNFITTED = "not fitted"
BASES = ("informed", "prior", UNFITTED)  # from the firmest
_COLUMNS = ["fit", "scenario", "scaled", "factor", "name", "status", "held_at", "held_by"]
_HOLDERS = {"model": "the model's default", "study": "as `values` sets it"}
_TIMES = 241


def basis_table(
    fits: Fits, policies: Mapping[str, Policy], weights: pd.DataFrame, end: float
) -> pd.DataFrame:
    """A row for each fit, scenario and parameter that sets the size of something scaled.

    The forecast is informed where fits with over half of the fits' weight in it are.
    """
    if not policies:
        return pd.DataFrame(columns=_COLUMNS)
    problem = fits.problem
    statuses = {
        x: parameter_table(fit).set_index("name")["status"] for x, fit in fits.every.items()
    }
    shares = weights.groupby("fit")["weight"].sum().reindex(list(statuses), fill_value=0)
    shares = shares if shares.any() else shares + 1
    informed = (pd.DataFrame(statuses) == "informed").astype(float) @ shares > shares.sum() / 2
    statuses["forecast"] = informed.map({True: "informed", False: "prior"})

    def basis(fit: str, name: str) -> tuple[str, float, str]:
        if name in problem.held:
            return UNFITTED, problem.held[name], "study" if name in problem.given else "model"
        return statuses[fit][name] if name else UNFITTED, np.nan, ""

    parts = [
        (title, scaled, factor, name)
        for title, policy in policies.items()
        for scaled, quantity, factor in _deciding(problem, policy)
        for name in _rests_on(fits.integer, quantity, policy.start, end) or [""]
    ]
    rows = [(fit, *part, *basis(fit, part[-1])) for fit in statuses for part in parts]
    return pd.DataFrame(rows, columns=_COLUMNS)


def assumed(basis: pd.DataFrame) -> pd.DataFrame:
    """The forecast's rows of a `basis_table` that move it by a value that was never fitted."""
    if basis.empty:
        return pd.DataFrame(columns=_COLUMNS)
    moving = (basis["fit"] == "forecast") & (basis["factor"] != 1)
    return basis[moving & (basis["status"] == UNFITTED)]


def unfitted_warnings(basis: pd.DataFrame) -> list[Caution]:
    """One for each scenario and scaled quantity. The table may be that of many regions."""
    cautions = []
    for (title, scaled), rows in assumed(basis).groupby(["scenario", "scaled"], sort=False):
        where = ""
        if "region" in basis:
            count, total = (len(x.groupby(["region", "sex"])) for x in (rows, basis))
            where = f" in {count} of the {total} series" if count < total else ""
        held = rows[rows["name"] != ""].drop_duplicates("name")
        text = f"The scenario {title!r} scales {scaled}, "
        if held.empty:
            text += "whose effect was never fitted: the equations give it no coefficient"
            advice = ""
        else:
            names = " and ".join(held["name"])
            text += "which" if names == scaled else f"and so rests on {names}, which"
            values = "; ".join(
                f"{x.held_at:g}, {_HOLDERS[str(x.held_by)]}" for x in held.itertuples()
            )
            text += f" {'was' if len(held) == 1 else 'were'} never fitted{where} (held at {values})"
            advice = f" To ask the data, list {names} under `free` with what is fitted now."
        text += ". Its effect is an assumption, and any interval for it leaves out that doubt."
        cautions.append(Caution("scenario-not-fitted", text + advice))
    return cautions


def _deciding(problem: Problem, policy: Policy) -> list[Scaling]:
    """Without a lever's held rates that only add to a fitted one: the sum is what was fitted."""
    model = problem.model
    terms = [*model.equations.values(), *model.observables.values()]
    names = sorted(frozenset().union(*(x.names for x in terms)))
    point = dict(zip(names, np.random.default_rng(0).uniform(0.2, 1, len(names)), strict=True))

    def adds_to(held: str, fitted: str) -> bool:
        if fitted in problem.held or not {held, fitted} <= point.keys() - model.changing.keys():
            return False
        moved = point | {held: 0.0, fitted: point[fitted] + point[held]}
        return all(np.isclose(x.evaluate(moved), x.evaluate(point)) for x in terms)

    return [
        one
        for one in policy.scalings
        if one.name not in problem.held
        or not any(x.scaled == one.scaled and adds_to(one.name, x.name) for x in policy.scalings)
    ]


def _rests_on(fit: Fit, scaled: str, start: float, end: float) -> list[str]:
    """A parameter itself, what sets a changing rate then, or a covariate's coefficients."""
    problem, model = fit.problem, fit.problem.model
    if scaled in model.changing:
        # A held trend or elasticity shapes the course that is scaled, but does not set its size.
        sizes = {scaled, *model.later_values.get(scaled, [])}
        names = {x for x in model.changing[scaled].names if x in sizes or x not in problem.held}
        return _in_force(fit, names, start, end) or [scaled]
    if scaled in model.parameters:
        return [scaled]
    terms = [*model.equations.values(), *model.observables.values()]
    names = {
        name
        for term in terms
        for path in _paths(term, scaled)
        for name in _coefficients(path, model.parameters, problem.held)
    }
    return _in_force(fit, names, start, end)


def _in_force(fit: Fit, names: Collection[str], start: float, end: float) -> list[str]:
    """The parameters among these, without steps' dates and the values of a rate in other years."""
    problem, model = fit.problem, fit.problem.model
    known = {x: value[0] for x, value in problem.named(fit.optimum.values[None]).items()}
    known |= model.surroundings(np.linspace(start, end, _TIMES) - problem.start)
    idle = set().union(*(step.names for step in dated_steps(model)))
    for rate, later in model.later_values.items():
        term, ones = model.changing[rate], dict.fromkeys([rate, *later], 1.0)
        for name in ones:
            if np.allclose(term.evaluate(known | ones | {name: 2.0}), term.evaluate(known | ones)):
                idle.add(name)
    return [name for name in model.parameters if name in names and name not in idle]


def _paths(term: Expression, name: str) -> Iterator[list[Expression]]:
    """For each use of the name: it, and each part of `term` that holds it, from the inside out."""
    if term.name == name:
        yield [term]
    for operand in term.operands:
        yield from ([*path, term] for path in _paths(operand, name))


def _coefficients(
    path: list[Expression], parameters: Collection[str], held: Collection[str]
) -> frozenset[str]:
    """The nearest parameters that multiply a covariate or are its power: k in d*(price/p0)^k.

    One that is added to it is a baseline, and a held divisor is its unit, unless inside `exp`.
    """
    divisors: frozenset[str] = frozenset()
    for inner, outer in pairwise(path):
        beside = frozenset().union(*(x.names for x in outer.operands if x is not inner))
        beside = beside.intersection(parameters)
        if outer.kind == "exp" and divisors:
            break
        if outer.kind == "/" and outer.operands[0] is inner and beside.issubset(held):
            divisors |= beside
        elif outer.kind in ("*", "/", "^") and beside:
            return beside
    return divisors
