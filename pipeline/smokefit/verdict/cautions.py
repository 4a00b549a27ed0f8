"""What a reader should know about a fit before trusting it."""

import numpy as np

from smokefit.fitting import Fit, Fits, mesh_tolerance
from smokefit.sampling import MAX_RHAT, MIN_ESS
from smokefit.solver import OPERATORS, solve
from smokefit.verdict.comparison import statistics

_VISIBLE_JUMP = 0.05  # percentage points


def sampling_warnings(fits: Fits) -> list[str]:
    return [
        f"The {name} posterior did not converge: R-hat is {fit.posterior.rhat.max():.3f} (limit "
        f"{MAX_RHAT}) and ESS {fit.posterior.ess.min():.0f} (needs {MIN_ESS}). Do not quote its "
        "intervals. Fewer free parameters or tighter priors usually help."
        for name, fit in fits.items()
        if fit.posterior and not fit.posterior.converged
    ]


def fit_warnings(fits: Fits) -> list[str]:
    data, warnings = fits["integer"].problem.data, []
    for name, fit in fits.items():
        if not fit.optimum.mesh_error <= mesh_tolerance(data, fit.optimum.fitted):
            warnings.append(
                f"The {name} fit still moves on the finest mesh. Narrow the rates' bounds."
            )
        jump = np.max(np.abs([0, *initial_jump(fit).values()]))
        if not jump < _VISIBLE_JUMP:
            size = f"by up to {jump:.1f} points" if np.isfinite(jump) else "without limit"
            back = ", and then turns back" if fit.estimates.get("dimension", 1) < 1 else ""
            warnings.append(
                f"The {name} fit jumps {size} in its first instant{back}. The operator causes "
                "this, and it can pass for a better fit."
            )
    if all(statistics(data, x.optimum.fitted, x.problem.k)["r2"] < 0 for x in fits.values()):
        warnings.append(
            "Every fit is further from the data than a flat line at each indicator's mean (R² is "
            "below 0), so its parameters and what it implies mean little. Try freeing other "
            "quantities, or another model."
        )
    if any(fit.posterior is None and len(data) <= fit.problem.k for fit in fits.values()):
        warnings.append(
            "There are no more rows than parameters, so bands without a posterior rest on the "
            "priors, and may be much too narrow."
        )
    return warnings


def initial_jump(fit: Fit) -> dict[str, float]:
    """How far each fitted indicator moves in the first instant, in percentage points."""
    problem, model = fit.problem, fit.problem.model
    if not OPERATORS[problem.operator].jumps:
        return {}
    before = {name: x[0] for name, x in problem.named(fit.optimum.values[None]).items()}
    order, dimension = fit.estimates["order"], fit.estimates.get("dimension", 1.0)
    jump = solve(
        model, [0, 1], problem.operator, order, dimension, before, steps=problem.steps
    ).jump
    after = before | {name: before[name] + x for name, x in zip(model.states, jump, strict=True)}
    observables = {name: model.observables[name] for name in problem.data.indicators}
    return {
        name: 100 * float(x.evaluate(after | {"t": 0.0}) - x.evaluate(before | {"t": 0.0}))
        for name, x in observables.items()
    }
