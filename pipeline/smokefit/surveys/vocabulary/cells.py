"""Reading one cell: a figure with its interval, a period or a sample size.

Each parser raises ValueError, with the cause, for a cell that it cannot read for certain.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from smokefit.files import unguard_cell
from smokefit.surveys.vocabulary.words import DASH, WORDS, fold

FIRST_YEAR, LAST_YEAR = 1900, 2100
Period = tuple[float, float]

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_MARKS = re.compile(r"\[(?:notes? ?[\d ,]+|[a-z]|\d{1,2})\]|[*†‡§¹²³⁰⁴-⁹ᵃ-ᵉ]+", re.IGNORECASE)
_NUMBER = r"(?:\d+(?:[.,·]\d*)?|[.,]\d+)(?:e[-+]?\d{1,3})?"
_BOUNDS = rf"(-?{_NUMBER}) ?%? ?(?:{DASH}|to|;|, |,(?=\d+\.)) ?({_NUMBER}) ?%?"
_LEVEL = r"(?:95 ?% ?[cu]i[:,]? ?)?"
_FIGURE = re.compile(rf"([-+−]?{_NUMBER}) ?(%?)(?: ?[\[(] ?{_LEVEL}{_BOUNDS} ?[\])])?")
_INTERVAL = re.compile(rf"[\[(]? ?{_BOUNDS} ?[\])]?")
_PERIOD = re.compile(rf"(?:fy ?|yr|x)?(\d{{4}})(?: ?(?:{DASH}|/|to|_) ?(\d{{4}}|\d\d))?")
_DATE = re.compile(r"(?:(\d{4})[-/](\d\d?)[-/](\d\d?)|\d\d?[-/.]\d\d?[-/.](\d{4}))(?:[t ].*)?")
_REMARK = re.compile(r"[#*†©]|(sources?|notes?|footnotes?|data from|last updated)\b", re.IGNORECASE)
_AMOUNT = re.compile(
    r"(?:[$£€₹¥]|rs\.?|us\$)? ?([-+−]?(?:\d[\d.,'’ ]*|[.,]\d+)(?:e[-+]?\d{1,3})?) ?[$£€₹¥%]?"
)
_ABSENT = {"", *WORDS["absent"]}
_FISCAL = rf"(?:fy ?)?(\d{{4}}|\d\d)(?:/|{DASH})(\d{{4}}|\d\d)"
_FISCAL_SPAN = re.compile(rf"(?=(?:fy ?)?\d{{4}}){_FISCAL} ?(?:{DASH}|to) ?{_FISCAL}")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_ONE_MONTH = re.compile(rf"{_MONTH}[ -](\d{{4}})|(\d{{4}})m(?:0[1-9]|1[0-2])")
_MONTH_SPAN = re.compile(rf"{_MONTH}(?: (\d{{4}}))? ?(?:{DASH}|to) ?{_MONTH} (\d{{4}})")


class Figure(NamedTuple):
    value: float
    low: float = math.nan
    high: float = math.nan
    percent_sign: bool = False
    bracketed: bool = False


@lru_cache(maxsize=65536)
def clean(cell: str) -> str:
    """The cell without stray spaces, invisible characters or a spreadsheet's text guards."""
    text = unguard_cell(" ".join(_INVISIBLE.sub("", cell).split()))
    if len(text) > 3 and text.startswith('="') and text.endswith('"') and text[2].isdigit():
        text = text[2:-1]
    return unicodedata.normalize("NFC", text.strip())


def without_marks(text: str) -> str:
    """`text` without references to footnotes."""
    return _MARKS.sub("", text).strip()


def is_remark(cell: str) -> bool:
    """Whether a row that starts with `cell` is a footnote or the like."""
    return bool(_REMARK.match(cell))


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", without_marks(clean(cell))).lower().lstrip("'")


def _number(text: str) -> float:
    # No percentage reaches 1,000, so a comma in one is a decimal comma.
    return float(text.replace(",", ".").replace("·", ".").replace("−", "-"))


@lru_cache(maxsize=65536)
def parse_figure(cell: str) -> Figure | None:
    """None for a cell that says there is no figure, or gives only a limit, as `<7` does."""
    text = _plain(cell)
    if fold(text) in _ABSENT or re.fullmatch(rf"[<>≤≥]=? ?{_NUMBER} ?%?", text):
        return None
    bracketed = bool(re.fullmatch(rf"\( ?{_NUMBER} ?%? ?\)", text))
    match = _FIGURE.fullmatch(text.strip("( )") if bracketed else text)
    if not match:
        raise ValueError(f"{clean(cell)[:60]!r} is not a number")
    low, high = map(_number, match.group(3, 4)) if match[3] else (math.nan, math.nan)
    return Figure(_number(match[1]), low, high, bool(match[2]), bracketed)


def parse_interval(cell: str) -> tuple[float, float]:
    text = _plain(cell)
    if fold(text) in _ABSENT:
        return math.nan, math.nan
    if not (match := _INTERVAL.fullmatch(text)):
        raise ValueError(f"{clean(cell)[:60]!r} is not an interval such as 20.1-34.9")
    return _number(match[1]), _number(match[2])


