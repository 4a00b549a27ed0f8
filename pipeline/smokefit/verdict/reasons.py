"""The verdict's reasons, in sentences that can be quoted. The first gives what decided it."""

import math

import numpy as np

from smokefit.digits import rounded
from smokefit.errors import counted
from smokefit.fitting import FEWEST_YEARS, NEARLY_INTEGER, Profile, calendar_years
from smokefit.sampling import Evidence
from smokefit.solver import OPERATORS
from smokefit.verdict import rule
from smokefit.verdict.findings import Findings
from smokefit.verdict.robustness import VARIANTS

HIGHER_ORDERS = "The closest fit has no memory (θ = 1), and higher orders were not tried."
_EXACT = 0.01  # percentage points


def explain(findings: Findings, decision: rule.Decision) -> list[str]:
    sentences = [_deciding(findings, decision)]
    if decision.cause == "integer-only":
        return sentences
    if decision.cause == "few-points":
        if all(_misfit(findings, name) < _EXACT for name in findings.fits):
            sentences.append(
                "The integer and fractional models both pass through every point, so a perfect "
                "fit is no evidence for either."
            )
        if findings.data.modelled.all():
            sentences.append(_MODELLED)
    elif findings.evidence and decision.cause in (
        "modelled",
        "unidentified",
        "contradicted",
        "flips",
    ):
        sentences.append(f"The Bayes factor is {odds(findings.bayes_factor())}.")
    sentences.append(_order(findings))
    if worth_varying(findings) and findings.presses_on_one:
        sentences.append(HIGHER_ORDERS)
    if len(findings.predictions):
        scores = rule.crps_by_origin(findings)
        sentences.append(
            f"Predicting held-out years from {counted(len(scores), 'earlier cut')}, the integer "
            f"model scored {rounded(scores['integer'].mean(), 2)} points and the "
            f"{_label(findings)} model {rounded(scores['fractional'].mean(), 2)} (CRPS; lower is "
            "better)."
        )
    elif worth_varying(findings):
        sentences.append("The series is too short to test prediction on held-out years.")
    if worth_varying(findings):
        sentences.append(_dependence(findings))
    return sentences


def worth_varying(findings: Findings) -> bool:
    """Whether the evidence on θ means enough for its sensitivity to be of interest."""
    return findings.enough_surveys(findings.data) and len(findings.fits) > 1


_MODELLED = (
    "The figures are modelled estimates, not surveys. They lie on a smooth curve by construction, "
    "so a close fit to them is no evidence of memory."
)


def _deciding(findings: Findings, decision: rule.Decision) -> str:
    data, favoured = findings.data, decision.verdict
    match decision.cause:
        case "integer-only":
            return "Only the integer model was fitted, so there is nothing to compare it with."
        case "few-points" if len(data) < findings.points_needed:
            offsets = f" and {counted(data.offset_count, 'offset')}" if data.offset_count else ""
            return (
                f"There are too few points: {len(data)}, for {counted(findings.k, 'parameter')}"
                f"{offsets}. Telling the models apart takes at least {findings.points_needed}."
            )
        case "few-points":
            return (
                f"The surveys are from only {counted(calendar_years(data.year), 'year')}. Telling "
                f"the models apart takes surveys from at least {FEWEST_YEARS} different years."
            )
        case "modelled" if data.modelled.all():
            return _MODELLED
        case "modelled":
            return (
                f"Only {counted(int(sum(~data.modelled)), 'figure')} of {len(data)} came from "
                "surveys, too few to tell the models apart. The rest are modelled estimates, which "
                "are smooth by construction and so no evidence of memory."
            )
        case "misfit":
            own = rounded(findings.statistics(findings.fits.integer)["rmse"], 2)
            return (
                f"The model follows the data less closely than a straight line does (the integer "
                f"fit's RMSE is {own} points, the line's {rounded(findings.line['rmse'], 2)}), so "
                "it supports no verdict."
            )
        case "unconverged":
            return "The posterior sampling did not converge, so its Bayes factor cannot be trusted."
        case "unidentified":
            return findings.why_unidentified(rule.leaning(findings))
        case "contradicted":
            return (
                f"The fit to all years favours the {rule.leaning(findings)} model, but the other "
                "one predicted held-out years clearly better."
            )
        case "flips":
            phrases = [x.phrase for name, x in VARIANTS.items() if rule.flips(findings, name)]
            return (
                f"The data favour the {rule.leaning(findings)} model, but the evidence turns the "
                f"other way {' and '.join(phrases)}."
            )
    if findings.evidence:
        factor = f"The Bayes factor is {odds(findings.bayes_factor())}"
        if decision.cause == "weak":
            return (
                f"{factor}, which is not clearly past the {rule.DECISIVE:g} that a verdict needs."
            )
        return f"{factor}, past the {rule.DECISIVE:g} that a verdict needs."
    level = rule.LEVEL / len(findings.profiles)
    test = f"{_p_value(findings.profiles[findings.leader])}, allowing for correlated errors"
    if len(findings.profiles) > 1:
        test += f"; with {len(findings.profiles)} operators it must be below {level:.2g}"
    else:
        test += f"; it must be below {level:g}"
    null, held = _null(findings), _held(findings)
    if held and favoured != "fractional":
        beaten = f"A likelihood-ratio test rejects {held} in favour of θ = 1."
        return (
            beaten
            if favoured == "integer"
            else f"A likelihood-ratio test cannot tell {held} from θ = 1."
        )
    return {
        "fractional": f"A likelihood-ratio test rejects {null} ({test}).",
        "integer": f"The profile likelihood rules out any θ below {NEARLY_INTEGER}.",
        "undetermined": f"A likelihood-ratio test does not reject {null} ({test}), yet the data "
        f"do not rule out a θ below {NEARLY_INTEGER} either.",
    }[favoured]


