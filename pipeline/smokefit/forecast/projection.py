"""Yearly projections of every fit and policy, the forecast, and its chance of meeting a target."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.errors import InputError, suggest
from smokefit.fitting import DRAWS, MAX_YEARS, Fit, Fits, Observations, Problem, band
from smokefit.forecast.baselines import baseline_paths
from smokefit.forecast.combination import forecast_weights, recommend
from smokefit.forecast.implications import check_control, control_tables, dynamics_table
from smokefit.forecast.settings import ProjectionSettings, Target
from smokefit.sampling import stream
from smokefit.solver import Change

DEFAULT_HORIZON = 10
_CURVE_POINTS = 150
_WANTED_HIGH = ("never_smoking", "former_smoking")  # a fall in these is no target


@dataclass(frozen=True)
class Projection:
    projections: pd.DataFrame
    differences: pd.DataFrame
    targets: pd.DataFrame
    weights: pd.DataFrame

    def tables(self, fits: Fits, settings: ProjectionSettings) -> dict[str, pd.DataFrame]:
        """These tables and those of what the fits imply, by the names of their files."""
        end = self.projections["year"].max()
        tables = vars(self) | {"dynamics": dynamics_table(fits)}
        tables["curves"] = pd.concat(fitted_curves(fit, end) for fit in fits.values())
        if settings.control:
            tables["control"], tables["control_paths"] = control_tables(fits, settings, end)
        return tables


def projection_years(problem: Problem, settings: ProjectionSettings) -> np.ndarray:
    """Every whole year from the first observation on. Also checks the settings against them."""
    first, last = problem.data.year.min(), problem.data.year.max()
    end = settings.project_to or math.ceil(last) + DEFAULT_HORIZON
    if not last <= end <= problem.start + MAX_YEARS + DEFAULT_HORIZON:
        raise InputError(
            f"`project_to` must be from the last observation ({last:g}) to {MAX_YEARS} years past "
            f"the start of memory, not {end}."
        )
    for name, scenario in settings.scenarios.items():
        if not problem.start <= scenario.start < end:
            raise InputError(
                f"the scenario {name!r} starts in {scenario.start:g}, outside the projection "
                f"({problem.start:g} to {end})."
            )
        for parameter in scenario.scale:
            if parameter not in problem.model.parameters:
                raise InputError(
                    f"the scenario {name!r} scales {parameter!r}, which is not a parameter of the "
                    f"model. {suggest(parameter, problem.model.parameters)}"
                )
    check_control(problem, settings, end)
    return np.arange(math.ceil(first), end + 1)


def project_fits(fits: Fits, predictions: pd.DataFrame, settings: ProjectionSettings) -> Projection:
    problem = fits["integer"].problem
    data = problem.data
    rows = data.future(projection_years(problem, settings))
    rng = stream(fits["integer"].seed, "projection")
    tables, differences = [], []
    for name, fit in fits.items():
        baseline = fit.draws.logits(rows)
        tables.append(_bands(name, "baseline", rows, _percent(baseline)).assign(band="equations"))
        for title, scenario in settings.scenarios.items():
            start = scenario.start - problem.start
            # One mesh is solved with and without the policy, so no mesh error passes for an effect.
            changed, unchanged = (
                fit.draws.logits(rows, [Change(start, factors)])
                for factors in (scenario.scale, dict.fromkeys(scenario.scale, 1.0))
            )
            policy = _percent(baseline + (changed - unchanged))
            tables.append(_bands(name, title, rows, policy).assign(band="equations"))
            differences.append(_bands(name, title, rows, policy - _percent(baseline)))
    line = baseline_paths("logit-line", data, rows, DRAWS, rng)
    tables.append(_bands("logit-line", "baseline", rows, _percent(line.level)).assign(band="line"))

    weights = forecast_weights(fits, predictions)
    forecast = recommend(fits, weights, rows)
    truth = _percent(forecast.level)
    low, _, high = band(_percent(forecast.surveys(rng)))
    forecast_table = _bands("forecast", "baseline", rows, truth)
    tables.append(forecast_table.assign(band="true prevalence", survey_low=low, survey_high=high))
    return Projection(
        projections=pd.concat(tables, ignore_index=True),
        differences=pd.concat(differences or [forecast_table[:0]], ignore_index=True),
        targets=_target_chances(truth, rows, settings.target),
        weights=weights.rename_axis(index="indicator", columns="fit")
        .stack()
        .reset_index(name="weight"),
    )


def fitted_curves(fit: Fit, end: float) -> pd.DataFrame:
    """The least-squares curve on a grid that is fine near the start, where it can be steep."""
    problem = fit.problem
    years = problem.start + (end - problem.start) * np.linspace(0, 1, _CURVE_POINTS) ** 2
    rows = problem.data.future(years)
    percent = 100 * problem.curves(rows, refine=2)(fit.optimum.values[None])[0]
    columns = {"indicator": rows.indicator, "year": rows.year, "percent": percent}
    return pd.DataFrame({"fit": problem.operator, **columns})


def _percent(logits: np.ndarray) -> np.ndarray:
    return 100 * expit(logits)


def _bands(fit: str, scenario: str, rows: Observations, draws: np.ndarray) -> pd.DataFrame:
    low, median, high = band(draws)
    place = {"indicator": rows.indicator, "year": rows.year.astype(int)}
    return pd.DataFrame(
        {"fit": fit, "scenario": scenario, **place, "median": median, "low": low, "high": high}
    )


def _target_chances(truth: np.ndarray, rows: Observations, target: Target) -> pd.DataFrame:
    """Empty where the base year is before the first observation: its level would be a guess."""
    chances = []
    for base in np.flatnonzero(rows.year == target.base_year):
        name, goal = rows.indicator[base], truth[:, base] * (1 - target.fall / 100)
        later = (rows.indicator == name) & (rows.year > target.base_year)
        if name not in _WANTED_HIGH:
            chances += [
                (name, int(rows.year[at]), np.median(goal), np.mean(truth[:, at] <= goal))
                for at in np.flatnonzero(later)
            ]
    return pd.DataFrame(chances, columns=["indicator", "year", "goal", "probability"])
