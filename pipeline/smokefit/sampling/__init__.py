"""Draws and evidence for any posterior whose prior is a standard normal.

It knows nothing of smoking. emcee is slow to import, so it loads where it is used.
"""

from smokefit.sampling.convergence import MAX_RHAT, MIN_ESS, converged, diagnostics, stuck_share
from smokefit.sampling.evidence import Evidence, bayes_factor, bridge
from smokefit.sampling.records import Chains, LogDensity
from smokefit.sampling.sampler import (
    CHECK,
    CONVERGED,
    FULL,
    ROUGH,
    WALKERS,
    Effort,
    Progress,
    run_chains,
    silent,
)
from smokefit.sampling.seeds import sobol, stream
