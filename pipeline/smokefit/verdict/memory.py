"""Whether it takes memory to explain the data, or an ordinary model does as well."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import softmax

from smokefit.errors import counted
from smokefit.fitting import RIVALS, Fits, start_is_open
from smokefit.verdict.findings import Findings
from smokefit.verdict.reasons import HIGHER_ORDERS, odds
from smokefit.verdict.rule import DECISIVE, Decision, by_bayes_factor, leaning
from smokefit.verdict.shortfall import shortfall

Memory = Literal["needed", "not needed", "undetermined"]
# What each answer cannot exclude, which is said wherever the answer is.
LIMITS = {
    "needed": "A shock near the first survey that then faded would look the same.",
    "not needed": "Mild memory, or memory that began long ago, cannot be ruled out.",
}


class Answer(NamedTuple):
    memory: Memory
    reason: str


def order_over_starts(findings: Findings) -> dict[str, float] | None:
    """Caputo's θ over both starts, each weighted by its evidence; without Caputo, the leader's."""
    fits = findings.fits
    if not (findings.evidence and fits.fractional):
        return None
    first = fits.get("caputo") or fits[findings.leader]
    if (name := first.lowest_order) not in first.fitted_values:
        return None
    starts = [first, *fits.earlier.values()]
    draws = [fit.samples[name].to_numpy() for fit in starts]
    shares = softmax(np.nan_to_num([findings.evidence[fit.name].log for fit in starts], nan=-1e9))
    weights = np.concatenate(
        [np.full(len(x), y / len(x)) for x, y in zip(draws, shares, strict=True)]
    )
    every = np.concatenate(draws)
    ranked = every.argsort()
    points = np.interp([0.5, 0.025, 0.975], weights[ranked].cumsum(), every[ranked])
    return dict(zip(["median", "low", "high"], points.tolist(), strict=True))


def judge_memory(findings: Findings, decision: Decision) -> Answer:
    memory, reason = _weighed(findings, decision)
    sentences = [reason, *([LIMITS[memory]] if memory in LIMITS else [])]
    if memory == "not needed" and findings.presses_on_one:
        sentences.append(HIGHER_ORDERS)
    return Answer(memory, " ".join(sentences))


def _weighed(findings: Findings, decision: Decision) -> Answer:
    fits, best = findings.fits, findings.best_rival
    can_decide = not start_is_open(fits, fits.inputs.settings) or (
        fits.earlier and findings.evidence
    )
    if decision.verdict == "integer" and can_decide and _leads_each(findings, "integer"):
        return Answer(
            "not needed", "The ordinary model explains the data better than the fractional one."
        )
    if best is None:
        return Answer("undetermined", _without_rivals(findings, decision))
    rival = f"{best} ({RIVALS[best].story})"
    if not findings.evidence:
        return Answer(
            "undetermined",
            "Memory was not weighed against its rivals, as `bayes` is false. By the fit alone, "
            f"the best is {rival}.",
        )
    unidentified = Answer("undetermined", "These rounds cannot tell memory from its rivals.")
    if decision.cause == "unidentified":
        return unidentified
    factors = {
        name: findings.bayes_factor(*fits.with_memory, against=name)
        for name in ["integer", *fits.rivals]
    }
    weighed = (
        f"Against the best rival, {rival}, the Bayes factor is {odds(factors[best], 'the rival')}"
    )
    leading = [name for name in fits.rivals if _leads_each(findings, name)]
    if can_decide and any(findings.against_line(name) >= 0 for name in leading):
        return Answer("not needed", f"{weighed}.")
    if unconverged := sum(not factors[name].converged for name in fits.rivals):
        return Answer(
            "undetermined", f"{counted(unconverged, 'comparison')} with a rival did not converge."
        )
    if decision.cause == "misfit":
        return Answer("undetermined", "The model follows the data too poorly to say.")
    ahead = {name: by_bayes_factor(factor, errors=2) for name, factor in factors.items()}
    beaten_once = decision.verdict == "integer" and ahead["integer"] != "fractional"
    if fits.earlier and not leading and (beaten_once or "integer" in ahead.values()):
        return Answer("undetermined", _one_start_survives(findings, weighed))
    if any(ahead[name] != "fractional" for name in fits.rivals):
        return Answer("undetermined", f"{weighed}, and a decision needs {DECISIVE:g}.")
    fragile = decision.cause in ("flips", "contradicted") and leaning(findings) == "fractional"
    if ahead["integer"] != "fractional" or not factors["integer"].converged or fragile:
        return Answer(
            "undetermined", f"{weighed}, but memory does not clearly beat the plain integer model."
        )
    if decision.verdict != "fractional" and findings.why_unidentified("fractional"):
        return unidentified
    return Answer("needed", f"{weighed}.")


def _leads_each(findings: Findings, ordinary: str) -> bool:
    """Whether an ordinary fit decisively leads the operators, and each of Caputo's starts.

    Without posteriors the verdict has said all that can be said.
    """
    if not findings.evidence:
        return True
    sides = [list(findings.fits.fractional), *([name] for name in _starts(findings.fits))]
    factors = [findings.bayes_factor(*side, against=ordinary) for side in sides]
    return all(x.converged and by_bayes_factor(x, errors=2) == "integer" for x in factors)


def _starts(fits: Fits) -> list[str]:
    return ["caputo", *fits.earlier] if fits.earlier else []


def _one_start_survives(findings: Findings, weighed: str) -> str:
    best = max(_starts(findings.fits), key=findings.support)
    when = "at" if best == "caputo" else "before"
    return f"{weighed}, and memory that began {when} the first survey is not ruled out."


def _without_rivals(findings: Findings, decision: Decision) -> str:
    if decision.cause == "integer-only":
        return "Memory was not tested, as no fractional model was fitted."
    if decision.cause in ("few-points", "modelled"):
        return shortfall(findings)
    if not findings.fits.inputs.settings.rivals:
        return (
            "Memory was not weighed against its ordinary rivals, or from an earlier start, as "
            "`rivals` is false."
        )
    return "No rivals were fitted."
