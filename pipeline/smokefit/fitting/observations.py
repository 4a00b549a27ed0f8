"""Tidy rows as the arrays that the observation model needs."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logit

from smokefit.errors import InputError
from smokefit.fitting.settings import FitSettings

MAX_ROWS = 500
Z95 = 1.959964
# A figure with no stated error is never taken to be more exact than three decimals of 1%.
_DECIMALS, _MOST_DECIMALS = 3, 9


def calendar_years(years: ArrayLike) -> int:
    """How many these times fall in: four quarters of one year count once."""
    return len(np.unique(np.floor(np.asarray(years, dtype=float))))


@dataclass(frozen=True)
class Observations:
    """One entry a row, sorted by indicator and then year. Errors are on the logit scale."""

    indicator: np.ndarray
    year: np.ndarray
    percent: np.ndarray
    source: np.ndarray
    modelled: np.ndarray  # an estimate, not a survey
    error: np.ndarray  # the standard error in percentage points, or NaN
    error_raised: np.ndarray  # whether that is the error of rounding, in place of a stated one
    logit: np.ndarray  # for 0% and 100%, that of the rounding limit
    censored: np.ndarray  # -1 if the figure lies below `logit`, +1 if above, else 0
    variance: np.ndarray  # of the independent error, as far as it is known
    unreported: np.ndarray  # whether the estimated survey error adds to `variance`
    shared: np.ndarray  # the sd of the error that moves together across estimates
    offsets: np.ndarray  # (rows, offsets): the prior sd of each offset that applies

    def __len__(self) -> int:
        return len(self.year)

    def __getitem__(self, rows: np.ndarray) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    @property
    def indicators(self) -> list[str]:
        return list(dict.fromkeys(self.indicator))

    @property
    def weighted(self) -> bool:
        return bool(np.isfinite(self.error).all())

    @property
    def resolution(self) -> float:
        """In points, the least error that matters: 0.05, and less in step for figures under 1%."""
        return 0.05 * min(float(self.percent.max()) or 1, 1)

    @property
    def offset_count(self) -> int:
        """How many offsets the rows have to inform: those that split an indicator's series."""
        series = [self.offsets[self.indicator == name] for name in self.indicators]
        return sum(int((np.ptp(offsets, axis=0) > 0).sum()) for offsets in series)

    @property
    def offset_design(self) -> np.ndarray:
        """`offsets`, with columns of its own for each indicator, and none that is empty."""
        own = np.hstack([self.offsets * (self.indicator == x)[:, None] for x in self.indicators])
        return own[:, own.any(axis=0)]

    def widened(self) -> Self:
        """With twice the prior sd for each offset."""
        return replace(self, offsets=2 * self.offsets)

    def future(self, years: np.ndarray) -> Self:
        """Surveys of every indicator in `years`, as precise as its last row, with no offset."""
        last = [np.flatnonzero(self.indicator == name)[-1] for name in self.indicators]
        rows = self[np.repeat(last, len(years))]
        return replace(
            rows,
            year=np.tile(years, len(last)).astype(float),
            modelled=np.zeros_like(rows.modelled),
            censored=np.zeros_like(rows.censored),
            variance=rows.variance + rows.shared**2,
            shared=np.zeros_like(rows.shared),
            offsets=np.zeros_like(rows.offsets),
        )

    def joined(self, other: Self) -> tuple[Self, np.ndarray]:
        """Both sets of rows, and the indices that sort anything stacked in the same way."""
        names = [field.name for field in fields(self)]
        both = replace(
            self, **{x: np.concatenate([getattr(self, x), getattr(other, x)]) for x in names}
        )
        sorting = _sorting(both.indicator, both.year)
        return both[sorting], sorting


def observe(
    rows: pd.DataFrame,
    settings: FitSettings,
    series: np.ndarray | None = None,
    last: float | None = None,
) -> Observations:
    """`series` names the curve that each row is fitted to, where that is not its indicator.

    In a pool, `last` is the last year of any region, whose method the curves follow.
    """
    if not 0 < len(rows) <= MAX_ROWS:
        raise InputError(f"a fit takes 1 to {MAX_ROWS} rows, not {len(rows)}. Narrow the filters.")
    published, source = (rows[name].to_numpy(dtype=object) for name in ("indicator", "source"))
    indicator = published if series is None else series
    percent, low, high, n, start, end = (
        rows[name].to_numpy(dtype=float)
        for name in ("percent", "low", "high", "n", "year_start", "year_end")
    )
    year = (start + end) / 2
    modelled = (rows["kind"] != "survey").to_numpy()

    step = _rounding_steps(percent, source, indicator, stated=high > low) / 100
    share = np.clip(percent / 100, step / 2, 1 - step / 2)
    slope = share * (1 - share)  # turns an error of the logit into one of the share
    censored = (percent >= 100).astype(float) - (percent <= 0)
    rounding = np.where(censored == 0, step / np.sqrt(12) / slope, 0.01)
    with np.errstate(all="ignore"):
        inside = (low > 0) & (high < 100)
        width = np.where(inside, logit(high / 100) - logit(low / 100), (high - low) / 100 / slope)
        from_size = np.where(n > 0, np.sqrt(settings.design_effect / (n * slope)), np.nan)
        reported = np.where(high > low, width / (2 * Z95), from_size)
    error = np.where(high > low, (high - low) / (2 * Z95), 100 * slope * from_size)
    known = np.nan_to_num(reported)
    return Observations(
        indicator=indicator,
        year=year,
        percent=percent,
        source=source,
        modelled=modelled,
        error=np.maximum(error, 100 * step / np.sqrt(12)),
        error_raised=(high > low) & (error < 100 * step / np.sqrt(12)),
        logit=logit(share),
        censored=censored,
        variance=np.maximum(rounding, np.where(modelled, 0, known)) ** 2,
        unreported=np.isnan(reported),
        shared=np.where(modelled, known, 0),
        offsets=settings.offset_sd
        * _offsets(year, last or year.max(), source, [indicator, published], settings),
    )[_sorting(indicator, year)]


def _sorting(indicator: np.ndarray, year: np.ndarray) -> np.ndarray:
    return np.lexsort([year, indicator.astype(str)])


def _rounding_steps(
    percent: np.ndarray, source: np.ndarray, indicator: np.ndarray, stated: np.ndarray
) -> np.ndarray:
    """The last digit that each source reports: 39 beside 38.7 was rounded to 0.1, not to 1."""
    slack = 1e-7 * np.minimum(percent, 1)
    decimals = sum(np.abs(percent - percent.round(d)) > slack for d in range(_MOST_DECIMALS))
    same_series = (source[:, None] == source) & (indicator[:, None] == indicator)
    largest = (same_series * percent).max(axis=1).clip(10.0**-_MOST_DECIMALS, 1)
    most = np.where(stated, _MOST_DECIMALS, _DECIMALS - np.floor(np.log10(largest)))
    return 10.0 ** -np.minimum((same_series * decimals).max(axis=1), most)


def _offsets(
    year: np.ndarray,
    last: float,
    source: np.ndarray,
    names: list[np.ndarray],
    settings: FitSettings,
) -> np.ndarray:
    """Offsets mark the older or the other definition, so curves follow the current one.

    Each declared one has a column, even if empty, so that all of a pool's regions have the same.
    """
    columns = [np.isin(source, sources) for sources in settings.offsets.values()]
    for change in settings.breaks:
        affected = np.isin(names, change.indicators or names).any(axis=0)
        columns.append(affected & (year < change.year) & (last >= change.year))
    return np.array(columns, dtype=float).reshape(-1, len(year)).T
