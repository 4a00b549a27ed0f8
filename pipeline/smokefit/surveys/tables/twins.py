"""Two columns whose headings have one role."""

from smokefit.surveys.tables.layout import Layout
from smokefit.surveys.vocabulary.cells import (
    clean,
    is_absent,
    is_figure,
    parse_figure,
    period_or_none,
)
from smokefit.surveys.vocabulary.places import is_state

Pairs = set[tuple[str, str]]


def set_twins_aside(layout: Layout) -> None:
    """Only a role's first column is read, so a later one must not say more than it, unseen."""
    if layout.publisher:
        _drop_misfits(layout)
    else:
        _drop_rivals(layout)


def _drop_misfits(layout: Layout) -> None:
    """A publisher gives a key in several forms, but a "Period" of words is not its year again."""
    for role, fits in (("year", period_or_none), ("state", is_state)):
        for other in layout.having(role)[1:]:
            words = [cell for cell in layout.sample(other) if len(cell) > 3]
            if words and not any(map(fits, words)):
                layout.roles[role].remove(other)


def _drop_rivals(layout: Layout) -> None:
    for role in ("percent", "year", "state", "district", "region", "source", "age"):
        first, *others = layout.having(role) or [0]
        for other in others:
            rows = [row for row in layout.grid.rows[layout.body :] if len(row) > max(first, other)]
            pairs = {(clean(row[first]), clean(row[other])) for row in rows}
            both = {(one, two) for one, two in pairs if one and two}
            # Two columns that take turns are one, and so are a number and its display.
            if not both or (role == "percent" and _agree(both)):
                continue
            if role == "percent" or len(both) > len(dict(both)):
                layout.roles[role].remove(other)
            elif all(one for one, two in pairs if two):
                layout.roles[role].remove(other)
                layout.bookkeeping.append(other)


def _agree(pairs: Pairs) -> bool:
    for texts in pairs:
        if not all(is_figure(text) or is_absent(text) for text in texts):
            return False
        one, two = map(parse_figure, texts)
        if one and two and min(abs(k * one.value - two.value) for k in (1, 100)) > 0.51:
            return False
    return True