def _null(findings: Findings) -> str:
    return "θ = τ = 1" if OPERATORS[findings.leader].has_dimension else "θ = 1"


def _held(findings: Findings) -> str:
    problem = findings.fits[findings.leader].problem
    held = [f"{x:g}" for name, x in problem.held_exponents if name in problem.order_names and x < 1]
    return f"θ = {' and '.join(held)}" if held else ""


def odds(factor: Evidence, other: str = "the integer model") -> str:
    side = "the fractional model" if factor.log > 0 else other
    if abs(factor.log) > math.log(1000):
        return f"over 1,000 to 1 for {side}"
    size = math.exp(abs(factor.log))
    digits = 2 if size < 10 else 0
    error = max(size * factor.error, 10.0**-digits)
    return f"{size:.{digits}f} ± {error:.{digits}f} to 1 for {side}"


def _order(findings: Findings) -> str:
    fit, profile = findings.fits[findings.leader], findings.profiles[findings.leader]
    if profile.open_low and profile.open_high:
        allowed = f"every θ tried, from {profile.low:g} to 1"
    else:
        low = f"{profile.low:g} (the lowest tried)" if profile.open_low else f"{profile.low:.2f}"
        allowed = f"θ from {low} to {profile.high:.2f}"
    text = f"With the {_label(findings)} operator, the 95% profile likelihood allows {allowed}"
    name = fit.lowest_order
    if len(set(fit.problem.order_names)) > 1:
        text += f" for {name}, the lowest of the orders"
    if name not in fit.fitted_values:
        text += f"; the fit holds it at {fit.exponents[name]:g}"
    elif fit.posterior:
        low_end, median, high_end = fit.interval(name)
        text += f"; the posterior has θ = {median:.2f} ({low_end:.2f} to {high_end:.2f})"
    return f"{text}."


def _dependence(findings: Findings) -> str:
    if findings.evidence:
        factors = {name: findings.varied_bayes_factor(name) for name in VARIANTS}
        parts = [
            f"{odds(factor)} {VARIANTS[name].phrase}{'' if factor.converged else ' (unconverged)'}"
            for name, factor in factors.items()
        ]
        return f"The Bayes factor becomes {'; '.join(parts)}."
    parts = [
        f"{_p_value(findings.varied_profiles(name)[findings.leader])} {variant.phrase}"
        for name, variant in VARIANTS.items()
    ]
    return f"The test of {_null(findings)} gives {'; '.join(parts)}."


def _misfit(findings: Findings, name: str) -> float:
    return float(np.abs(findings.fits[name].optimum.fitted - findings.data.percent).max())


def _label(findings: Findings) -> str:
    return OPERATORS[findings.leader].label


def _p_value(profile: Profile) -> str:
    return "p < 0.001" if profile.p_value < 0.001 else f"p = {profile.p_value:.2g}"
