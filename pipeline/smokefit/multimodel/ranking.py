"""Whether the data tell the models apart, and how much each weighs in the forecast."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from smokefit.fitting import Fits, Observations
from smokefit.forecast import HOLDOUT_COLUMNS, SKILL_POWER
from smokefit.multimodel.fits import ModelFits
from smokefit.multimodel.held_out import held_out_scores, is_steady, leads
from smokefit.sampling import Evidence, Progress, bayes_factor, silent
from smokefit.verdict import (
    DECISIVE,
    Comparison,
    clearly_worse,
    compare_fits,
    evidence_under,
    fit_warnings,
)

_CANNOT_TELL = "These data cannot tell which model is best"


@dataclass(frozen=True)
class Standing:
    """All that is needed of one model's fits to rank it. Rivals are not the model's own."""

    comparison: Comparison
    operators: list[str]
    data: Observations
    fitted: np.ndarray  # by its closest operator
    misfit: bool
    evidence: dict[str, Evidence]  # of each operator; empty without posteriors
    wider: dict[str, Evidence]  # the same under wider priors

    @property
    def holdout(self) -> pd.DataFrame:
        rows = self.comparison.details.get("holdout", pd.DataFrame(columns=HOLDOUT_COLUMNS))
        return rows[rows["fit"].isin(self.operators)]


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison(Comparison):
    """`memory` and `verdict` are those on which all models agree, or else undetermined."""

    best_model: str | None = None
    best_model_reason: str = ""
    _SHOWN: ClassVar[list[str]] = ["model", *Comparison._SHOWN, "holdout_mae", "probability"]

    def _answers(self) -> list[str]:
        return [self.best_model_reason, *super()._answers()]


class Ranking(NamedTuple):
    best: str | None
    reason: str
    table: pd.DataFrame  # by model, with its `weight` and what that rests on


def standing_of(fits: Fits, progress: Progress = silent) -> Standing:
    return Standing(
        compare_fits(fits, progress),
        list(fits),
        fits.data,
        min((fit.optimum for fit in fits.values()), key=lambda optimum: optimum.cost).fitted,
        misfit=any(caution.code == "misfit" for caution in fit_warnings(fits)),
        evidence={name: fit.posterior.evidence for name, fit in fits.items() if fit.posterior},
        wider=evidence_under(fits, "wider-prior", progress) if fits.sampled else {},
    )


def compare_models(fits: ModelFits) -> ModelComparison:
    return rank({name: standing_of(own) for name, own in fits.items()})


def rank(standings: Mapping[str, Standing]) -> ModelComparison:
    errors, crps = held_out_scores({name: x.holdout for name, x in standings.items()})
    own = {name: x.comparison for name, x in standings.items()}
    table = pd.concat([x.table for x in own.values()], ignore_index=True)
    if all(x.evidence for x in standings.values()):
        ranking, chances = _by_evidence(standings), _probabilities(standings)
        places = zip(table["model"], table["fit"], strict=True)
        table["probability"] = [chances.get(place, np.nan) for place in places]
    else:
        ranking = _by_held_out(standings, errors, crps)
    if len(standings) == 1:
        reason = "Only one model was fitted, so there is none to compare it with."
        ranking = ranking._replace(best=None, reason=reason)
    models = ranking.table.assign(holdout_mae=errors.mean().astype(float))
    memory, memory_reason = _agreed("answer on memory", {x: y.memory for x, y in own.items()})
    verdict, reason = _agreed("verdict on θ", {x: y.verdict for x, y in own.items()})
    return ModelComparison(
        table=table,
        verdict=verdict,
        reasons=[reason],
        deciding_reasons=1,
        leader=None,
        memory=memory,
        memory_reason=" ".join([memory_reason, *_shared([x.memory_reason for x in own.values()])]),
        best_rival=None,
        parting_year=None,
        details={"models": models.rename_axis("model").reset_index()},
        testable=any(x.testable for x in own.values()),
        best_model=ranking.best,
        best_model_reason=ranking.reason,
    )


def _shared(reasons: list[str]) -> list[str]:
    return reasons[:1] if len(set(reasons)) == 1 else []


def _agreed(subject: str, answers: Mapping[str, str]) -> tuple[Any, str]:
    kinds = list(dict.fromkeys(answers.values()))
    if len(kinds) == 1:
        return kinds[0], f"The {subject} is the same for every model: {kinds[0]}."
    parts = [f"{x} for {', '.join(name for name in answers if answers[name] == x)}" for x in kinds]
    return "undetermined", f"The {subject} depends on the model: {'; '.join(parts)}."


def _probabilities(standings: Mapping[str, Standing]) -> dict[tuple[str, str], float]:
    """Models are equally likely beforehand, and so are one model's operators."""
    logs = {
        (name, fit): evidence.log - math.log(len(x.evidence))
        for name, x in standings.items()
        for fit, evidence in x.evidence.items()
    }
    return dict(zip(logs, _shares(list(logs.values())), strict=True))


