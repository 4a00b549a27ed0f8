"""Which of a table's regions would count the same people twice, or may no longer exist."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from smokefit.surveys.vocabulary.places import place_key, totals_among

_MISSED_ROUNDS, _MISSED_YEARS = 2, 5  # a series has ended if it misses both so many and longer


def superseded_in(table: pd.DataFrame) -> set[str]:
    """The regions to leave out of a count of today's regions.

    Of a whole and its parts, that is the side whose figures stop first, or else the whole. A border
    that no name or list reveals still ends a series.
    """
    middle = np.floor((table["year_start"] + table["year_end"]) / 2)
    years = {str(x): np.unique(own) for x, own in middle.groupby(table["region"].to_numpy())}
    found = {name for name, own in years.items() if _has_ended(own[-1], years.values())}
    for whole, parts in _wholes(years).items():
        merged = years[whole][-1] > max(years[part][-1] for part in parts)
        found |= parts if merged else {whole}
    return found


def _has_ended(last: float, regions: Collection[np.ndarray]) -> bool:
    """Most regions must have gone on, so that one region's extra surveys end no other's series."""
    later = [(x > last).sum() >= _MISSED_ROUNDS and x[-1] > last + _MISSED_YEARS for x in regions]
    return 2 * sum(later) >= len(later)


def _wholes(names: Collection[str]) -> dict[str, set[str]]:
    """The parts of each region that has some: by the lists of places, or as in "A and B"."""
    found = {
        whole: {x for x in names if x != whole and whole in totals_among([whole, x])}
        for whole in totals_among(names)
    }
    keys = {name: _words(name) for name in names}
    for whole, key in keys.items():
        parts = [x for x in names if keys[x] != key and keys[x] and f" {keys[x]} " in f" {key} "]
        either = "|".join(re.escape(keys[x]) for x in parts)
        if len(parts) > 1 and re.fullmatch(f"({either})( ({either}))+", key):
            found[whole] = found.get(whole, set()) | set(parts)
    return {whole: parts for whole, parts in found.items() if parts}


def _words(name: str) -> str:
    """Without what joins two names."""
    return " ".join(word for word in place_key(name).split() if word != "and")
