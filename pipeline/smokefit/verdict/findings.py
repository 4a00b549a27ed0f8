"""Everything that bears on θ, each piece computed when it is first asked for."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smokefit import fitting
from smokefit.fitting import Fit, Fits, Observations, Profile
from smokefit.forecast import logit_line, validate
from smokefit.sampling import Evidence, Progress, bayes_factor, silent
from smokefit.verdict import robustness
from smokefit.verdict.goodness import clearly_worse, statistics
from smokefit.verdict.parting import parting_table

_AT_ONE = 0.995  # a θ that is printed as 1.00


def memory_factor(
    evidence: Mapping[str, Evidence], fits: Collection[str], against: str
) -> Evidence:
    """The Bayes factor of fits with memory, each at its prior weight, against another fit."""
    weights = fitting.memory_weights(fits)
    return bayes_factor([evidence[name] for name in weights], evidence[against], weights.values())


@dataclass(eq=False)
class Findings:
    fits: Fits
    progress: Progress = silent
    _bayes_factors: dict[str, Evidence] = field(default_factory=dict)
    _profiles: dict[str, dict[str, Profile]] = field(default_factory=dict)

    @cached_property
    def data(self) -> Observations:
        return self.fits.data

    @property
    def rivals(self) -> Mapping[str, Fit]:
        return self.fits.rivals

    @property
    def k(self) -> int:
        return max(fit.problem.k for fit in self.fits.values())

    @property
    def points_needed(self) -> int:
        return max(fit.specified.points_needed for fit in self.fits.values())

    def enough(self, data: Observations) -> bool:
        return fitting.enough([fit.problem for fit in self.fits.values()], data)

    def enough_surveys(self, data: Observations) -> bool:
        """Modelled estimates are not independent measurements, so they do not count."""
        return self.enough(data[~data.modelled])

    def statistics(self, fit: Fit) -> dict[str, Any]:
        return statistics(self.data, fit.optimum.fitted, fit.problem.k) | {"chi2": fit.optimum.cost}

    @cached_property
    def line(self) -> dict[str, Any]:
        return statistics(self.data, *logit_line(self.data))

    @cached_property
    def yardstick(self) -> np.ndarray:
        return logit_line(self.data)[0]

    def against_line(self, name: str) -> int:
        """1 if the fit is clearly closer to the data than the logit line, -1 if further."""
        own, line = self.fits.every[name].optimum.fitted, self.yardstick
        return clearly_worse(self.data, line, own) - clearly_worse(self.data, own, line)

    @cached_property
    def evidence(self) -> dict[str, Evidence]:
        """Each fit's marginal likelihood; empty without posteriors."""
        return {
            name: fit.posterior.evidence for name, fit in self.fits.every.items() if fit.posterior
        }

    def bayes_factor(self, *fits: str, against: str = "integer") -> Evidence:
        """For these fits together, by default the fractional operators, against another."""
        return memory_factor(self.evidence, fits or self.fits.fractional, against)

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        return robustness.profiles(self.fits, self.progress)

    @cached_property
    def leader(self) -> str:
        """The fractional operator that the data like best."""
        if self.evidence:
            return max(self.fits.fractional, key=lambda name: self.evidence[name].log)
        return min(self.profiles, key=lambda name: self.profiles[name].p_value)

    @property
    def presses_on_one(self) -> bool:
        """Whether least squares stops at θ = 1, the highest order that is tried."""
        fit = self.fits[self.leader]
        return fit.fitted_values.get(fit.lowest_order, 0) > _AT_ONE

    def support(self, name: str) -> float:
        """A rival's evidence, or without posteriors minus its AICc."""
        if self.evidence:
            return self.evidence[name].log
        aicc = self.statistics(self.rivals[name])["aicc"]
        return -aicc if math.isfinite(aicc) else -math.inf

    @cached_property
    def best_rival(self) -> str | None:
        return max(self.rivals, key=self.support, default=None)

    def why_unidentified(self, favoured: str) -> str:
        """Why these rows could not have shown the other side to be right, if that is so."""
        return ""

    def weak_design(self) -> str:
        """What in the surveys' timing keeps the verdict undetermined, if anything does."""
        return ""

    def parting(self) -> pd.DataFrame:
        assert self.best_rival
        memory = self.fits.with_memory
        best = max(memory, key=self.support) if self.evidence else self.leader
        return parting_table(memory[best], self.rivals[self.best_rival])

    @cached_property
    def predictions(self) -> pd.DataFrame:
        return validate(self.fits, self.progress)

    def varied_bayes_factor(self, variant: str) -> Evidence:
        if variant not in self._bayes_factors:
            self._bayes_factors[variant] = robustness.varied_bayes_factor(
                self.fits, variant, self.progress
            )
        return self._bayes_factors[variant]

    def varied_profiles(self, variant: str) -> dict[str, Profile]:
        if variant not in self._profiles:
            self._profiles[variant] = robustness.varied_profiles(self.fits, variant)
        return self._profiles[variant]
