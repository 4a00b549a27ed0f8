"""One forecast from several models': each gives its share of the draws, under every scenario."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from smokefit.cautions import Caution, merged
from smokefit.fitting import Inputs
from smokefit.forecast import (
    FORECAST_DRAWS,
    ForecastDraws,
    Projection,
    ProjectionSettings,
    forecast_tables,
    project_fits,
    spread,
)
from smokefit.models import Model
from smokefit.multimodel.fits import ModelFits
from smokefit.multimodel.ranking import compare_models


def project_models(fits: ModelFits, settings: ProjectionSettings) -> Projection:
    each = {name: project_fits(own, settings, keep_draws=True) for name, own in fits.items()}
    draws = {name: x.draws for name, x in each.items() if x.draws}
    weights = compare_models(fits).details["models"]
    cautions = [
        *merged({name: x.cautions for name, x in each.items()}),
        *scenario_warnings([own.inputs.model for own in fits.values()], settings),
    ]
    tables = mix_projections(draws, weights, settings, fits.first.inputs)
    for table in ("curves", "definitions"):
        tables[table] = pd.concat(x.tables[table].assign(model=name) for name, x in each.items())
    return Projection(tables, cautions)


def mix_projections(
    draws: Mapping[str, ForecastDraws],
    weights: pd.DataFrame,
    settings: ProjectionSettings,
    inputs: Inputs,
) -> dict[str, pd.DataFrame]:
    """A draw is one model's whole path, so a scenario's band holds the choice of model."""
    shares = weights.set_index("model")["weight"][list(draws)].clip(lower=1e-12)
    ends = np.round(np.cumsum([0, *shares]) / shares.sum() * FORECAST_DRAWS)
    counts = dict(zip(draws, np.diff(ends).astype(int), strict=True))
    first = next(iter(draws.values()))

    def mixed(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.vstack([spread(arrays[name], count) for name, count in counts.items()])

    mixture = ForecastDraws(
        first.rows,
        mixed({name: x.level for name, x in draws.items()}),
        mixed({name: x.errors for name, x in draws.items()}),
        {
            title: mixed({name: x.effects[title] for name, x in draws.items()})
            for title in first.effects
        },
    )
    return forecast_tables(mixture, settings, inputs)


def scenario_warnings(models: list[Model], settings: ProjectionSettings) -> Iterator[Caution]:
    """Two models may use one letter for different things."""
    for title, scenario in settings.scenarios.items():
        for name in scenario.scale:
            labels = {
                x.name: x.file.parameters[name].label for x in models if name in x.file.parameters
            }
            if len({label.casefold() for label in labels.values() if label}) > 1:
                meanings = "; ".join(f"{label} in {x}" for x, label in labels.items() if label)
                yield Caution(
                    "scenario-differs",
                    f"The scenario {title!r} scales {name}, which may not mean the same in every "
                    f"model: {meanings}. A lever, such as `quitting`, does.",
                )
