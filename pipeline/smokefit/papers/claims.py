"""A paper's claim beside our result, and whether they agree."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from smokefit.analysis import Run
from smokefit.models import TIME, parse
from smokefit.papers.quantities import QUANTITIES, Finding, written
from smokefit.papers.records import Claim, Paper, Setting

AGREES = "Agrees"
DIFFERS = "Differs"
NOT_STATED = "Not in the paper"
UNCHECKED = "Cannot be checked"


@dataclass(frozen=True)
class CheckedClaim:
    claim: Claim
    theirs: str
    ours: Finding
    outcome: str


def run_for(paper: Paper, changes: Setting) -> Run:
    setting = paper.setting.changed(changes)
    model = setting.load().with_values(setting.values)
    return Run(model, **setting.model_dump(exclude={"model", "values"}))


def compare(paper: Paper, claim: Claim) -> CheckedClaim:
    if claim.quantity is None:
        return CheckedClaim(claim, claim.says, Finding(""), UNCHECKED)
    run = run_for(paper, claim.setting)
    ours, theirs = QUANTITIES[claim.quantity](run, **claim.options), claim.says
    if claim.numbers:
        printed = [Decimal(number) for number in claim.numbers]
        last_digits = [10.0 ** int(number.as_tuple().exponent) for number in printed]
        agrees = _within(ours, np.array(printed, float), np.array(last_digits) / 2)
        shown = ", ".join(claim.numbers).replace("-", "−")
        theirs = theirs or (f"({shown})" if len(printed) > 1 else shown)
    elif claim.formulas:
        scope = run.model.parameters | {"theta": run.order, TIME: run.until}
        values = np.array([parse(text, scope).evaluate(scope) for text in claim.formulas])
        agrees = _within(ours, values, 1e-6 * np.abs(values).max())
        theirs = f"{theirs} That gives {written(values)}." if theirs else written(values)
    elif claim.holds is None:
        return CheckedClaim(claim, theirs, ours, UNCHECKED if theirs else NOT_STATED)
    elif ours.holds is None:
        return CheckedClaim(claim, theirs, ours, UNCHECKED)
    else:
        agrees = ours.holds == claim.holds
    return CheckedClaim(claim, theirs, ours, AGREES if agrees else DIFFERS)


def _within(ours: Finding, theirs: np.ndarray, tolerance: np.ndarray) -> bool:
    if len(ours.numbers) != len(theirs) or not np.isfinite(ours.numbers).all():
        raise ValueError(f"{ours.text} cannot be set beside {theirs}")
    return bool((np.abs(ours.numbers - theirs) <= tolerance).all())
