"""Rows -> problem -> least squares -> posterior -> draws.

Every job is a new process, so lmfit and most of scipy are imported where they are used.
"""

from smokefit.fitting.bootstrap import REPLICATES
from smokefit.fitting.curves import MAX_STEPS, Changes, Standstill
from smokefit.fitting.definitions import definition_names, definition_table
from smokefit.fitting.descent import FAILED, descend
from smokefit.fitting.draws import DRAWS, Draws, Predictor, band, tangent, usable
from smokefit.fitting.earlier import EARLIER, MEMORY_LEAD
from smokefit.fitting.estimation import (
    enough,
    fit_names,
    fit_problems,
    on_rows,
    problems_of,
    refit,
    sample_each,
    sample_fits,
    start_is_open,
    with_errors,
    with_posteriors,
    with_profiles,
)
from smokefit.fitting.fit import Fit, extension_warnings
from smokefit.fitting.fits import Derived, Fits, memory_weights
from smokefit.fitting.gaussian import (
    Paths,
    condition,
    independent,
    residual_covariance,
    systematic,
    with_diagonal,
)
from smokefit.fitting.identifiability import (
    INFORMED_BELOW,
    MOVED_BY,
    TRADE_OFF,
    correlation_table,
    parameter_table,
)
from smokefit.fitting.inputs import Inputs
from smokefit.fitting.least_squares import Optimum, assess
from smokefit.fitting.likelihood import ESTIMATE_RANGE, Likelihood
from smokefit.fitting.misfit import TYPICAL_NOISE, Misfit, chi2, mesh_tolerance
from smokefit.fitting.mode import (
    Mode,
    find_mode,
    log_posterior,
    penalised,
    posterior_mode,
    spread_at,
)
from smokefit.fitting.observations import Z95, Observations, calendar_years, observe
from smokefit.fitting.pointwise import pointwise
from smokefit.fitting.posterior import Posterior, in_scores
from smokefit.fitting.problem import (
    FEWEST_YEARS,
    SPARE_POINTS,
    Problem,
    to_logit,
)
from smokefit.fitting.profile import NEARLY_INTEGER, Profile, profile_order
from smokefit.fitting.residuals import residual_tables
from smokefit.fitting.rivals import RIVALS, rival_problem
from smokefit.fitting.rows import choose_rows, series_names
from smokefit.fitting.setting_checks import setting_warnings, uninformed_warnings
from smokefit.fitting.settings import MAX_YEARS, FitSettings, with_integer
from smokefit.fitting.specification import outline, specify
from smokefit.fitting.standard_errors import POOLED, StandardErrors
from smokefit.fitting.unknowns import EXPONENTS, NOISE, Space, Unknown, model_unknown
