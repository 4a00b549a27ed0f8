"""What the fits say about θ and memory: the findings, the rules that judge them, and reasons."""

from smokefit.fitting import NEARLY_INTEGER
from smokefit.verdict.cautions import check_warnings, fit_warnings, initial_jump, sampling_warnings
from smokefit.verdict.comparison import Comparison, compare_fits
from smokefit.verdict.findings import Findings, memory_factor
from smokefit.verdict.goodness import clearly_worse
from smokefit.verdict.likeness import likeness
from smokefit.verdict.memory import LIMITS, judge_memory, order_over_starts
from smokefit.verdict.parting import LIKELY
from smokefit.verdict.planning import SIMULATIONS, survey_plan
from smokefit.verdict.pooled import findings_of
from smokefit.verdict.reasons import HIGHER_ORDERS, odds, worth_varying
from smokefit.verdict.robustness import VARIANTS, evidence_under, sampled_variants, varied_evidence
from smokefit.verdict.rule import DECISIVE, LEVEL, decide
