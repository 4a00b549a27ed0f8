"""What a run records of how each fit was made."""

from typing import Any

from smokefit.fitting import Fit, Fits
from smokefit.results import FitRecord, Kind
from smokefit.sampling import WALKERS
from smokefit.verdict import initial_jump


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
        "rivals": {name: _record(fit) for name, fit in fits.rivals.items()},
    }


def _record(fit: Fit) -> FitRecord:
    optimum, posterior = fit.optimum, fit.posterior
    record = FitRecord(values=fit.estimates, sampler=None)
    if fit.pool:
        return record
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
            "converged": posterior.converged,
            "log_evidence": posterior.evidence.log,
            "log_evidence_error": posterior.evidence.error,
        }
    return record
