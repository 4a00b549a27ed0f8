"""Everything that `smokefit analyse` says of a model, as data and in words."""

import math
import textwrap
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from smokefit import analysis
from smokefit.models import ORDER, YEAR, Model
from smokefit.report.dynamics.method import method


@dataclass(frozen=True)
class Analysis:
    run: analysis.Run
    r0: analysis.ReproductionNumber
    sensitivity: dict[str, float]
    strength: float
    equilibria: analysis.Equilibria
    checks: dict[str, analysis.Check]
    smoking: np.ndarray | None  # a mask of the states, where the file shows which smoke

    @property
    def model(self) -> Model:
        return self.run.model

    def has_smokers(self, equilibrium: analysis.Equilibrium) -> bool | None:
        return None if self.smoking is None else bool(equilibrium.point[self.smoking].any())

    @property
    def persists(self) -> bool | None:
        """Whether a stable equilibrium with smokers exists; None where that is open."""
        if self.smoking is None or not self.run.has_stability:
            return None
        kinds = {x.stability for x in self.equilibria.found if self.has_smokers(x)}
        if "stable" in kinds:
            return True
        searched = self.equilibria.proven or self.equilibria.found
        return False if searched and "undecided" not in kinds else None

    @property
    def warnings(self) -> list[str]:
        """The ways in which R0 misleads at these values."""
        free = [x for x in self.equilibria.found if self.has_smokers(x) is False]
        findings = {
            "R0 is below 1, yet a stable equilibrium with smokers exists, so R0 is no threshold "
            "for their dying out.": self.r0.value < 1 and self.persists,
            "R0 is below 1, yet the smoke-free equilibrium is unstable, so R0 is no threshold.": (
                self.r0.value < 1 and free and all(x.stability == "unstable" for x in free)
            ),
            "R0 is above 1, yet a smoke-free equilibrium is stable, so R0 is no threshold.": (
                self.r0.value > 1 and any(x.stable for x in free)
            ),
        }
        return [sentence for sentence, found in findings.items() if found]

    def as_data(self) -> dict[str, Any]:
        """For JSON: what is undefined is None."""
        unjudged = {} if self.run.has_stability else {"stable": None}
        return {
            "model": self.model.name,
            "order": None if self.run.orders else self.run.order,
            **fit_data(self.run),
            "year": analysis.held_year(self.model),
            "inputs": self.model.held,
            "cautions": self.model.cautions,
            "r0": finite(self.r0.value),
            "r0_formula": self.r0.formula or None,
            "r0_notes": [*self._r0_notes(), *year_notes(self.model)],
            "smoke_free_states": [
                asdict(x) | {"r0": finite(x.r0), "threshold": finite(x.threshold)}
                for x in self.r0.states
            ],
            "sensitivity": {name: finite(index) for name, index in self.sensitivity.items()},
            "strength_number": finite(self.strength),
            "equilibria": [equilibrium_data(x) | unjudged for x in self.equilibria.found],
            "equilibria_complete": self.equilibria.proven,
            "equilibria_notes": [*self._equilibria_notes(), *year_notes(self.model)],
            "smoking_persists": self.persists,
            "checks": {name: asdict(check) for name, check in self.checks.items()},
        }

    def as_text(self) -> str:
        order = (
            "with an order for each state" if self.run.orders else f"at order {self.run.order:g}"
        )
        notes = [*fit_notes(self.run), *year_notes(self.model)]
        lines = [
            f"{self.model.name}{self._when}, {order}",
            *map(indented, notes),
            "",
            *self._r0_lines(),
            "",
        ]
        none = "none" if self.equilibria.proven else "none found"
        lines.append(f"Non-negative equilibria{self._when}: {len(self.equilibria.found) or none}")
        for equilibrium in self.equilibria.found:
            kind = {True: "with smokers, ", False: "smoke-free, ", None: ""}
            lines += equilibrium_lines(self.run, equilibrium, kind[self.has_smokers(equilibrium)])
        lines += [indented(note) for note in self._equilibria_notes()]
        if self.persists is not None:
            verdict = "exists" if self.persists else "does not exist"
            verdict = verdict if self.persists or self.equilibria.proven else "was not found"
            lines.append(indented(f"A stable equilibrium with smokers {verdict}."))
        lines += ["", "Checks"]
        for name, check in self.checks.items():
            outcome = {True: "holds", False: "FAILS", None: "open"}[check.holds]
            lines.append(indented(f"{name}: {outcome}. {check.detail}", hang=2))
        return "\n".join(lines)

    @property
    def _when(self) -> str:
        return "" if (year := analysis.held_year(self.model)) is None else f" in {year:g}"

    def _equilibria_notes(self) -> list[str]:
        return [*self.equilibria.notes, *stability_notes(self.run)]

    def _r0_notes(self) -> list[str]:
        states = map(_smoke_free_note, self.r0.states)
        return [note for note in [self.r0.reason, self.r0.caveat, *states, *self.warnings] if note]

    def _r0_lines(self) -> list[str]:
        if self.r0.reason:
            return ["R0 cannot be derived", *map(indented, self._r0_notes())]
        formula = f"R0 = {self.r0.formula}" if self.r0.formula else "No closed form was found."
        lines = [f"R0 = {self.r0.value:.6g}{self._when}", indented(formula, hang=5)]
        for name in self.model.states:
            if f"{name}_0" in self.r0.formula and f"{name}_0" not in self.model.parameters:
                lines.append(f"  {name}_0 is {name} at the smoke-free equilibrium.")
        lines += map(indented, self._r0_notes())
        smooth = {name: x for name, x in self.sensitivity.items() if math.isfinite(x)}
        if ranked := sorted(smooth.items(), key=lambda item: -abs(item[1])):
            lines += ["", "Sensitivity: the % change in R0 for a 1% rise in a parameter"]
            width = max(map(len, self.sensitivity))
            lines += [f"  {name:{width}}  {index:+.6f}" for name, index in ranked if index]
            if idle := [name for name, index in ranked if not index]:
                lines.append(indented(f"No effect: {', '.join(idle)}."))
        if rough := [name for name in self.sensitivity if name not in smooth]:
            lines.append(indented(f"No index, since R0 jumps or ends there: {', '.join(rough)}."))
        if math.isfinite(self.strength):
            linear = " (as for any new cases that are linear in the infected states)"
            return [
                *lines,
                "",
                f"Strength number: {self.strength:.6g}{linear * (not self.strength)}",
            ]
        cause = "R0 is a given formula" if self.r0.index else "there is no second derivative"
        return [*lines, "", f"Strength number: not defined, since {cause}"]


