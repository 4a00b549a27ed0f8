"""Rows -> problem -> least squares -> posterior -> draws.

Every job is a new process, so lmfit and scipy.stats are imported where they are used.
"""

from smokefit.fitting.draws import DRAWS, Draws, band, tangent, usable
from smokefit.fitting.fits import Fit, Fits, fit_operators, fit_problems, fractional, prior_weights
from smokefit.fitting.gaussian import (
    Paths,
    condition,
    independent,
    residual_covariance,
    systematic,
    with_diagonal,
)
from smokefit.fitting.identifiability import INFORMED_BELOW, MOVED_BY, TRADE_OFF, parameter_table
from smokefit.fitting.least_squares import Optimum, chi2, mesh_tolerance
from smokefit.fitting.likelihood import ESTIMATE_RANGE, Likelihood
from smokefit.fitting.mode import Mode, find_mode, penalised
from smokefit.fitting.observations import Z95, Observations, observe
from smokefit.fitting.posterior import Posterior, rough_draws, sample_posterior
from smokefit.fitting.problem import Problem
from smokefit.fitting.residuals import residual_tables
from smokefit.fitting.rows import choose_rows
from smokefit.fitting.settings import MAX_YEARS, FitSettings, with_integer
from smokefit.fitting.specification import SPARE_POINTS, specify
from smokefit.fitting.unknowns import EXPONENTS, NOISE
