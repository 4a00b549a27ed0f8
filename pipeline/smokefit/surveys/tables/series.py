"""Which columns hold figures, and which hold their intervals and sample sizes."""

import re
from collections.abc import Iterator

from smokefit.surveys.advice import candidates, setting
from smokefit.surveys.settings import BLANK, DataFile
from smokefit.surveys.tables.header import PARTS, NoFiguresError
from smokefit.surveys.tables.layout import LABELS, Layout, Series
from smokefit.surveys.tidy import listing
from smokefit.surveys.vocabulary.dates import is_within_year
from smokefit.surveys.vocabulary.labels import TOBACCO, Meaning, describe


def find_series(layout: Layout, file: DataFile, meanings: dict[int, Meaning]) -> None:
    headings, values = layout.headings, layout.roles.get("percent", [])
    known = {
        c: meaning for c, meaning in meanings.items() if meaning.understood and c not in values
    }
    across = {c: meaning for c, meaning in known.items() if not meaning.part}
    named = {c: meaning for c, meaning in across.items() if meaning.indicator}
    labelled = layout.having(*LABELS) or file.constants.indicator
    if values and (labelled or not named or "percent" in file.columns):
        meaning = meanings.get(values[0], Meaning())._replace(part="")
        layout.series = [Series(headings[values[0]], meaning, values)]
    elif named or not _may_describe_the_sample(layout, across):
        by_sex = any(meaning.sex in ("male", "female") for meaning in across.values())
        for column, meaning in (named or across).items():
            if not meaning.sex and by_sex:
                meaning = meaning._replace(sex="both")
            layout.series.append(Series(headings[column], meaning, [column]))
    parts = {c: meaning for c, meaning in known.items() if meaning.part}
    parts |= {c: Meaning(part=part) for part in PARTS for c in layout.roles.get(part, [])}
    # WHO's tables have the bounds of every kind of figure, most of them empty.
    filled_first = sorted(parts, key=lambda column: (not layout.sample(column), column))
    attached = {column for column in filled_first if _attach(layout, column, parts[column])}
    used = attached | {column for series in layout.series for column in series.columns}
    layout.unread = sorted({*layout.unread, *known, *parts, *values} - used)
    if not any(labelled or series.meaning.indicator for series in layout.series):
        raise NoFiguresError(" ".join(_no_prevalence(layout, file, bool(labelled))))


def _may_describe_the_sample(layout: Layout, across: dict[int, Meaning]) -> bool:
    """Beside an unknown column of figures, men's with no women's may be the share who are men."""
    groups = [m.sex.replace("both", "") or m.residence for m in across.values() if not m.period]
    one_sided = len(groups) == len(across) and all(groups) and "total" not in groups
    paired = {"male", "female"} <= set(groups) or {"urban", "rural"} <= set(groups)
    return one_sided and not paired and any(map(layout.may_hold_percentages, layout.unread))


def _no_prevalence(layout: Layout, file: DataFile, labelled: bool) -> Iterator[str]:
    """The cause, and the columns to choose from. Which one is a prevalence is never guessed."""
    own = [s.columns[0] for s in layout.series if layout.may_hold_percentages(s.columns[0])]
    found = sorted([*own, *filter(layout.may_hold_percentages, layout.unread)])
    found.sort(key=lambda column: not TOBACCO.search(layout.headings[column]))
    cause = "no column holds smoking or tobacco prevalence under a known heading"
    yield f"{layout.grid.place}: {'does not say what its figures measure' if own else cause}."
    yield f"Its columns are: {listing(filter(None, layout.headings), 12)}."
    yield from layout.grid.notes
    if file.labels:
        yield f"None is one of the `labels`, {listing(file.labels)}."
    stems = [x[1] for c in found if (x := re.fullmatch(r"(\D*)\d\d", layout.headings[c]))]
    if len(set(stems)) < len(stems) or any(is_within_year(layout.headings[c]) for c in found):
        yield "If the two digits that end its headings are years, write the years in full."
    if not found:
        return
    samples = {layout.name(column): layout.sample(column) for column in found}
    how = f"give its heading and indicator in {setting(file, 'labels', {BLANK: BLANK})}"
    if labelled or not any(layout.headings[column] for column in found):
        how = f"name it in {setting(file, 'columns', {'percent': BLANK})}"
    yield f"These could be percentages: {candidates(samples)}. If one is a prevalence, {how}."
    if own == found:
        yield f"If all are of one, set {setting(file, 'constants', {'indicator': BLANK})}."


def _attach(layout: Layout, column: int, meaning: Meaning) -> bool:
    """Give a column of bounds or sample sizes to the figures that it describes."""
    said = [name for name in Meaning._fields[:7] if getattr(meaning, name)]
    owners = [
        series
        for series in layout.series
        if all(getattr(series.meaning, name) == getattr(meaning, name) for name in said)
    ]
    if meaning.part == "n" and sum(describe(h).part == "n" for h in layout.headings) < 2:
        # One sample size serves several indicators, but not both men and women.
        if len({series.meaning._replace(indicator="") for series in owners}) > 1:
            return False
    elif len(owners) > 1 or not said:
        owners = _figures_to_the_left(layout, column, owners)
    owners = [series for series in owners if meaning.part not in series.parts]
    for series in owners:
        series.parts[meaning.part] = column
    return bool(owners)


def _figures_to_the_left(layout: Layout, column: int, owners: list[Series]) -> list[Series]:
    left = column - 1
    while left >= 0 and (describe(layout.headings[left]).part or left in layout.bookkeeping):
        left -= 1
    # A table's only figures own its bounds, unless those follow a column that is not being read.
    if len(layout.series) == 1 and (left not in layout.unread or "percent" in layout.roles):
        return owners
    return [series for series in owners if series.columns == [left]]
