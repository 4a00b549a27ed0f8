"""The comparison of all fits and baselines, and its verdict."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smokefit.fitting import Observations, chi2, parameter_table, residual_tables
from smokefit.forecast import BASELINES, logit_line, summarise
from smokefit.verdict.findings import Findings
from smokefit.verdict.planning import survey_plan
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
    findings: Findings

    def __repr__(self) -> str:
        shown = self.table[["fit", "order", "n", "k", "rmse", "r2", "aicc"]].dropna(subset="n")
        shown = shown.astype({"n": int, "k": int}).round(3)
        return "\n".join([shown.to_string(index=False), f"Verdict: {self.verdict}", *self.reasons])

    def tables(self, plan_every: float | None = None) -> dict[str, pd.DataFrame]:
        """Every table of the comparison, by the name of its file."""
        findings, fits = self.findings, self.findings.fits.values()
        residuals, checks = zip(*map(residual_tables, fits), strict=True)
        tables = {
            "comparison": self.table,
            "parameters": pd.concat(map(parameter_table, fits)),
            "profile": profile_table(findings),
            "sensitivity": robustness_table(findings),
            "holdout": findings.predictions,
            "residuals": pd.concat(residuals),
            "checks": pd.concat(checks),
        }
        if plan_every and self.verdict == "undetermined":
            findings.progress("simulating further surveys")
            tables["survey_plan"] = survey_plan(findings, plan_every)
        return tables


def compare_fits(findings: Findings) -> Comparison:
    data = findings.data
    rows = {name: _fit_row(findings, name) for name in findings.fits}
    rows["logit-line"] = statistics(data, *logit_line(data))
    scores = summarise(findings.predictions)
    rows |= {name: {} for name in BASELINES if name in scores.index and name not in rows}
    table = pd.DataFrame.from_dict(rows, orient="index").reindex(list(rows)).join(scores)
    table = table.rename_axis("fit").reset_index().reindex(columns=COLUMNS)
    table.insert(0, "model", findings.fits["integer"].problem.model.name)
    decision = decide(findings)
    return Comparison(table, decision.verdict, explain(findings, decision), findings)


def statistics(data: Observations, fitted: np.ndarray, k: int) -> dict[str, Any]:
    """R² is taken about each indicator's own mean: the gap between two is not variation."""
    n, misfit = len(data), chi2(data, fitted)
    squares = float(np.sum((fitted - data.percent) ** 2))
    spread = sum(
        np.var(x) * len(x) for x in (data.percent[data.indicator == i] for i in data.indicators)
    )
    # Without standard errors the noise is one more parameter.
    counted = k if data.weighted else k + 1
    aicc = np.nan
    if n > counted + 1 and (data.weighted or squares > 0):
        deviance = misfit if data.weighted else n * np.log(squares / n)
        aicc = deviance + 2 * counted * n / (n - counted - 1)
    r2 = 1 - squares / spread if spread > 1e-12 else np.nan
    return {"n": n, "k": k, "chi2": misfit, "rmse": np.sqrt(squares / n), "r2": r2, "aicc": aicc}


def _fit_row(findings: Findings, name: str) -> dict[str, object]:
    fit = findings.fits[name]
    row = statistics(findings.data, fit.optimum.fitted, fit.problem.k)
    row |= {"order": fit.estimates.get("order", 1.0), "dimension": fit.estimates.get("dimension")}
    if name == "integer":
        return row
    profile = findings.profiles[name]
    row |= {
        "profile_order": profile.best,
        "profile_low": profile.low,
        "profile_high": profile.high,
        "profile_open": _OPEN_ENDS[profile.open_low, profile.open_high],
        "lr_statistic": profile.statistic,
        "lr_p": profile.p_value,
    }
    if fit.posterior:
        factor = findings.bayes_factor(name)
        row |= dict(
            zip(["order_low", "order_median", "order_high"], fit.interval("order"), strict=True)
        )
        row["bayes_factor"] = np.exp(min(factor.log, 700))
        row |= {"log_bayes_factor": factor.log, "log_bayes_factor_error": factor.error}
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
