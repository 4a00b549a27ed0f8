"""Many regions as one hierarchical model: shared θ, and each region's estimates and forecast.

A pool is a fitting problem whose likelihood has the regions integrated out, so the same sampler,
profile and rules serve it.
"""

from smokefit.pooling.estimation import fit_pool, restore_pool, sample_pool
from smokefit.pooling.findings import PoolFindings, compare_pool, compare_region, pool_warnings
from smokefit.pooling.fits import Pool, PoolFit, pool_parameters
from smokefit.pooling.likeness import Likeness, likeness
from smokefit.pooling.regions import POOLED_TREND, project_pool, region_fits, validate_pool
from smokefit.pooling.specification import pooled_outline
