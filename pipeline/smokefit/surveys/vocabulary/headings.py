"""The column names that tables use, and finding the row that holds them."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

from smokefit.surveys.vocabulary.cells import clean, is_figure, period_or_none, without_marks
from smokefit.surveys.vocabulary.labels import describe
from smokefit.surveys.vocabulary.lists import load
from smokefit.surveys.vocabulary.words import fold

_HEADINGS = load("vocabulary/headings")
_RANKED = {
    name.replace(" ", ""): (role, rank)
    for role, names in _HEADINGS["roles"].items()
    for rank, name in enumerate(names)
}
BOOKKEEPING: list[str] = _HEADINGS["bookkeeping"]
PART_HEADINGS = {name: part for part, names in _HEADINGS["parts"].items() for name in names}
SEARCHED_ROWS = 100


@lru_cache(maxsize=16384)
def heading_key(heading: str) -> str:
    """Equal for two spellings of one heading."""
    return fold(without_marks(clean(heading[:400]))).replace(" ", "")


def is_listed(heading: str, names: Iterable[str]) -> bool:
    """Whether the heading is one of `names`, in which `*` stands for any text."""
    return bool(_pattern(tuple(names)).fullmatch(heading_key(heading)))


@lru_cache(maxsize=256)
def _pattern(names: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(".*".join(map(heading_key, n.split("*"))) for n in names) or "(?!)")


@lru_cache(maxsize=16384)
def role_of(heading: str) -> tuple[str, int] | None:
    """The column's role, and its rank among columns with that role."""
    key = heading_key(heading)
    # WHO gives each dimension twice, as "SEX (CODE)" and "SEX (DISPLAY)".
    bare = re.sub(r"(?<=.)(code|display|label|inpercent|percent)$", "", key)
    if re.fullmatch(
        r"(?i)year \((give|as|yyyy|of survey).*\)|age( group)? \((in )?years\)", heading
    ):
        bare = heading_key(heading.partition("(")[0])
    found = _RANKED.get(key) or _RANKED.get(bare)
    return None if found and found[0] == "state" and key.endswith("code") else found


def header_score(row: Sequence[str], named: Collection[str] = ()) -> int:
    """How much `row` looks like column names. `named` holds the keys of those in the settings."""
    cells = [cell for cell in row if cell.strip()]
    if len(cells) < 2 or holds_figures(cells):
        return 0
    roles = {found[0] for cell in cells if (found := role_of(cell))}
    roles |= {"year" for cell in cells if heading_key(cell) in ("surveydate", *PART_HEADINGS)}
    described = sum(not role_of(cell) and describe(cell).understood for cell in cells)
    return 2 * len(roles) + min(described, 3) + 3 * sum(heading_key(c) in named for c in cells)


def holds_figures(row: Sequence[str]) -> bool:
    return any(is_figure(cell) and not period_or_none(cell) for cell in row)


def find_header(rows: Sequence[Sequence[str]], named: Collection[str] = ()) -> tuple[int, int]:
    """The score and the position of the likeliest header. A score of 0 means there is none."""
    best = (0, 0)
    for position, row in enumerate(rows[:SEARCHED_ROWS]):
        score = header_score(row, named)
        if score > max(best[0], 1):
            best = (score, position)
        elif best[0] > 2 and holds_figures(row):
            break
    return best
