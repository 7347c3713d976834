"""Text in whatever encoding it was saved."""

import codecs
import re

from ..interfaces.files import Source
from ..runtime.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 1 << 20
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(source: Source) -> str:
    """The whole source as text, with ``\\n`` ending its lines.

    UTF-8, UTF-16 and UTF-32 are recognised with or without a byte-order mark. Anything else is
    Windows-1251 if it holds whole words outside ASCII, and otherwise Windows-1252 or Latin-1.
    """
    encoding = _wide_encoding(source.head)
    text = _decoded(source, encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text or len(_CONTROL.findall(text, 0, 4096)) > 8:
        line = text.count("\n", 0, _first_control(text)) + 1
        raise InputError(
            f"{source.name}, line {line}: a NUL or control character shows that this is not "
            "text, nor a format that is read here. Check that it is the right file, undamaged."
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _first_control(text: str) -> int:
    found = _CONTROL.search(text)
    return found.start() if found else 0


def _decoded(source: Source, encoding: str | None) -> str:
    content = source.read_bytes()
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{source.name} is {encoding.upper()} text that is damaged or cut short at byte "
                f"{error.start}. Save or fetch it again."
            ) from None
        start = max(0, error.start - 16)
    sample = content[start : start + _SAMPLE_BYTES]
    if _is_mostly_utf8(sample):
        return content.decode("utf-8", "replace")
    try:
        return content.decode("cp1251" if _is_cyrillic(sample) else "cp1252")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(sample: bytes) -> bool:
    """Whether a few stray bytes, or a cut, spoil what is otherwise UTF-8."""
    text = sample.decode("utf-8", "replace")
    outside_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return outside_ascii > 4 * text.count("\ufffd")


def _is_cyrillic(sample: bytes) -> bool:
    """Cyrillic letters come in runs, and accented Latin ones stand beside ASCII letters."""
    letters = re.findall(rb"[\xc0-\xff]", sample)
    beside_ascii = re.findall(rb"(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?=[A-Za-z])", sample)
    return 2 * len(beside_ascii) < len(letters)
