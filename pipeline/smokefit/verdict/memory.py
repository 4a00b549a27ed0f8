"""Whether it takes memory to explain the data, or an ordinary rival does as well."""

from typing import Literal, NamedTuple

from smokefit.errors import counted
from smokefit.fitting import RIVALS
from smokefit.verdict.findings import Findings
from smokefit.verdict.reasons import odds
from smokefit.verdict.rule import DECISIVE, Decision, by_bayes_factor

Memory = Literal["needed", "not needed", "undetermined"]


class Answer(NamedTuple):
    memory: Memory
    reason: str


def judge_memory(findings: Findings, decision: Decision) -> Answer:
    best = findings.best_rival
    if decision.verdict == "integer":
        return Answer(
            "not needed", "The ordinary model explains the data better than the fractional one."
        )
    if best is None:
        return Answer("undetermined", _without_rivals(findings, decision))
    rival = f"{best} ({RIVALS[best].story})"
    if not findings.evidence:
        return Answer(
            "undetermined",
            "Memory is weighed against its rivals only with posteriors. By the fit alone, the "
            f"best is {rival}.",
        )
    if decision.cause == "unidentified":
        return Answer("undetermined", "These rounds cannot tell memory from its rivals.")
    factors = {name: findings.bayes_factor(against=name) for name in findings.rivals}
    weighed = (
        f"Against the best rival, {rival}, the Bayes factor is {odds(factors[best], 'the rival')}"
    )
    ahead = {
        x: by_bayes_factor(factor, errors=2) for x, factor in factors.items() if factor.converged
    }
    if any(side == "integer" and findings.against_line(x) >= 0 for x, side in ahead.items()):
        return Answer("not needed", f"{weighed}.")
    if unconverged := len(factors) - len(ahead):
        return Answer(
            "undetermined", f"{counted(unconverged, 'comparison')} with a rival did not converge."
        )
    if decision.cause == "misfit":
        return Answer("undetermined", "The model follows the data too poorly to say.")
    if set(ahead.values()) != {"fractional"}:
        return Answer("undetermined", f"{weighed}, and a decision needs {DECISIVE:g}.")
    if decision.verdict != "fractional":
        return Answer(
            "undetermined", f"{weighed}, but memory does not clearly beat the plain integer model."
        )
    return Answer("needed", f"{weighed}.")


def _without_rivals(findings: Findings, decision: Decision) -> str:
    if not findings.fits.inputs.settings.rivals:
        return "Memory was not weighed against its ordinary rivals, as `rivals` is false."
    cause = {
        "integer-only": "no fractional model was fitted",
        "few-points": "so few surveys cannot tell any of these models apart",
        "modelled": "modelled estimates cannot tell any of these models apart",
    }.get(decision.cause)
    return f"The rivals were skipped, as {cause}." if cause else "No rivals were fitted."
