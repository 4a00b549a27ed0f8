"""Yearly projections of every fit and policy, the forecast, and its chance of meeting a target."""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from smokefit.cautions import Caution, coded, merged
from smokefit.errors import InputError
from smokefit.fitting import (
    DRAWS,
    MAX_YEARS,
    Derived,
    Fit,
    Fits,
    Observations,
    Problem,
    definition_table,
    extension_warnings,
    to_logit,
)
from smokefit.forecast.bands import ForecastDraws, difference_bands, level_bands, to_percent
from smokefit.forecast.basis import basis_table, unfitted_warnings
from smokefit.forecast.combination import Combination, combine, forecast_weights, starting_weights
from smokefit.forecast.falls import fall_chances
from smokefit.forecast.implications import check_control
from smokefit.forecast.known_changes import follow_known_changes
from smokefit.forecast.levers import Policy, expand_levers
from smokefit.forecast.pooled_trend import POOLED_TREND, PooledTrend
from smokefit.forecast.projection_checks import bounds_warnings, failure_warnings, idle_warnings
from smokefit.forecast.rates import rate_table
from smokefit.forecast.settings import ProjectionSettings
from smokefit.forecast.target import target_table
from smokefit.forecast.typical_trend import overrule
from smokefit.forecast.validation import member_paths, pooled_trend, validate
from smokefit.pooling import region_fits
from smokefit.sampling import Progress, stream
from smokefit.solver import Change

DEFAULT_HORIZON = 10
_CURVE_POINTS = 150


@dataclass(frozen=True)
class Projection:
    tables: dict[str, pd.DataFrame]  # by the names of their files
    cautions: list[Caution]
    draws: ForecastDraws | None = None  # of a series' forecast, to mix with another model's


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
    check_control(problem, settings, end)
    return np.arange(math.ceil(first), end + 1)


@Derived
def _shared_members(fits: Fits, progress: Progress) -> tuple[pd.DataFrame, PooledTrend | None]:
    """The members' weights, and the member that a pool's regions share."""
    weights = forecast_weights(starting_weights(fits), fits.data.indicators, validate(fits))
    return weights, pooled_trend(fits.integer.specified, fits.seed)


def forecast_at(fits: Fits, rows: Observations) -> Combination:
    """Of a series, or of one region of a pool."""
    rng, (weights, trend) = stream(fits.seed, "forecast"), _shared_members(fits.pool or fits)
    draws = {name: fit.draws for name, fit in fits.every.items()}
    paths = member_paths(draws, weights.columns, fits.data, rows, DRAWS, rng)
    if trend:
        paths[POOLED_TREND] = trend.paths(fits.inputs.region, rows, rng)
    forecast = combine(
        paths, overrule(weights, fits.problem.model, fits.data), fits.data, rows, rng
    )
    return follow_known_changes(forecast, draws, fits.data, (fits.pool or fits).data)


def project_fits(fits: Fits, settings: ProjectionSettings, keep_draws: bool = False) -> Projection:
    """For a pool, every region's tables follow one another."""
    if not fits.is_pool:
        return _project_series(fits, settings, keep_draws)
    members = {name: region_fits(fits, name) for name in fits.problem.series}
    found = {name: _project_series(member, settings) for name, member in members.items()}
    first = next(iter(found.values()))
    tables = {
        table: pd.concat(
            [
                x.tables[table].assign(region=name, sex=members[name].inputs.sex)
                for name, x in found.items()
            ],
            ignore_index=True,
        )
        for table in first.tables
    }
    return Projection(tables, merged({name: x.cautions for name, x in found.items()}))


