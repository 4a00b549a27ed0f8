"""The rules by which the rates are carried across a step."""

from dataclasses import dataclass

from smokefit.errors import InputError, suggest
from smokefit.solver.operators import Operator


@dataclass(frozen=True)
class Scheme:
    """`kernel` names a module of `native`. `past` is how many nodes an explicit step extends."""

    name: str
    kernel: str
    past: int = 0
    graded: bool = False

    def serves(self, operator: Operator) -> bool:
        return self.kernel != "pece" or not (operator.jumps or operator.has_dimension)


IMPLICIT = Scheme("implicit", "march", graded=True)  # the product trapezoidal rule
SCHEMES = {
    scheme.name: scheme
    for scheme in [
        IMPLICIT,
        Scheme("pece", "pece"),  # Adams-Bashforth-Moulton
        Scheme("lagrange", "march", past=2),  # Atangana-Toufik
        Scheme("newton", "march", past=3),  # Newton's polynomial
    ]
}


def find_scheme(name: str | None, operator: Operator) -> Scheme:
    if name is None:
        return IMPLICIT
    if name not in SCHEMES:
        raise InputError(f"unknown scheme {name!r}. {suggest(str(name), SCHEMES)}")
    if not SCHEMES[name].serves(operator):
        cause = "is implicit in the state" if operator.jumps else "is unbounded at time 0"
        others = ", ".join(other.name for other in SCHEMES.values() if other.serves(operator))
        raise InputError(
            f"the scheme {name!r} cannot serve the operator {operator.name!r}, "
            f"whose equation {cause}. Use one of {others}."
        )
    return SCHEMES[name]
