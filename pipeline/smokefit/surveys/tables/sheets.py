"""Choosing the sheet of a workbook that holds the figures."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from smokefit.errors import InputError
from smokefit.surveys.advice import setting
from smokefit.surveys.formats.grids import Grid
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tables.header import NoFiguresError
from smokefit.surveys.tables.reader import read_table
from smokefit.surveys.tidy import Reading, listing
from smokefit.surveys.vocabulary.headings import holds_figures

_KEYS = ["source", "region", "sex", "residence", "indicator", "year_start"]


def read_one_sheet(
    file: DataFile, grids: dict[str, Grid], observed: Collection[str] | None
) -> Reading:
    if len(grids) == 1:
        return read_table(next(iter(grids.values())), file, observed)
    readings: dict[str, Reading] = {}
    errors: dict[str, InputError] = {}
    empty: dict[str, InputError] = {}
    for name, grid in grids.items():
        try:
            readings[name] = read_table(grid, file, observed)
        except NoFiguresError as error:
            empty[name] = error
        except InputError as error:
            errors[name] = error
    filled = [name for name in grids if name not in empty]
    if not readings:
        sizes = {name: sum(map(holds_figures, grids[name].rows[:50])) for name in filled or grids}
        first = next(name for name, size in sizes.items() if 2 * size >= max(sizes.values()))
        raise InputError(
            f"{(empty | errors)[first]} As it is, no sheet can be read. To read this one or "
            f"another, set {setting(file, 'sheet')} ({listing(grids, 20)})."
        )
    name = filled[0] if len(filled) == 1 else "" if errors else _fullest_copy(readings)
    if not name:
        rest = f" Others may read once told what they hold: {listing(empty, 20)}." if empty else ""
        raise InputError(
            f"{file.path}: several sheets hold figures ({listing(filled, 20)}). Choose one with "
            f"{setting(file, 'sheet')}; to read more, list the file once for each.{rest}"
        )
    others = [f"found no figures in {listing(empty)}"] if empty else []
    if copies := [other for other in filled if other != name]:
        others.append(f"left {listing(copies)}, with nearly the same figures (see `sheet`)")
    note = f"Read sheet {name!r}; {'; '.join(others)}."
    return replace(readings[name], notes=[note, *readings[name].notes])


def _fullest_copy(readings: dict[str, Reading]) -> str:
    """Of sheets that are drafts of one publisher's table, the one with the most sound figures."""
    figures = {}
    for name, reading in readings.items():
        keys = list(reading.table[_KEYS].itertuples(index=False, name=None))
        count = Counter(keys)
        pairs = zip(keys, reading.table["percent"], strict=True)
        figures[name] = {key: percent for key, percent in pairs if count[key] == 1}
    best = max(figures, key=lambda name: len(figures[name]))
    for name, own in figures.items():
        shared = own.keys() & figures[best].keys()
        agree = all(own[key] == figures[best][key] for key in shared)
        if not (readings[name].publisher and agree and len(shared) > 0.9 * len(own)):
            return ""
    return best
