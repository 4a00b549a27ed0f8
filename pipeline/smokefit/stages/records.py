"""What a run records of how each fit was made."""

from typing import Any

from smokefit.fitting import (
    ESTIMATE_RANGE,
    FEWEST_YEARS,
    REPLICATES,
    SPARE_POINTS,
    Fit,
    Fits,
    Inputs,
)
from smokefit.forecast import SKILL_POWER, starting_weights
from smokefit.results import FitRecord, Kind, MethodRecord
from smokefit.sampling import CHECK, MAX_RHAT, MIN_ESS, WALKERS, stuck_share
from smokefit.verdict import DECISIVE, LEVEL, NEARLY_INTEGER, VARIANTS, initial_jump


def about_fits(fits: Fits) -> dict[str, Any]:
    about: dict[str, Any] = {"kind": Kind.SERIES}
    if fits.is_pool:
        about = {"kind": Kind.POOL_FIT, "regions": len(fits.problem.series)}
    elif fits.pool:
        about = {"kind": Kind.POOL_MEMBER, "pool": fits.pool.inputs.sex}
    return about | {
        "converged": (fits.pool or fits).converged,
        "memory_start": fits.problem.start,
        "weighted": fits.data.weighted,
        "fits": {name: _record(fit) for name, fit in fits.items()},
        "earlier": {name: _record(fit) for name, fit in fits.earlier.items()},
        "rivals": {name: _record(fit) for name, fit in fits.rivals.items()},
        "method": None if fits.pool else _method(fits),
    }


def _method(fits: Fits) -> MethodRecord:
    weights = starting_weights(fits)
    return MethodRecord(
        free={x.name: _freed_by(x.name, fits.inputs) for x in fits.problem.free},
        estimate_range=ESTIMATE_RANGE,
        max_rhat=MAX_RHAT,
        min_ess=MIN_ESS,
        bootstrap_replicates=REPLICATES if fits.fractional and not fits.is_pool else 0,
        decisive_factor=DECISIVE,
        test_level=LEVEL,
        nearly_integer=NEARLY_INTEGER,
        fewest_years=FEWEST_YEARS,
        spare_points=0 if fits.is_pool else SPARE_POINTS,
        overturning_variants=[name for name, variant in VARIANTS.items() if variant.can_flip],
        variant_walkers=CHECK.ensembles * WALKERS,
        variant_min_ess=CHECK.min_ess,
        starting_weights={name: x / sum(weights.values()) for name, x in weights.items()},
        skill_power=SKILL_POWER,
    )


def _freed_by(name: str, inputs: Inputs) -> str:
    settings, file = inputs.settings, inputs.model.file
    if name in (settings.free or []):
        return "study"
    if name in settings.vary or name not in inputs.model.values():
        return "vary"
    if file.free:
        return "model" if name in [*file.free, *file.free_short] else "level"
    return "study" if name in settings.priors else "rule"


def _record(fit: Fit) -> FitRecord:
    optimum, posterior = fit.optimum, fit.posterior
    record = FitRecord(values=fit.estimates, sampler=None)
    if fit.pool:
        return record
    if optimum.screened:
        record |= {"screened": optimum.screened, "refined": optimum.refined}
    if not fit.specified.is_pool:
        record |= {"starts": len(optimum.start_costs), "starts_at_best": optimum.starts_at_best}
    record |= {
        "solver_steps": fit.problem.steps,
        "mesh_error": optimum.mesh_error,
        "jump": initial_jump(fit),
    }
    if posterior:
        record["sampler"] = {
            "ensembles": len(posterior.values),
            "walkers": WALKERS,
            "steps": posterior.sampler_steps,
            "draws": len(posterior.flat),
            "rhat": float(posterior.rhat.max()),
            "ess": float(posterior.ess.min()),
            "stuck": float(stuck_share(posterior.values, WALKERS).max()),
            "converged": posterior.converged,
            "log_evidence": posterior.evidence.log,
            "log_evidence_error": posterior.evidence.error,
        }
    return record
