"""Draws and evidence for any posterior whose prior is a standard normal.

It knows nothing of smoking. emcee and arviz_stats are slow to import, so they load where used.
"""

from smokefit.sampling.evidence import Evidence, bayes_factor, bridge
from smokefit.sampling.sampler import (
    CHECK,
    FULL,
    MAX_RHAT,
    MIN_ESS,
    ROUGH,
    WALKERS,
    Chains,
    Effort,
    LogDensity,
    Progress,
    converged,
    diagnostics,
    run_chains,
)
from smokefit.sampling.seeds import sobol, stream
