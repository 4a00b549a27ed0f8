"""The numbers and answers of one result, in one long table that another's can be set against."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from smokefit.fitting import Z95
from smokefit.results import Kind, Results, read_table, table_path

PLACE = ["region", "sex", "model"]
KEYS = ["what", "name", "indicator", "year", *PLACE, "fit"]
# The forecast's draws reuse its members', so they count for fewer than their number.
_FORECAST_DRAWS = 1000
_MEDIAN_ERROR = math.sqrt(math.pi / 2)  # a median's standard error over a mean's, for a normal
_OPTIMISER = 1e-3  # the share by which least squares may differ from one seed to another


def figures(results: Results, posterior: bool, since: float) -> pd.DataFrame:
    """Each `value`, with any interval, and its Monte Carlo standard `error`.

    Estimates are medians if `posterior`, and forecasts start in the year `since`.
    """
    wholes = list(results.pools.values()) if results.kind is Kind.POOL else []
    parts = [
        *_answers(results),
        *_free(_placed(results, results.parameters)),
        *_forecasts(results, since),
    ]
    for part in [*wholes, results]:
        parts += _scores(_placed(part, part.comparison))
        parts += _estimates(_placed(part, part.parameters), posterior)
    table = pd.concat(parts, ignore_index=True).reindex(
        columns=[*KEYS, "value", "low", "high", "error"]
    )
    texts = [key for key in KEYS if key != "year"]
    table[texts] = table[texts].fillna("").astype(str)
    return table.dropna(subset="value").astype({"year": float, "value": object})


def _placed(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """With the columns that tell one part of a study from another; blank for the whole."""
    blank = dict.fromkeys(PLACE, "")
    if results.kind is Kind.POOL_FIT:
        blank["sex"] = results.about.sex
    own = {Kind.REGIONS: PLACE[:2], Kind.POOL: PLACE[:2], Kind.MODELS: PLACE[2:]}
    kept = own.get(results.kind, [])
    return table.assign(**{x: y for x, y in blank.items() if x not in kept or x not in table})


def _answers(results: Results) -> Iterator[pd.DataFrame]:
    summaries = {"": results.about} if results.kind in (Kind.SERIES, Kind.MODELS) else {}
    rows: list[dict[str, Any]] = []
    for sex, about in (summaries | results.about.pools).items():
        names = ["memory", "verdict", "best_rival", "best_model"]
        rows += [{"sex": sex, "name": x, "value": getattr(about, x)} for x in names]
        if order := about.order:
            sizes = [x["sampler"]["ess"] for x in about.fits.values() if x["sampler"]]
            error = _median_error(order["low"], order["high"], min(sizes))
            bounds = {"low": order["low"], "high": order["high"], "error": error}
            rows.append({"sex": sex, "name": "order", "value": order["median"], **bounds})
    yield pd.DataFrame(rows, dtype=object).assign(what="answer")
    if "verdicts" in results.tables:
        parts = _placed(results, results.tables["verdicts"])
        for name in ("memory", "verdict"):
            given = parts[parts[name] != ""]
            yield given[PLACE].assign(what="answer", name=name, value=given[name])


def _scores(comparison: pd.DataFrame) -> Iterator[pd.DataFrame]:
    fits = comparison[comparison["fit"] != "logit-line"]
    for name in ("rmse", "r2", "log_bayes_factor"):
        error = fits.get(f"{name}_error", _OPTIMISER * fits[name].abs())
        yield fits[[*PLACE, "fit"]].assign(what="answer", name=name, value=fits[name], error=error)


def _free(parameters: pd.DataFrame) -> Iterator[pd.DataFrame]:
    own = parameters[(parameters["fit"] == "integer") & parameters["estimate"].notna()]
    yield own[[*PLACE, "name"]].assign(what="free", value="free")


def _estimates(parameters: pd.DataFrame, posterior: bool) -> Iterator[pd.DataFrame]:
    rows = parameters[[*PLACE, "fit", "name"]].assign(what="estimate")
    if posterior:
        low, high = parameters["low"], parameters["high"]
        error = _median_error(low, high, parameters["ess"].fillna(_FORECAST_DRAWS))
        yield rows.assign(value=parameters["median"], low=low, high=high, error=error)
    else:
        value = parameters["estimate"]
        yield rows.assign(value=value, error=_OPTIMISER * value.abs())


def _forecasts(results: Results, since: float) -> Iterator[pd.DataFrame]:
    rows = _placed(results, results.projections)
    rows = rows[(rows["fit"] == "forecast") & (rows["year"] >= since)]
    yield rows[[*PLACE, "indicator", "year", "low", "high"]].assign(
        what="forecast",
        name=rows["scenario"],
        value=rows["median"],
        error=_median_error(rows["low"], rows["high"], _FORECAST_DRAWS),
    )
    for table in _targets(results):
        rows = _placed(results, table[table["year"] >= since])
        chance = rows["probability"]
        # A chance of 0 or 1 among the draws is not known exactly either.
        variance = (chance * (1 - chance)).clip(lower=1 / _FORECAST_DRAWS)
        yield rows[[*PLACE, "indicator", "year"]].assign(
            what="target",
            name="probability",
            value=chance,
            error=np.sqrt(variance / _FORECAST_DRAWS),
        )


def _targets(results: Results) -> Iterator[pd.DataFrame]:
    if "targets" in results.tables:
        yield results.tables["targets"]
    elif results.kind is Kind.REGIONS:  # which leaves them in each region's folder
        for row in results.tables["verdicts"].to_dict("records"):
            if (path := table_path(results.folder / row["folder"], "targets")).exists():
                yield read_table(path).assign(region=row["region"], sex=row["sex"])


def _median_error(low: Any, high: Any, draws: Any) -> Any:
    return _MEDIAN_ERROR * (high - low) / (2 * Z95) / np.sqrt(draws)