def _project_series(
    fits: Fits, settings: ProjectionSettings, keep_draws: bool = False
) -> Projection:
    problem, every = fits.problem, fits.every
    years = projection_years((fits.pool or fits).problem, settings)
    policies = expand_levers(problem.model, settings.scenarios)
    rows, rng = problem.data.future(years), stream(fits.seed, "projection")
    forecast = forecast_at(fits, rows)
    truth = forecast.paths
    levels = {name: fit.draws.logits(rows) for name, fit in every.items()}
    levels |= {"logit-line": forecast.members["logit-line"].level, "forecast": truth.level}
    errors = truth.surveys(rng) - truth.level

    tables = {x: [level_bands(x, "baseline", rows, level, errors)] for x, level in levels.items()}
    kept = ForecastDraws(rows, truth.level, errors, {}) if keep_draws else None
    gaps: dict[str, list[pd.DataFrame]] = {name: [] for name in levels}
    for title, policy in policies.items():  # in turn, as each takes much memory
        effects = {name: _effect(fit, rows, policy) for name, fit in every.items()}
        for name, effect in (effects | {"forecast": forecast.gather(effects)}).items():
            logits = levels[name] + effect
            tables[name].append(level_bands(name, title, rows, logits, errors))
            gaps[name].append(difference_bands(name, title, rows, logits, levels[name]))
            if kept and name == "forecast":
                kept.effects[title] = effect.astype(np.float32)
    projections = pd.concat(chain(*tables.values()), ignore_index=True)
    differences = list(chain(*gaps.values())) or [tables["integer"][0].iloc[:0, :-1]]
    found = {
        "projections": projections.dropna(subset="median").reset_index(drop=True),
        "differences": pd.concat(differences).dropna(subset="median"),
        "targets": target_table(to_percent(truth.level), rows, settings.target, fits.inputs),
        "scenarios": basis_table(fits, policies, forecast.weights, years[-1]),
        "weights": forecast.weights,
        "curves": pd.concat(fitted_curves(fit, years[-1]) for fit in every.values()),
        "definitions": _definitions(fits, rows, truth.level),
        "rates": pd.concat(rate_table(fit, years[-1]) for fit in fits.values()),
        "falls": fall_chances(truth.level, rows, int((fits.pool or fits).data.year.max())),
    }
    found["known_changes"] = found["differences"].iloc[:0]
    if forecast.known_effect is not None:
        without = truth.level - forecast.known_effect
        found["known_changes"] = difference_bands(
            "forecast", "baseline", rows, truth.level, without
        )
    cautions = [
        *coded("projection-fails", failure_warnings(projections)),
        *coded("rate-out-of-bounds", bounds_warnings(fits, policies, found["rates"])),
        *unfitted_warnings(found["scenarios"]),
        *extension_warnings(problem.model, years[-1]),
    ]
    return Projection(found, cautions, kept)


def projection_warnings(problem: Problem, settings: ProjectionSettings) -> list[Caution]:
    """Refuse the settings that cannot work, and name those that will do nothing."""
    years = projection_years(problem, settings)
    return coded("unused-projection-setting", idle_warnings(problem, settings, years))


def _effect(fit: Fit, rows: Observations, policy: Policy) -> np.ndarray:
    """On the logit. One mesh is solved with and without it, so its error is no effect."""
    start = policy.start - fit.problem.start
    changed, unchanged = (
        fit.draws.logits(rows, [Change(start, factors)])
        for factors in (policy.factors, dict.fromkeys(policy.factors, 1.0))
    )
    return changed - unchanged


def _definitions(fits: Fits, rows: Observations, truth: np.ndarray) -> pd.DataFrame:
    """How far the surveys of each other definition lie from each curve, and from the forecast."""
    data, settings = fits.data, fits.inputs.settings
    pairs = {
        name: (
            to_logit(fit.problem.shares(fit.optimum.values[None])[0]),
            to_logit(fit.optimum.fitted / 100),
        )
        for name, fit in fits.every.items()
    }
    median = np.median(truth, axis=0)
    level = [
        np.interp(
            data.year[data.indicator == x],
            rows.year[rows.indicator == x],
            median[rows.indicator == x],
        )
        for x in data.indicators
    ]
    pairs["forecast"] = np.concatenate(level), data.logit
    return pd.concat(definition_table(name, data, settings, *pair) for name, pair in pairs.items())


def fitted_curves(fit: Fit, end: float) -> pd.DataFrame:
    """The least-squares curve on a grid that is fine near the start, where it can be steep."""
    problem = fit.problem
    years = problem.start + (end - problem.start) * np.linspace(0, 1, _CURVE_POINTS) ** 2
    rows = problem.data.future(years)
    percent = 100 * problem.projected(fit.optimum.values[None], rows)[0]
    columns = {"indicator": rows.indicator, "year": rows.year, "percent": percent}
    return pd.DataFrame({"fit": fit.name, **columns}).dropna()
