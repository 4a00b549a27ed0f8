"""What a pool says of θ, in the form that the rules for one series judge."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from smokefit.fitting import Z95, Fits, Observations
from smokefit.forecast import logit_line
from smokefit.pooling import PoolFit
from smokefit.sampling import Progress, silent
from smokefit.verdict.findings import Findings
from smokefit.verdict.separation import separation

_EARLY = 5  # years of memory, within which θ shows most


@dataclass(eq=False)
class PoolFindings(Findings):
    def _fit(self, name: str) -> PoolFit:
        return cast(PoolFit, self.fits.every[name])

    @cached_property
    def data(self) -> Observations:
        """Each region's indicator counts as one of its own, so it has its own mean and line."""
        panel = self._fit("integer").specified.panel
        names = [
            f"{at} {name}" for at, name in zip(panel.region, panel.flat.indicator, strict=True)
        ]
        return replace(panel.flat, indicator=np.array(names, dtype=object))

    def statistics(self, fit: Any) -> dict[str, Any]:
        """Shrunken estimates count for less than one each, so there is no k to give an AICc."""
        return super().statistics(fit) | {"k": np.nan, "aicc": np.nan}

    @cached_property
    def yardstick(self) -> np.ndarray:
        """Each region's own line, with its residuals scaled up for what it has fitted."""
        (fitted, k), observed = logit_line(self.data), self.data.percent
        spare = len(observed) - k - self.data.offset_count
        scale = np.sqrt(len(observed) / max(spare, 1))
        return (
            observed + (fitted - observed) * scale
            if spare > 0
            else self.fits.integer.optimum.fitted
        )

    def support(self, name: str) -> float:
        return self.evidence[name].log if self.evidence else self._fit(name).log_density

    def why_unidentified(self, favoured: str) -> str:
        integer, leader = self._fit("integer"), self._fit(self.leader)
        if favoured == "fractional":
            missed, other = separation(leader, integer), "An integer model"
        else:
            missed, other = separation(integer, leader), "A model with clear memory"
        if not missed < Z95**2:
            return ""
        return (
            f"These rounds cannot tell θ. {other} can trace the {favoured} fit's curve through all "
            f"of them (χ² = {missed:.1f}, where a verdict needs {Z95**2:.1f}), so the lean toward "
            f"the {favoured} model rests on the priors, and on how regions are assumed to vary."
        )

    def weak_design(self) -> str:
        years, start = self.fits.data.year, self.fits.problem.start
        later = years[years > start] - start
        if not len(later) or later.min() <= _EARLY:
            return ""
        return (
            "Memory shows most in its first years, and there is no survey in the first "
            f"{later.min():.0f}. More regions do not make up for that, as they share each round's "
            "error."
        )

    def parting(self) -> pd.DataFrame:
        return pd.DataFrame()


def findings_of(fits: Fits, progress: Progress = silent) -> Findings:
    return (PoolFindings if fits.is_pool else Findings)(fits, progress)
