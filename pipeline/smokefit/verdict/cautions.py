"""What a reader should know about a fit before trusting it."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.cautions import Caution, coded
from smokefit.digits import rounded
from smokefit.fitting import (
    Fit,
    Fits,
    Observations,
    mesh_tolerance,
    on_rows,
    refit,
    sample_fits,
    uninformed_warnings,
)
from smokefit.forecast import find_outliers, forecast_at
from smokefit.sampling import MAX_RHAT, MIN_ESS, converged
from smokefit.solver import OPERATORS, solve
from smokefit.verdict.findings import Findings
from smokefit.verdict.memory import judge_memory
from smokefit.verdict.plausibility import state_warnings
from smokefit.verdict.pooled import findings_of
from smokefit.verdict.rule import decide

_MOST_NAMED = 10
_VISIBLE_JUMP = 0.05  # percentage points
_FAILED_CHECK = 0.01


def fit_warnings(fits: Fits) -> list[Caution]:
    """All that the fits of a series or a pool give cause for."""
    outliers = _pool_outliers(fits) if fits.is_pool else _outliers(fits)
    return [
        *coded("misfit", _misfits(fits)),
        *coded("outlier", outliers),
        *uninformed_warnings(fits.integer.specified, fits.inputs.settings),
        *state_warnings(fits),
        *sampling_warnings(fits.every.values()),
        *([] if fits.is_pool else _numerical(fits)),
    ]


def sampling_warnings(fits: Iterable[Fit]) -> list[Caution]:
    cautions = []
    for fit in fits:
        if (posterior := fit.posterior) and not posterior.converged:
            text = (
                f"The {fit.name} posterior did not converge: R-hat is {posterior.rhat.max():.3f} "
                f"(limit {MAX_RHAT}) and ESS {posterior.ess.min():.0f} (needs {MIN_ESS})"
            )
            if converged(posterior.rhat, posterior.ess):
                text += ", but its draws lack a tail or a mode"
            advice = "Fewer free parameters or tighter priors usually help."
            cautions.append(Caution("unconverged", f"{text}. Do not quote its intervals. {advice}"))
    return cautions


def _misfits(fits: Fits) -> list[str]:
    findings = findings_of(fits)
    found = {name: findings.statistics(fit) for name, fit in fits.items()}
    advice = "Try freeing other quantities, letting a rate change with `vary`, or another model."
    # A line passes through any two points, and nearly through three.
    worse = [
        x for x in fits if findings.against_line(x) < 0 and len(findings.data) > findings.line["k"]
    ]
    if worse:
        errors = " and ".join(
            f"{rounded(found[name]['rmse'], 2)} for the {name} fit" for name in worse
        )
        return [
            f"The model fits clearly worse than a straight line: the RMSE is {errors}, and "
            f"{rounded(findings.line['rmse'], 2)} for the logit line. Such a fit supports no "
            f"verdict, and its parameters mean little. {advice}"
        ]
    if all(x["r2"] < 0 for x in found.values()):
        return [
            "Every fit is further from the data than a flat line at each indicator's mean (R² is "
            f"below 0), so its parameters and what it implies mean little. {advice}"
        ]
    return []


def named_outliers(data: Observations) -> dict[int, str]:
    """Each figure that looks mistyped, by its row."""
    return {
        row: f"the row of {data.indicator[row]} in {data.year[row]:g}"
        f"{f' ({data.source[row]})' if data.source[row] else ''} says {data.percent[row]:g}%, "
        f"where the other rows imply about {rounded(expected)}%"
        for row, expected in find_outliers(data)
    }


def _pool_outliers(fits: Fits) -> list[str]:
    odd = [
        f"{region}: {text}"
        for region, data in fits.problem.series.items()
        for text in named_outliers(data).values()
    ]
    if len(odd) > _MOST_NAMED:
        odd[_MOST_NAMED:] = [f"and {len(odd) - _MOST_NAMED} more"]
    return [_check(odd)] if odd else []


def _check(named: list[str]) -> str:
    return (
        f"Check for a mistyped figure or a change of method: {'; '.join(named)}. Every row was "
        "fitted."
    )


def _outliers(fits: Fits) -> list[str]:
    """Each figure that looks mistyped, and the answer without them. Nothing is dropped."""
    data = fits.data
    if not (outliers := named_outliers(data)):
        return []
    named = list(outliers.values())
    without = refit(fits, on_rows(fits, data[np.delete(np.arange(len(data)), list(outliers))]))
    if fits.sampled:
        without = sample_fits(without)
    findings, year = Findings(without), np.ceil(data.year.max()) + 5
    decision, rows = decide(findings), data.future(np.array([year]))
    kept, dropped = (
        100 * expit(np.median(forecast_at(x, rows).paths.level, axis=0)) for x in (fits, without)
    )
    changes = [
        f"{rounded(b)}% instead of {rounded(a)}%" + (f" for {name}" if len(rows) > 1 else "")
        for name, a, b in zip(rows.indicator, kept, dropped, strict=True)
    ]
    return [
        f"{_check(named)} Without {'these' if len(named) > 1 else 'that one'}, the verdict is "
        f"{decision.verdict}, memory is {judge_memory(findings, decision).memory}, and the "
        f"forecast for {year:.0f} is {' and '.join(changes)}."
    ]


def check_warnings(checks: pd.DataFrame) -> list[Caution]:
    failed = checks[checks["p_value"] < _FAILED_CHECK]
    return [
        Caution(
            "predictive-check",
            f"The {fit} fit fails a posterior predictive check for {indicator}, so its intervals "
            "may be too narrow.",
        )
        for fit, indicator in dict.fromkeys(zip(failed["fit"], failed["indicator"], strict=True))
    ]


def _numerical(fits: Fits) -> Iterator[Caution]:
    data = fits.data
    for name, fit in fits.items():
        if not fit.optimum.mesh_error <= mesh_tolerance(data, fit.optimum.fitted):
            yield Caution(
                "coarse-mesh",
                f"The {name} fit still moves on the finest mesh. Narrow the rates' bounds.",
            )
        jump = np.max(np.abs([0, *initial_jump(fit).values()]))
        if not jump < _VISIBLE_JUMP:
            size = f"by up to {jump:.1f} points" if np.isfinite(jump) else "without limit"
            back = ", and then turns back" if fit.exponents.get("dimension", 1) < 1 else ""
            yield Caution(
                "initial-jump",
                f"The {name} fit jumps {size} in its first instant{back}. The operator causes "
                "this, and it can pass for a better fit.",
            )
    if any(fit.posterior is None and len(data) <= fit.problem.k for fit in fits.values()):
        yield Caution(
            "few-rows",
            "There are no more rows than parameters, so bands without a posterior rest on the "
            "priors, and may be much too narrow.",
        )


def initial_jump(fit: Fit) -> dict[str, float]:
    """How far each fitted indicator moves in the first instant, in percentage points."""
    problem, model = fit.problem, fit.problem.model
    if not OPERATORS[problem.operator].jumps:
        return {}
    before = {name: x[0] for name, x in problem.named(fit.optimum.values[None]).items()}
    values = before | fit.estimates
    jump = solve(model, [0, 1], problem.operator, values=values, steps=problem.steps).jump
    now = model.surroundings(0.0, fit.exponents[fit.lowest_order])
    after = before | {name: before[name] + x for name, x in zip(model.states, jump, strict=True)}
    observables = {name: model.observables[name] for name in problem.data.indicators}
    return {
        name: 100 * float(x.evaluate(after | now) - x.evaluate(before | now))
        for name, x in observables.items()
    }
