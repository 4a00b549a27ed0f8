"""Random compartment models, against long simulations by scipy of the same text."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from smokefit.analysis import find_equilibria, persistence, reproduction_number
from smokefit.analysis.equilibria import listing
from tests.analysis.examples import build

pytestmark = pytest.mark.slow

POPULATIONS = ("open", "closed", "shares")
INCIDENCES = ("{P}*({S})", "{P}*({S})/({N})", "{P}*({S})/(1 + {S})", "min(P, {S})")
ROOT = "sqrt({P}*({S}))"


def random_model(seed, population, incidence):
    """People move along random flows between never smokers P, perhaps users of another product
    V, stages of smoking S0 to S2, and former smokers Q."""
    random, values = np.random.default_rng(seed), {}
    smokers = [f"S{i}" for i in range(random.integers(1, 4))]
    clean = ["P", "V"][: random.integers(1, 3)]
    states = [*clean, *smokers, "Q"]
    everyone, smoking = " + ".join(states), " + ".join(smokers)

    def rate(low=0.05, high=0.6):
        values[f"k{len(values)}"] = float(f"{np.exp(random.uniform(*np.log([low, high]))):.2g}")
        return f"k{len(values) - 1}"

    contact = incidence.format(P=clean[-1], S=smoking, N=everyone)
    flows = [(clean[-1] if clean[-1] in contact else "P", "S0", f"{rate(0.1, 4)}*{contact}")]
    flows += [(a, b, f"{rate()}*{a}") for a, b in zip(smokers, [*smokers[1:], "Q"], strict=True)]
    if "V" in clean:
        flows += [("P", "V", f"{rate(0.3, 3)}*P*V"), ("V", "P", f"{rate(0.05, 0.2)}*V")]
    if population == "closed" or random.random() < 0.5:
        flows.append(("Q", "P", f"{rate()}*Q"))
    relapse = random.choice(["", "Q", f"Q*({smoking})"])
    flows += [("Q", random.choice(smokers), f"{rate()}*{relapse}")] if relapse else []
    equations = dict.fromkeys(states, "0")
    for source, target, flow in flows:
        equations[source] += f" - {flow}"
        equations[target] += f" + {flow}"
    if population != "closed":
        births, base = rate(0.05, 0.2), rate(0.05, 0.2)
        deaths = {x: f"({base} + {rate(0.02, 0.2)})" if x in smokers else base for x in states}
        mean_death = " + ".join(f"{death}*{x}" for x, death in deaths.items())
        growth = f"({births} - ({mean_death}))" if population == "shares" else "0"
        equations = {x: f"{text} - {deaths[x]}*{x} - {growth}*{x}" for x, text in equations.items()}
        equations["P"] += f" + {births}"
    counts = 1 + random.multinomial(64 - len(states), random.dirichlet(np.ones(len(states))))
    return build(equations, (counts / 64).tolist(), values, f"({smoking})/({everyone})")


def simulate(model, start, times, shares, error=1e-8):
    def rates(_, point):
        point = np.maximum(point, 0)
        # Rounding would carry shares off their surface, where it repels.
        point = point / point.sum() if shares else point
        scope = model.parameters | dict(zip(model.states, point, strict=True))
        return [equation.evaluate(scope) for equation in model.equations.values()]

    return solve_ivp(rates, (0, times[-1]), start, "LSODA", times, rtol=error, atol=1e-22).y.T


def check_long_run(model, shares):
    start = list(model.initial.values())
    before, end = simulate(model, start, [4000, 5000], shares)
    # Where both sides of a root are empty there are no eigenvalues, and so no verdict.
    stable = [
        x.point
        for x in find_equilibria(model).found
        if x.stable or (x.stability == "undecided" and np.isnan(x.eigenvalues).all())
    ]
    if np.abs(end - before).max() > 1e-7:
        return False  # it cycles
    assert any(np.allclose(end, point, atol=1e-5) for point in stable), (end, stable)
    if end[np.char.startswith(model.states, "S")].sum() > 1e-5:
        assert persistence(model, {}).probability == 1
    return True


def check_threshold(model, shares):
    """At the model's own rate of contact, k0, and at those that should give 0.9 and 1.1."""
    smoking = np.char.startswith(model.states, "S")
    start = np.isin(model.states, ["P", "V"]) / (1 + ("V" in model.states))
    start = simulate(model, start, [3000], shares)[-1] + 1e-12 * smoking
    r0, outcomes = reproduction_number(model), set()
    assert r0.reason == ""
    for factor in [1, 0.9 / r0.value, 1.1 / r0.value] if r0.value else [1]:
        contact = {"k0": factor * model.parameters["k0"]}
        states = simulate(model.with_values(contact), start, [100, 150], shares, 1e-5)
        early, late = states[:, smoking].sum(axis=1)
        multiplies = bool(late > 1e-9 or late > max(early, 1e-18))
        assert (r0(contact) > 1) == multiplies
        outcomes.add(multiplies)
    return outcomes


@pytest.mark.parametrize("population", POPULATIONS)
def test_a_long_simulation_ends_at_a_stable_equilibrium(population, monkeypatch):
    monkeypatch.setattr(listing, "_PROOF_SECONDS", 0.4)  # the larger models go to the search
    first = 10 * POPULATIONS.index(population)
    models = [random_model(i, population, x) for i, x in enumerate([*INCIDENCES, ROOT], first)]
    assert sum(check_long_run(model, population == "shares") for model in models) >= 4


@pytest.mark.parametrize("population", POPULATIONS)
def test_r0_is_above_one_exactly_when_a_few_smokers_multiply(population):
    first = 10 * POPULATIONS.index(population)
    models = [random_model(i, population, x) for i, x in enumerate(INCIDENCES, first)]
    assert {True, False} in [check_threshold(model, population == "shares") for model in models]
