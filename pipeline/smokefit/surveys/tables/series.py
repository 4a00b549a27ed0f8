"""Which columns hold figures, and which hold their intervals and sample sizes."""

from smokefit.surveys.advice import setting
from smokefit.surveys.settings import DataFile
from smokefit.surveys.tables.header import PARTS, NoFiguresError
from smokefit.surveys.tables.layout import LABELS, Layout, Series
from smokefit.surveys.tidy import listing
from smokefit.surveys.vocabulary.cells import is_figure
from smokefit.surveys.vocabulary.labels import TOBACCO, Meaning, describe, likeliest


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
    else:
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
    if not layout.series:
        missing = f" None is one of the `labels`, {listing(file.labels)}." if file.labels else ""
        raise NoFiguresError(
            f"{layout.grid.place}: no column holds smoking or tobacco prevalence. Its columns are: "
            f"{listing(filter(None, headings), 12)}.{missing}{_advice(layout, file)}"
        )


def _advice(layout: Layout, file: DataFile) -> str:
    numeric = [c for c in layout.unread if any(map(is_figure, layout.sample(c)))]
    if not numeric:
        return ""
    heading = layout.name(max(numeric, key=lambda c: bool(TOBACCO.search(layout.headings[c]))))
    if layout.having(*LABELS) or file.constants.indicator or heading not in layout.headings:
        return f" If one does, name it, as in {setting(file, 'columns', {'percent': heading})}."
    example = setting(file, "labels", {heading: likeliest(heading)})
    return f" If one does, name it and its indicator, as in {example}."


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
