"""Bytes to text, for every file that users supply."""

import codecs
import re

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# What Windows, old Macs and DOS write in western Europe, likeliest first.
_WESTERN = ("cp1252", "mac_roman", "cp850")
_LIKELY = re.compile(
    r"(?<=[A-Za-z])[à-öø-ÿß]|[à-öø-ÿ](?=[a-z])|(?<![A-Za-z])[ÁÅÄÉÎÖÜ](?=[a-z])"
    r"|(?<=[A-Z])[À-ÖØ-Ý](?=[A-Z])|(?<=[\d ])[–—\xa0±≥]|(?<=[A-Za-z])’(?=[A-Z]|s\b)"
)
_SAMPLE = 1 << 20


def decode(content: bytes) -> tuple[str, str | None]:
    """The text, and the name of the code page if one had to be assumed."""
    if encoding := _wide_encoding(content):
        return content.decode(encoding, errors="replace"), None
    try:
        return content.decode("utf-8-sig"), None
    except UnicodeDecodeError as error:
        start = max(0, error.start - 1000)
        page = _code_page(content[start : start + _SAMPLE])
        return content.removeprefix(codecs.BOM_UTF8).decode(page, errors="replace"), page


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(sample: bytes) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if 2 * sum(len(run) >= 3 for run in runs) > len(runs):
        # Whole words outside ASCII: another script. Detectors are good at those, but poor at a
        # table with two accents in it.
        from charset_normalizer import from_bytes

        if guess := from_bytes(sample).best():
            return guess.encoding
    return max(_WESTERN, key=lambda page: len(_LIKELY.findall(sample.decode(page, "replace"))))
