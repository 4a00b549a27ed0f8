"""What a model implies: R0, equilibria, stability, sensitivity and control."""

from smokefit.analysis.control import OptimalControl, optimal_control
from smokefit.analysis.long_run import Persistence, persistence
from smokefit.analysis.reproduction import ReproductionNumber, reproduction_number

__all__ = [
    "OptimalControl",
    "Persistence",
    "ReproductionNumber",
    "optimal_control",
    "persistence",
    "reproduction_number",
]