def fit_data(run: analysis.Run) -> dict[str, Any]:
    """The JSON keys that only a fitted model has."""
    if not (fitted := run.model.fitted):
        return {}
    return {
        "fit": fitted.fit,
        "operator": fitted.operator if run.is_caputo and run.order == 1 else run.operator,
        "orders": run.orders or dict.fromkeys(run.model.states, run.order),
        "dimension": run.dimension,
        "values": run.model.initial | analysis.own_parameters(run.model),
        "fit_notes": fit_notes(run),
    }


def fit_notes(run: analysis.Run) -> list[str]:
    """Which fit it is, for a fitted model."""
    if not (fitted := run.model.fitted):
        return []
    notes = [
        f"This is the {fitted.fit} fit, whose initial states are those of {fitted.start_year:g}."
    ]
    if not run.is_caputo:
        notes.append(method(run))
    if fitted.fit == "integer-two-speeds":
        notes.append(
            "It mixes a quick and a slow part of the population, so it is no single system of "
            "equations. The parts share R0, their equilibria and their stability. Eigenvalues and "
            "pictures are those of the quick part."
        )
    return notes


def stability_notes(run: analysis.Run) -> list[str]:
    if run.is_caputo:
        return []
    if run.has_stability:
        return [
            f"Matignon's condition is for the Caputo operator. For {run.derivative} it is applied "
            "to λ/(1 - Aλ), where A is the operator's instant weight."
        ]
    return [
        f"Stability is not derived for {run.derivative}: no theorem ties it to the eigenvalues. "
        "R0 and the equilibria are those of the equations, whatever the operator."
    ]


