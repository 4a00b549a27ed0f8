"""What the fits say about θ: the findings, the rule that judges them, and its reasons."""

from smokefit.verdict.cautions import fit_warnings, initial_jump, sampling_warnings
from smokefit.verdict.comparison import Comparison, compare_fits
from smokefit.verdict.findings import FEWEST_YEARS, Findings
from smokefit.verdict.planning import SIMULATIONS
from smokefit.verdict.reasons import odds
from smokefit.verdict.robustness import VARIANTS
from smokefit.verdict.rule import DECISIVE, LEVEL, NEARLY_INTEGER, decide
