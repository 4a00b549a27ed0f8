"""Integer- and fractional-order equations, solved in batches by compiled code."""

from smokefit.solver.inputs import is_rough, jump_times
from smokefit.solver.integrator import Change, Integrator
from smokefit.solver.limits import check_steps, check_times
from smokefit.solver.operators import OPERATORS, find_operator
from smokefit.solver.solution import Solution
from smokefit.solver.solving import solve
from smokefit.solver.trapezoid import solve_on_mesh, trapezoid_weights
