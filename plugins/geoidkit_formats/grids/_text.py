"""Numbers in the text of grid files."""

import re
from typing import TextIO

import numpy as np

from geoidkit import Array, InputError, Source

_BLOCK_CHARACTERS = 1 << 20
_UNICODE_MARKS = (b"\xff\xfe", b"\xfe\xff")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_RUN_TOGETHER = re.compile(r"(?<=[\d.])-")
_FORTRAN = str.maketrans("Dd,\x1a", "ee  ")


def is_table(source: Source) -> bool:
    """Whether the file is text or a spreadsheet."""
    head = source.head[:4096]
    wide = head.startswith(_UNICODE_MARKS) or not any(head[1:200:2]) or not any(head[:200:2])
    if wide and b"\n" in head:
        return True
    return source.suffix in (".xlsx", ".xlsm") or not _CONTROL.search(head)


def opening(source: Source) -> str:
    """The start of a file as text, good enough to recognise keywords and numbers."""
    if source.head.startswith(_UNICODE_MARKS):
        return source.head.decode("utf-16", "replace")
    return source.head.decode("utf-8-sig", "replace")


def words_of(text: str) -> list[str]:
    """Fortran's output as words that `float` takes: D exponents, and columns that touch."""
    return _RUN_TOGETHER.sub(" -", text.translate(_FORTRAN)).split()


def numbers_in(name: str, text: str, start: int = 0) -> Array:
    """Every number from the character `start` on, in free format."""
    blocks = [np.empty(0)]
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        try:
            blocks.append(np.array(text[start:end].split(), float))
        except ValueError:
            blocks.append(_line_by_line(name, text, start, end))
        start = end
    return np.concatenate(blocks)


def _line_by_line(name: str, text: str, start: int, end: int) -> Array:
    numbers: list[float] = []
    for offset, line in enumerate(text[start:end].split("\n")):
        try:
            numbers.extend(map(float, words_of(line)))
        except ValueError:
            number = text.count("\n", 0, start) + offset + 1
            raise InputError(
                f"{name}, line {number}: {line.strip()[:60]!r} is not a row of numbers. Mend the "
                "line, or fetch the file again."
            ) from None
    return np.array(numbers, float)


def require_count(name: str, found: int, expected: int) -> None:
    if found != expected:
        remedy = "It is cut short; fetch it again" if found < expected else "Check the header"
        raise InputError(
            f"{name} holds {found:,} numbers where its header promises {expected:,}. {remedy}."
        )


def number_format(values: Array, double: bool) -> str:
    """A %-format with the digits of float32 or float64; fixed-point where that fits."""
    largest = float(np.fmax.reduce(np.abs(values), axis=None, initial=0.0))
    if not 1e-2 < largest < 1e9:
        return "%20.12e" if double else "%14.6e"
    whole = max(int(np.log10(largest)) + 1, 1)
    decimals = max((13 if double else 7) - whole, 4)
    return f"%{max(whole, 4) + decimals + 2}.{decimals}f"


def write_rows(stream: TextIO, values: Array, style: str, per_line: int, between: str = "") -> None:
    """Each row of a grid on lines of `per_line` numbers, with `between` before it."""
    starts = range(0, values.shape[1], per_line)
    lines = (" ".join([style] * min(per_line, values.shape[1] - start)) for start in starts)
    template = between + "\n".join(lines) + "\n"
    for row in values:
        stream.write(template % tuple(row.tolist()))