def year_notes(model: Model) -> list[str]:
    """The sentence that names the year, for a model whose rates are held."""
    if (year := analysis.held_year(model)) is None:
        return []
    others = {name: x for name, x in model.held.items() if name not in (YEAR, ORDER)}
    where = ", ".join(f"{name} = {value:.6g}" for name, value in others.items())
    return [
        f"The rates change, and are held here as they are in "
        f"{year:g}{f' ({where})' if where else ''}. In other years the answers may differ."
    ]


def _smoke_free_note(free: analysis.SmokeFree) -> str:
    held = [f"{name}={value:.7g}" for name, value in free.state.items() if value]
    where = ", ".join(held) + (" and all else 0" if len(held) < len(free.state) else "")
    fate = "settles there" if free.attracts else "moves away from there"
    number = f"{free.r0:.6g}" if math.isfinite(free.r0) else "not defined"
    note = f"At {where}, R0 is {number}. Without smokers, a population {fate}."
    if math.isfinite(free.threshold):
        note += (
            f" The threshold number of {', '.join(free.invaders)} there is {free.threshold:.6g}: "
            "a few of them multiply if it is above 1."
        )
    return note


def describe_model(model: Model, order: float | None = None) -> Analysis:
    """A model whose rates change comes from `analysis.in_year`. θ is by default its own."""
    run = analysis.Run.of(model, math.inf, order)
    analysis.check_order(run.order)
    model = analysis.at_order(model, run.order)
    run = replace(run, model=model)
    try:
        smoking = analysis.smoking_states(model)
    except analysis.NotDerivable:
        smoking = None
    r0, equilibria = analysis.reproduction_number(model), run.equilibria()
    checks = analysis.run_checks(model)
    return Analysis(run, r0, r0.sensitivity(), r0.strength(), equilibria, checks, smoking)


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def indented(sentence: str, depth: int = 2, hang: int = 0) -> str:
    first, rest = " " * depth, " " * (depth + hang)
    return textwrap.fill(
        sentence, 100, initial_indent=first, subsequent_indent=rest, break_long_words=False
    )


def equilibrium_data(equilibrium: analysis.Equilibrium) -> dict[str, Any]:
    return {
        "state": equilibrium.state,
        "stable": equilibrium.stable,
        "stability": equilibrium.stability,
        "isolated": equilibrium.isolated,
        "eigenvalues": [[finite(x.real), finite(x.imag)] for x in equilibrium.eigenvalues],
    }


def equilibrium_lines(
    run: analysis.Run, equilibrium: analysis.Equilibrium, kind: str = ""
) -> list[str]:
    values = equilibrium.eigenvalues
    verdict = equilibrium.stability
    if not run.has_stability:
        verdict = "stability not derived"
    elif verdict == "undecided":
        verdict = "stability not decided by the eigenvalues"
    elif run.is_caputo and values.all() and 0 < equilibrium.critical_order < 1:
        side = "but not at orders above" if equilibrium.stable else "but stable at orders below"
        verdict += f" ({side} {equilibrium.critical_order:.4g})"
    shown = [
        f"{x.real:.6g}" + (f"+/-{x.imag:.6g}i" if x.imag else "") for x in values if x.imag >= 0
    ]
    spectrum = ", ".join(shown) if np.isfinite(values).all() else "none: no derivative here"
    state = ", ".join(f"{name}={value:.7g}" for name, value in equilibrium.state.items())
    return [
        f"  {kind}{verdict}{'' if equilibrium.isolated else ', one of a continuum'}",
        indented(state, 4),
        indented(f"eigenvalues {spectrum or 'none'}", 4),
    ]