def _shares(logs: list[float]) -> np.ndarray:
    return softmax(np.nan_to_num(logs, nan=-1e300))


def _by_evidence(standings: Mapping[str, Standing]) -> Ranking:
    """Evidence turns on the priors, so a lead must hold, and weights are averaged, over both."""
    nothing = Evidence(0, 0)
    given, wider = (
        {x: bayes_factor(list(getattr(y, side).values()), nothing) for x, y in standings.items()}
        for side in ("evidence", "wider")
    )
    table = pd.DataFrame(
        {
            "probability": _shares([x.log for x in given.values()]),
            "probability_wider": _shares([x.log for x in wider.values()]),
        },
        index=list(standings),
    )
    table["weight"] = table.mean(axis=1)
    leader = str(table["probability"].idxmax())
    if len(standings) == 1:
        return Ranking(None, "", table)
    (second, lead), (wider_second, wider_lead) = (_least_lead(x, leader) for x in (given, wider))
    ahead = f"{leader} leads {second} by a Bayes factor of {_times(lead.log)}"
    if failed := [x for x in given if not (given[x].converged and wider[x].converged)]:
        reason = f"No model is named best, as a posterior of {failed[0]} did not converge."
    elif not _decisive(lead):
        reason = f"{_CANNOT_TELL}: {ahead}, and a decision needs a clear {DECISIVE:g}."
    elif not _decisive(wider_lead):
        reason = (
            f"{_CANNOT_TELL}: {ahead}, but under wider priors its factor against {wider_second} "
            f"is {_times(wider_lead.log)}, and a decision needs a clear {DECISIVE:g} under both."
        )
    else:
        reason = (
            f"The data favour the model {leader}: it leads every other by a Bayes factor of at "
            f"least {_times(lead.log)}, and of {_times(wider_lead.log)} under wider priors."
        )
        return Ranking(leader, reason, table)
    return Ranking(None, reason, table)


def _least_lead(evidence: Mapping[str, Evidence], leader: str) -> tuple[str, Evidence]:
    leads = {x: bayes_factor([evidence[leader]], y) for x, y in evidence.items() if x != leader}
    return min(leads.items(), key=lambda item: item[1].log - 2 * item[1].error)


def _decisive(lead: Evidence) -> bool:
    return lead.log - 2 * lead.error >= math.log(DECISIVE)


def _times(log: float) -> str:
    return "1,000" if log > math.log(1000) else f"{float(f'{math.exp(log):.2g}'):,g}"


def _by_held_out(
    standings: Mapping[str, Standing], errors: pd.DataFrame, crps: pd.DataFrame
) -> Ranking:
    """A model that a straight line beats has no say in the forecast, unless all are like it."""
    usable = pd.Series({name: float(not x.misfit) for name, x in standings.items()})
    skill = crps.mean().clip(lower=1e-6) ** -SKILL_POWER if len(crps) else 1
    weights = (usable if usable.any() else 1 - usable) * skill
    table = pd.DataFrame({"weight": weights / weights.sum()})
    if errors.empty:
        reason = "without posteriors they go by held-out error, and no years could be held out"
        return Ranking(None, f"{_CANNOT_TELL}: {reason}.", table)
    leader, *others = errors.mean().sort_values(kind="stable").index
    basis = "By held-out error, as there are no posteriors"
    own = standings[leader]

    def beaten(name: str) -> bool:
        """Three cuts seldom settle it alone, so a clearly worse fit may confirm a lead."""
        confirmed = bool(clearly_worse(own.data, standings[name].fitted, own.fitted))
        return leads(errors, leader, name) and (confirmed or is_steady(errors, leader, name))

    close = [name for name in others if not beaten(name)]
    if not others:
        return Ranking(None, "", table)
    second = (close or others)[0]
    scores = f"{errors[leader].mean():.2f} points against {errors[second].mean():.2f} for {second}"
    if close:
        reason = (
            f"{_CANNOT_TELL}. {basis}, {leader} leads, with {scores}, which may well be chance."
        )
        return Ranking(None, reason, table)
    return Ranking(leader, f"{basis}, the data favour the model {leader}: {scores}.", table)
