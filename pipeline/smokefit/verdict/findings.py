"""Everything that bears on θ, each piece computed when it is first asked for."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from smokefit.fitting import SPARE_POINTS, Fits, Observations, fractional
from smokefit.forecast import validate
from smokefit.sampling import Evidence, Progress, bayes_factor
from smokefit.verdict import robustness
from smokefit.verdict.profile import Profile

FEWEST_YEARS = 5


@dataclass(eq=False)
class Findings:
    fits: Fits
    progress: Progress = lambda _message: None
    _bayes_factors: dict[str, Evidence] = field(default_factory=dict)
    _profiles: dict[str, dict[str, Profile]] = field(default_factory=dict)

    @property
    def data(self) -> Observations:
        return self.fits["integer"].problem.data

    @property
    def k(self) -> int:
        return max(fit.problem.k for fit in self.fits.values())

    @property
    def points_needed(self) -> int:
        return self.k + self.data.offset_count + SPARE_POINTS

    def enough(self, data: Observations) -> bool:
        return len(data) >= self.points_needed and len(set(data.year)) >= FEWEST_YEARS

    def enough_surveys(self, data: Observations) -> bool:
        """Modelled estimates are not independent measurements, so they do not count."""
        return self.enough(data[~data.modelled])

    @cached_property
    def evidence(self) -> dict[str, Evidence]:
        """Each fit's marginal likelihood; empty without posteriors."""
        return {name: fit.posterior.evidence for name, fit in self.fits.items() if fit.posterior}

    def bayes_factor(self, *operators: str) -> Evidence:
        """For these fractional operators together (by default all) against the integer model."""
        chosen = [self.evidence[name] for name in operators or fractional(self.fits)]
        return bayes_factor(chosen, self.evidence["integer"])

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        self.progress("profiling θ")
        return robustness.profiles(self.fits)

    @cached_property
    def leader(self) -> str:
        """The fractional operator that the data like best."""
        if self.evidence:
            return max(fractional(self.fits), key=lambda name: self.evidence[name].log)
        return min(self.profiles, key=lambda name: self.profiles[name].p_value)

    @cached_property
    def predictions(self) -> pd.DataFrame:
        return validate(self.fits, self.progress)

    def varied_bayes_factor(self, variant: str) -> Evidence:
        if variant not in self._bayes_factors:
            self.progress(f"sampling {robustness.VARIANTS[variant].phrase}")
            self._bayes_factors[variant] = robustness.varied_bayes_factor(self.fits, variant)
        return self._bayes_factors[variant]

    def varied_profiles(self, variant: str) -> dict[str, Profile]:
        if variant not in self._profiles:
            self._profiles[variant] = robustness.varied_profiles(self.fits, variant)
        return self._profiles[variant]
