"""The comparison of all fits and baselines, and its verdict."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from smokefit.digits import rounded
from smokefit.fitting import Derived, Fits
from smokefit.forecast import logit_line, summarise, validate
from smokefit.sampling import Progress
from smokefit.verdict.findings import Findings
from smokefit.verdict.goodness import statistics
from smokefit.verdict.memory import Memory, judge_memory, order_over_starts
from smokefit.verdict.parting import parting_sentence, parting_year
from smokefit.verdict.pooled import findings_of
from smokefit.verdict.reasons import explain, worth_varying
from smokefit.verdict.robustness import VARIANTS
from smokefit.verdict.rule import Verdict, decide

COLUMNS = [
    "fit", "order", "order_median", "order_low", "order_high", "n", "k", "chi2", "rmse", "r2",
    "aicc", "dimension", "profile_order", "profile_low", "profile_high", "profile_open",
    "lr_statistic", "lr_p", "bayes_factor", "log_bayes_factor", "log_bayes_factor_error",
    "holdout_n", "holdout_mae", "holdout_crps", "holdout_coverage",
]  # fmt: skip
_OPEN_ENDS = {
    (False, False): "no",
    (True, False): "low",
    (False, True): "high",
    (True, True): "both",
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    table: pd.DataFrame
    verdict: Verdict
    reasons: list[str]
    deciding_reasons: int  # how many of them, from the first, say what decided the verdict
    leader: str | None
    memory: Memory
    memory_reason: str
    best_rival: str | None
    parting_year: int | None
    details: dict[str, pd.DataFrame]  # by the names of their files
    order: dict[str, float] | None = None  # the posterior of θ, over both starts of memory
    testable: bool = True  # whether the surveys are enough for a verdict
    _SHOWN: ClassVar[list[str]] = ["fit", "order", "n", "k", "rmse", "r2", "aicc"]

    def __repr__(self) -> str:
        return "\n".join([self._shown().to_string(index=False), *self._answers()])

    def _repr_html_(self) -> str:
        from html import escape

        answers = "".join(f"<p>{escape(sentence)}</p>" for sentence in self._answers())
        return answers + self._shown().to_html(index=False, na_rep="")

    def _shown(self) -> pd.DataFrame:
        shown = self.table.filter(self._SHOWN).dropna(subset="n")
        rmse = [rounded(x, 3) for x in shown["rmse"]]
        return shown.astype({"n": "Int64", "k": "Int64"}).round(3).assign(rmse=rmse)

    def _answers(self) -> list[str]:
        return [
            f"Memory: {self.memory}. {self.memory_reason}",
            f"Verdict: {self.verdict}. {self.reasons[0]}",
        ]


@Derived
def compare_fits(fits: Fits, progress: Progress) -> Comparison:
    if fits.pool:
        return _of_region(fits, fits.pool)
    return _conclude(findings_of(fits, progress))


def _of_region(fits: Fits, pool: Fits) -> Comparison:
    """The pool's answers, with this region's own residuals and held-out scores."""
    whole, data, holdout = compare_fits(pool), fits.data, validate(pool)
    holdout = holdout[holdout["region"] == fits.inputs.region].drop(columns="region")
    own = {
        name: statistics(data, fit.optimum.fitted, 0) | {"k": np.nan, "aicc": np.nan}
        for name, fit in fits.every.items()
    }
    own["logit-line"] = statistics(data, *logit_line(data))
    table = whole.table.set_index("fit")
    for part in (pd.DataFrame.from_dict(own, orient="index"), summarise(holdout)):
        table[list(part)] = part.reindex(table.index)
    table = table.reset_index()[list(whole.table)]
    return replace(whole, table=table, details={"holdout": holdout})


def _conclude(findings: Findings) -> Comparison:
    details = {"profile": profile_table(findings), "holdout": findings.predictions}
    rows = {name: _fit_row(findings, name) for name in findings.fits.every}
    rows["logit-line"] = findings.line
    scores = summarise(findings.predictions)
    rows |= {name: {} for name in [*scores.index, "forecast"] if name not in rows}
    table = pd.DataFrame.from_dict(rows, orient="index").reindex(list(rows)).join(scores)
    table = table.rename_axis("fit").reset_index().reindex(columns=COLUMNS)
    table.insert(0, "model", findings.fits.inputs.model.name)
    decision, best = decide(findings), findings.best_rival
    memory, reason = judge_memory(findings, decision)
    leader, year = findings.leader if len(findings.fits) > 1 else None, None
    if memory == "undetermined" and leader and best:
        details["parting"] = parting = findings.parting()
        if len(parting):
            year, reason = parting_year(parting), f"{reason} {parting_sentence(parting)}"
    reasons, deciding = explain(findings, decision), 1
    if decision.verdict == "undetermined" and leader and (design := findings.weak_design()):
        reasons, deciding = [reasons[0], design, *reasons[1:]], 2
    details["sensitivity"] = robustness_table(findings)
    return Comparison(
        table=table,
        verdict=decision.verdict,
        reasons=reasons,
        deciding_reasons=deciding,
        leader=leader,
        memory=memory,
        memory_reason=reason,
        best_rival=best,
        parting_year=year,
        details=details,
        order=order_over_starts(findings),
        testable=findings.enough_surveys(findings.data),
    )


def _fit_row(findings: Findings, name: str) -> dict[str, object]:
    fit = findings.fits.every[name]
    row, order = findings.statistics(fit), fit.lowest_order
    row |= {"order": fit.exponents.get(order, 1.0), "dimension": fit.exponents.get("dimension")}
    if profile := findings.profiles.get(name):
        row |= {
            "profile_order": profile.best,
            "profile_low": profile.low,
            "profile_high": profile.high,
            "profile_open": _OPEN_ENDS[profile.open_low, profile.open_high],
            "lr_statistic": profile.statistic,
            "lr_p": profile.p_value,
        }
    if fit.posterior and name != "integer":
        factor = findings.bayes_factor(name)
        row["bayes_factor"] = np.exp(min(factor.log, 700))
        row |= {"log_bayes_factor": factor.log, "log_bayes_factor_error": factor.error}
        if order in fit.fitted_values:
            row["order_low"], row["order_median"], row["order_high"] = fit.interval(order)
    return row


def profile_table(findings: Findings) -> pd.DataFrame:
    rows = [
        (name, order, deviance)
        for name, profile in findings.profiles.items()
        for order, deviance in zip(profile.orders, profile.deviance, strict=True)
    ]
    return pd.DataFrame(rows, columns=["fit", "order", "deviance"])


def robustness_table(findings: Findings) -> pd.DataFrame:
    """The evidence under each variant: a Bayes factor, or else the leading operator's profile."""
    rows: list[dict[str, object]] = []
    for name in VARIANTS if worth_varying(findings) else []:
        row: dict[str, object] = {"variant": name}
        if findings.evidence:
            factor = findings.varied_bayes_factor(name)
            row |= {"log_bayes_factor": factor.log, "log_bayes_factor_error": factor.error}
            row["converged"] = factor.converged
        else:
            profile = findings.varied_profiles(name)[findings.leader]
            row |= {"lr_p": profile.p_value, "profile_low": profile.low}
            row["profile_high"] = profile.high
        rows.append(row)
    columns = ["variant", "log_bayes_factor", "log_bayes_factor_error", "converged"]
    return pd.DataFrame(rows, columns=[*columns, "lr_p", "profile_low", "profile_high"])
