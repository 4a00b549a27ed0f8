"""Many regions as one hierarchical model: shared θ, and each region's shrunken estimates.

A pool is a fitting problem whose likelihood has the regions integrated out, so the same sampler,
profile and rules serve it.
"""

from smokefit.pooling.estimation import fit_inputs, region_fits
from smokefit.pooling.fits import PoolFit, pool_parameters
from smokefit.pooling.hierarchy import Hierarchy, in_blocks
from smokefit.pooling.panel import OFFSET_SPREAD, ROUND_ERROR, Panel, sampling_weights
from smokefit.pooling.problem import PoolProblem
from smokefit.pooling.shrinkage import Shared
from smokefit.pooling.specification import pooled_outline, specify_pool
