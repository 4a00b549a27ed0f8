"""The rule that turns findings into a verdict. RMSE and R² take no part in it."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import pandas as pd

from smokefit.fitting import Profile
from smokefit.sampling import Evidence
from smokefit.verdict.findings import Findings
from smokefit.verdict.goodness import DECISIVE
from smokefit.verdict.robustness import VARIANTS

Verdict = Literal["fractional", "integer", "undetermined"]
Cause = Literal[
    "integer-only",
    "few-points",
    "modelled",
    "misfit",
    "unconverged",
    "weak",
    "unidentified",
    "flips",
    "contradicted",
    "clear",
]

# Under strongly correlated errors the test runs above its level, and this keeps it near 5%.
LEVEL = 0.03
CLEARLY_BETTER = 0.9  # a ratio of CRPS


class Decision(NamedTuple):
    verdict: Verdict
    cause: Cause


def decide(findings: Findings) -> Decision:
    """The costly checks run only where there is a verdict for them to overturn."""
    if len(findings.fits) == 1:
        return Decision("undetermined", "integer-only")
    if not findings.enough(findings.data):
        return Decision("undetermined", "few-points")
    if not findings.enough_surveys(findings.data):
        return Decision("undetermined", "modelled")
    if misfits(findings):
        return Decision("undetermined", "misfit")
    if findings.evidence and not findings.bayes_factor().converged:
        return Decision("undetermined", "unconverged")
    favoured = leaning(findings)
    if favoured == "undetermined":
        return Decision("undetermined", "weak")
    if findings.why_unidentified(favoured):
        return Decision("undetermined", "unidentified")
    if contradicted(findings, favoured):
        return Decision("undetermined", "contradicted")
    if any(flips(findings, variant) for variant in VARIANTS):
        return Decision("undetermined", "flips")
    return Decision(favoured, "clear")


def misfits(findings: Findings) -> bool:
    """A fit that a straight line beats supports no verdict, not even by losing to another.

    Only a fractional fit that clearly beats the line too has won against something.
    """
    own = findings.against_line(findings.leader)
    return own < 0 or (findings.against_line("integer") < 0 and own < 1)


def leaning(findings: Findings) -> Verdict:
    if findings.evidence:
        return by_bayes_factor(findings.bayes_factor(), errors=2)
    return by_profiles(findings.profiles)


def by_bayes_factor(factor: Evidence, errors: float) -> Verdict:
    """The side whose factor is decisive, with `errors` Monte Carlo errors to spare."""
    if abs(factor.log) - errors * factor.error < math.log(DECISIVE):
        return "undetermined"
    return "fractional" if factor.log > 0 else "integer"


def by_profiles(profiles: Mapping[str, Profile]) -> Verdict:
    """Each operator tried is another chance of a false alarm, so they share the level."""
    if min(profile.p_value for profile in profiles.values()) < LEVEL / len(profiles):
        return "fractional"
    if all(profile.rules_out_memory for profile in profiles.values()):
        return "integer"
    return "undetermined"


def flips(findings: Findings, variant: str) -> bool:
    if not VARIANTS[variant].can_flip:
        return False
    if findings.evidence:
        varied = by_bayes_factor(findings.varied_bayes_factor(variant), errors=0)
    else:
        varied = by_profiles(findings.varied_profiles(variant))
    return {varied, leaning(findings)} == {"fractional", "integer"}


def crps_by_origin(findings: Findings) -> pd.DataFrame:
    """The mean CRPS of the integer fit and of the leading fractional one, at each origin."""
    means = findings.predictions.groupby(["origin", "fit"])["crps"].mean().unstack()
    both = means.reindex(columns=["integer", findings.leader]).astype(float)
    return both.set_axis(["integer", "fractional"], axis=1)


def contradicted(findings: Findings, favoured: Verdict) -> bool:
    """Whether the other side predicted better from every origin, and clearly so overall."""
    scores = crps_by_origin(findings)
    own, other = scores[favoured], scores.drop(columns=favoured).iloc[:, 0]
    return bool((other < own).all() and other.sum() < CLEARLY_BETTER * own.sum())
