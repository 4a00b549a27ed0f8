"""The installed fonts that have the letters of a text, and a warning where none has."""

import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

from smokefit.cautions import Caution
from smokefit.report.document import printable

# For the scripts of India. Any other installed font that has a letter comes after these.
_SCRIPTS = "Devanagari Bengali Gujarati Gurmukhi Kannada Malayalam Oriya Tamil Telugu"
PREFERRED = (
    *(f"Noto Sans {script}" for script in _SCRIPTS.split()),
    *("Noto Sans Ol Chiki", "Noto Sans Meetei Mayek", "Noto Naskh Arabic"),
    *("Lohit Devanagari", "Nirmala UI", "Arial Unicode MS"),
)
_OWN = Path(matplotlib.get_data_path(), "fonts/ttf")
_MOST_NAMED = 5


@cache
def installed() -> typst.Fonts:
    """Typst's own, the system's, and those that figures are laid out in."""
    return typst.Fonts(font_paths=[str(_OWN)])


def foreign_letters(text: str) -> set[str]:
    """Those that the figures' own font lacks."""
    letters = (x for x in set(text) if not x.isascii() and unicodedata.category(x)[0] in "LM")
    return {x for x in letters if ord(x) not in _letters_of(str(_OWN / "STIXGeneral.ttf"))}


def families_for(text: str) -> list[str]:
    """Left to choose, typst may take a font of placeholder boxes over one with the letters."""
    needed = set(map(_family_with, foreign_letters(text)))
    return [family for family in _files() if family in needed]


def font_warnings(texts: Iterable[str]) -> list[Caution]:
    lacking = {
        text: letters
        for text in map(printable, texts)
        if (letters := [x for x in foreign_letters(text) if not _family_with(x)])
    }
    if not lacking:
        return []
    words = dict.fromkeys(x for text, own in lacking.items() for x in text.split() if {*x} & {*own})
    names = ", ".join(f"“{x}”" for x in list(words)[:_MOST_NAMED])
    more = f" and {len(words) - _MOST_NAMED:,} more words" if len(words) > _MOST_NAMED else ""
    text = (
        f"No installed font has the letters of {names}{more}, so PDFs show boxes for them. Install "
        "one (Debian's fonts-noto-core has India's scripts), and use "
        "`smokefit run -- --forcerun report`."
    )
    return [Caution("font-lacking", text)]


@cache
def _family_with(letter: str) -> str | None:
    return next((x for x, path in _files().items() if ord(letter) in _letters_of(path)), None)


@cache
def _files() -> dict[str, str]:
    """Each family's plainest file, with the preferred families first."""
    ranks = {family: at for at, family in enumerate(PREFERRED)}
    files: dict[str, str] = {}
    for font in sorted(
        installed().fonts(),
        key=lambda x: (
            ranks.get(x.family, len(ranks)),
            x.family,
            x.style != "normal",
            abs(x.weight - 400),
        ),
    ):
        if font.path and "lastresort" not in font.family.lower().replace(" ", ""):
            files.setdefault(font.family, font.path)
    return files


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # FreeType cannot read every font that typst can
        return frozenset()
