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
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SAMPLE = 1 << 20


def decode(content: bytes) -> tuple[str, str | None]:
    """The text, and the name of the code page if one had to be assumed."""
    if encoding := _wide_encoding(content):
        return content.decode(encoding, errors="replace"), None
    try:
        return content.decode("utf-8-sig"), None
    except UnicodeDecodeError as error:
        start = max(0, error.start - 1000)
    content = content.removeprefix(codecs.BOM_UTF8)
    sample = content[start : start + _SAMPLE]
    mixed = sample.decode("utf-8", "replace")
    stray = mixed.count("\ufffd")
    if len(mixed) - len(mixed.encode("ascii", "ignore")) - stray >= 2 * stray:
        # UTF-8 with a few letters added by a program that knew no better.
        text = content.decode("utf-8", "surrogateescape")
        return text.translate(_STRAY), "UTF-8 with some cp1252"
    page = _code_page(sample)
    return content.decode(page, errors="replace"), page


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
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)
    foreign = [word for word in words if re.match(rb"[\x80-\xff]{3}|(?:[\x80-\xff].){4}", word)]
    if 2 * len(foreign) > len(words):
        # Whole words outside ASCII: another script. Detectors are good at those, but poor at a
        # table with two accents in it.
        from charset_normalizer import from_bytes

        if guess := from_bytes(b" ".join(words), cp_isolation=_OTHER_SCRIPTS).best():
            return guess.encoding
    return max(_WESTERN, key=lambda page: len(_LIKELY.findall(sample.decode(page, "replace"))))
