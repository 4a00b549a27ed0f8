"""What a model implies: R0, equilibria, stability, sensitivity and control."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.analysis.bifurcation import (
        Branch,
        default_span,
        eventful_parameter,
        telling_parameters,
        threshold,
        trace_branches,
    )
    from smokefit.analysis.checks import Check, run_checks
    from smokefit.analysis.control import ControlProblem, OptimalControl, optimal_control
    from smokefit.analysis.equilibria.listing import Equilibria, Equilibrium, find_equilibria
    from smokefit.analysis.equilibria.stability import (
        STABLE,
        UNDECIDED,
        UNSTABLE,
        WORDS,
        check_order,
        eigenvalues,
    )
    from smokefit.analysis.exits import can_quit
    from smokefit.analysis.feedback import Feedback, linear_feedback
    from smokefit.analysis.field import Field, NotDerivable, check_horizon
    from smokefit.analysis.long_run import Persistence, persistence
    from smokefit.analysis.moment import (
        at_order,
        depends_on_time,
        held_year,
        in_year,
        inputs_of,
        own_parameters,
    )
    from smokefit.analysis.r0.next_generation import SmokeFree
    from smokefit.analysis.r0.number import ReproductionNumber, reproduction_number
    from smokefit.analysis.r0.smokers import prevalence, smoking_states, watched_states
    from smokefit.analysis.runs import Run, volterra
    from smokefit.analysis.sobol import SPREAD, sobol_indices
    from smokefit.analysis.speeds import at_one_speed, population_parts
else:
    __getattr__ = on_first_use(__name__)