@lru_cache(maxsize=4096)
def parse_period(cell: str) -> Period:
    """The first and last year. A decimal year stands for itself, but 2009.5 for 2009-2010."""
    start: float
    end: float
    text = re.sub(r" ?(\[yr\d{4}\]|\([a-z ]+\))$", "", _plain(cell))
    text = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", text)
    if match := _PERIOD.fullmatch(text):
        start, end = int(match[1]), int(match[2] or match[1])
        if end < 100:
            end = start + (end - start) % 100
            if not 0 < end - start <= 10:
                raise ValueError(f"{clean(cell)!r} is not a period; write both years in full")
    elif match := re.fullmatch(r"(\d{4})[.,](0+|50*)", text):
        start = int(match[1])
        end = start + match[2].startswith("5")
    elif re.fullmatch(r"\d{4}[.,]\d+", text):
        start = end = round(_number(text), 6)
    elif match := _FISCAL_SPAN.fullmatch(text):
        start = int(match[1])
        end = int(match[4]) if len(match[4]) == 4 else start + (int(match[4]) - start) % 100
    elif match := _MONTH_SPAN.fullmatch(text):
        start, end = int(match[2] or match[4]), int(match[4])
    elif match := _ONE_MONTH.fullmatch(text):
        start = end = int(match[2] or match[3])
    elif match := _DATE.fullmatch(text):
        start = end = int(match[1] or match[4])
        if match[1] and int(match[3]) == 1 and int(match[2]) == (start + 1) % 100 != 1:
            raise ValueError(
                f"the date {clean(cell)!r} may be the period {start}-{match[2]}, changed by a "
                f"spreadsheet; write {start} or {start}-{start + 1}"
            )
    elif re.fullmatch(r"[2-5]\d{4}", text):
        raise ValueError(f"{text} is no period; if it is a spreadsheet's date, format it as one")
    else:
        raise ValueError(f"{clean(cell)[:60]!r} is not a year or a period such as 2019-21")
    if not FIRST_YEAR <= start <= end <= LAST_YEAR:
        raise ValueError(f"{clean(cell)!r} is not a period from {FIRST_YEAR} to {LAST_YEAR}")
    return start, end


def period_or_none(cell: str) -> Period | None:
    try:
        return parse_period(cell)
    except ValueError:
        return None


def is_absent(cell: str) -> bool:
    return fold(_plain(cell)) in _ABSENT


@lru_cache(maxsize=65536)
def is_figure(cell: str) -> bool:
    try:
        return parse_figure(cell) is not None
    except ValueError:
        return False


@lru_cache(maxsize=4096)
def parse_count(cell: str) -> float:
    """A sample size. Groups of three digits are thousands: nobody surveys 69.296 people."""
    text = _plain(cell)
    if fold(text) in _ABSENT:
        return math.nan
    grouped = re.fullmatch(r"([1-9]\d{0,2}([,. '’])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,]0+)?", text)
    if grouped:
        return float(grouped[1].replace(grouped[2], ""))
    if not re.fullmatch(_NUMBER, text) or not math.isfinite(size := _number(text)):
        raise ValueError(f"{clean(cell)[:60]!r} is not a sample size")
    # Two decimals, so that an effective size never prints as if it had a group of thousands.
    return round(size, 2)


def is_amount(cell: str) -> bool:
    return bool(_AMOUNT.fullmatch(_plain(cell)))


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark of a column of amounts, or "" if 1,250 could be read either way."""
    texts = [match[1].strip() for cell in cells if (match := _AMOUNT.fullmatch(_plain(cell)))]
    other = {".": ",", ",": "."}
    marks = [(text, re.findall("[.,]", text)) for text in texts]
    for text, found in marks:
        if found and not re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", text):
            return other[found[-1]] if found.count(found[-1]) > 1 else found[-1]
    used = next((found[0] for _, found in marks if found), ".")
    if any(re.fullmatch(r"\d{3}", text) for text in texts) and any(f for _, f in marks):
        return other[used]  # 950 and then 1,050
    return "." if used == "." else ""


def parse_amount(cell: str, mark: str) -> float:
    """A number of any size, such as a price, in a column whose decimal mark is `mark`."""
    match = _AMOUNT.fullmatch(_plain(cell))
    if match and not mark and "," in match[1]:
        raise ValueError(f"the comma in {clean(cell)!r} may mark decimals or thousands")
    whole, _, decimals = match[1].strip().partition(mark or ".") if match else ("?", "", "")
    if re.fullmatch(r"[-+−]?[1-9]\d{0,2}([,. '’])(?:\d{2,3}\1)*\d{3}", whole):
        whole = re.sub("[,. '’]", "", whole)
    text = f"{whole}.{decimals}" if decimals else whole
    if not re.fullmatch(r"[-+−]?\d*\.?\d+(e[-+]?\d+)?", text) or (mark == "," and "." in whole):
        raise ValueError(f"{clean(cell)[:60]!r} is not a number like the rest of its column")
    if not math.isfinite(amount := _number(text)):
        raise ValueError(f"{clean(cell)[:60]!r} is too large")
    return amount
