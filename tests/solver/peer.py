"""pycaputo, as an independent implementation to compare with."""

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.stepping import evolve


def solve_with_pycaputo(method, source, start, orders, end, steps, **options):
    """The states at the steps + 1 nodes of a uniform mesh."""
    stepper = method(
        ds=tuple(CaputoDerivative(float(order)) for order in orders),
        control=make_fixed_controller(end / steps, tstart=0.0, nsteps=steps),
        source=source,
        y0=(np.array(start, dtype=float),),
        **options,
    )
    events = evolve(stepper, dtinit=end / steps)
    return np.array([event.y for event in events if isinstance(event, StepCompleted)])
