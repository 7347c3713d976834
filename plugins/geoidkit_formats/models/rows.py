"""From a model's rows of text to arrays of coefficients, refusing what is cut short or garbled.

A row holds an optional key, degree, order, C, S, further numbers and an optional comment.
"""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import BinaryIO

import numpy as np

from geoidkit import Array, InputError, Source, read_text, require_memory, warn

KEYS = {b"gfc": 0, b"gfct": 1, b"trnd": 2, b"dot": 2, b"acos": 3, b"asin": 4}
STATIC, AT_EPOCH, TREND, COSINE, SINE = range(5)
REMEDY = "Fetch the file again, or mend that line."

_BLOCK_BYTES = 1 << 20
_MOST_NUMBERS = 11  # n, m, C, S, four errors, two dates and a period
_PLAIN = bytes.maketrans(b'dD;"\x1a', b"ee   ")
_NUMERAL = re.compile(rb"[-+]?(\.?\d|nan$|inf$|infinity$)|\*{4}")  # meant as a number, good or bad
_SHAPE = bytes.maketrans(b"123456789+dDE", b"000000000-eee")

# Models solved in ellipsoidal harmonics end at an order below their degree.
_KNOWN_LAST_ORDERS = {760: 719, 2190: 2159, 5540: 5399}
_EARTH_C20 = -4.8417e-4


@dataclass(frozen=True)
class Rows:
    """For each row: its line, its key, and its numbers from the degree on, padded with NaN."""

    lines: Array
    keys: Array
    numbers: Array

    def __getitem__(self, chosen: Array) -> "Rows":
        return Rows(self.lines[chosen], self.keys[chosen], self.numbers[chosen])

    @property
    def counts(self) -> Array:
        return np.count_nonzero(~np.isnan(self.numbers), axis=1)

    def refuse(self, wrong: Array, name: str, cause: str, remedy: str = REMEDY) -> None:
        """Name the first wrong row, if any; `cause` may hold ``{n}`` and ``{m}``."""
        if wrong.any():
            row = int(wrong.argmax())
            n, m = (f"{number:.12g}" for number in self.numbers[row, :2])
            raise InputError(f"{name}, line {self.lines[row]}: {cause.format(n=n, m=m)}. {remedy}")

    def refuse_repeats(self, terms: Array, name: str) -> None:
        """`terms` has an entry for each row, and no two may be equal."""
        repeated = np.ones(len(terms), bool)
        repeated[np.unique(terms, axis=0, return_index=True)[1]] = False
        self.refuse(repeated, name, "degree {n}, order {m} is given twice")


def open_lines(source: Source) -> BinaryIO:
    """The source as bytes in which ASCII is itself and a line feed ends each line."""
    if b"\0" in source.head or b"\n" not in source.head or source.head.startswith(b"\xef\xbb\xbf"):
        return io.BytesIO(read_text(source).encode())
    return source.open()


def ascii_head(source: Source) -> bytes:
    """The start of the source in lower case, good enough to recognise UTF-16 too."""
    return (
        source.head.replace(b"\0", b"")
        .replace(b"\r", b"\n")
        .lstrip(b"\xef\xbb\xbf\xff\xfe")
        .lower()
    )


def read_rows(stream: BinaryIO, name: str, line: int) -> tuple[Rows, Rows]:
    """The static and the time-variable rows from here to the end; the next line is `line`."""
    static, variable, size = [], [], 0
    for block in _blocks(stream, name):
        count = block.count(b"\n") + (not block.endswith(b"\n"))
        plain = _with_points_and_spaces(block)
        rows = _regular(plain, line, count) or _line_by_line(plain, name, line)
        if not block.endswith(b"\n"):
            _refuse_cut_number(plain, name, line + count - 1)
        line += count
        is_static = rows.keys == STATIC
        static.append(rows if is_static.all() else rows[is_static])
        variable.append(rows[~is_static])
        size += rows.numbers.nbytes
        if len(static) % 32 == 0:
            require_memory(2 * size, f"Reading {name}", "Use a model of lower degree.")
    if not size:
        raise InputError(f"{name} is cut short at line {line}: it has no coefficients.")
    return joined(static), joined(variable)


def _blocks(stream: BinaryIO, name: str) -> Iterator[bytes]:
    block = stream.read(_BLOCK_BYTES) + stream.readline(_BLOCK_BYTES)
    while block:
        following = stream.read(_BLOCK_BYTES) + stream.readline(_BLOCK_BYTES)
        if following and not block.endswith(b"\n"):
            raise InputError(f"{name} has a line of over a megabyte, so it is not a model.")
        if 0 < len(following) < _BLOCK_BYTES:  # the last row is judged by those before it
            block, following = block + following, b""
        yield block
        block = following


def _with_points_and_spaces(block: bytes) -> bytes:
    if b"," not in block:
        return block
    is_decimal = re.search(rb"\d,\d+[ \t;\"eEdD].*[ \t;]\S*\d,\d", block) and b"." not in block
    return block.replace(b",", b"." if is_decimal else b" ")


def _regular(block: bytes, line: int, count: int) -> Rows | None:
    """A block of static rows of one length, parsed in C; None for anything else."""
    first = block[: block.find(b"\n")].split()
    keyed = first[:1] == [b"gfc"]
    width = len(first) - keyed
    if not 4 <= width <= _MOST_NUMBERS:
        return None
    fields = [("key", "S4")] * keyed + [("indices", "i4", 2), ("values", "f8", width - 2)]
    try:
        text = block.translate(_PLAIN).decode("ascii")
        table = np.loadtxt(text.split("\n"), np.dtype(fields), comments=None, ndmin=1)
    except ValueError:
        return None
    if len(table) != count or not np.isfinite(table["values"]).all():
        return None
    if keyed and (table["key"] != b"gfc").any():
        return None
    numbers = np.hstack([table["indices"], table["values"]])
    return Rows(np.arange(line, line + count, dtype=np.int32), np.zeros(count, np.int8), numbers)


def _line_by_line(block: bytes, name: str, first_line: int) -> Rows:
    lines, keys, rows = [], [], []
    for line, text in enumerate(block.lower().split(b"\n"), first_line):
        words = re.split(rb"[#%!]", text)[0].replace(b";", b" ").replace(b'"', b" ").split()
        if not words or _is_comment(words):
            continue
        key = KEYS[words.pop(0)] if words[0] in KEYS else STATIC
        words[4:] = takewhile(_NUMERAL.match, words[4:])  # the rest is a comment
        try:
            numbers = [parse_number(word) for word in words]
        except ValueError as error:
            raise InputError(f"{name}, line {line}: {error} is not a number. {REMEDY}") from None
        if not 4 <= len(numbers) <= _MOST_NUMBERS:
            raise InputError(
                f"{name}, line {line}: the row is cut short or garbled; it has {len(numbers)} "
                f"numbers for degree, order, C, S and their errors. {REMEDY}"
            )
        lines.append(line)
        keys.append(key)
        rows.append(numbers)
    width = max(map(len, rows), default=4)
    padded = np.array([row + [math.nan] * (width - len(row)) for row in rows]).reshape(-1, width)
    return Rows(np.array(lines, np.int32), np.array(keys, np.int8), padded)


def _is_comment(words: list[bytes]) -> bool:
    """A line of prose, and not a row whose key is cut short, garbled or unknown."""
    if words[0] in KEYS or _NUMERAL.match(words[0]):
        return False
    if len(words) == 1:
        return not any(key.startswith(words[0]) for key in KEYS)
    return len(words) < 5 or not all(map(_NUMERAL.match, words[1:5]))


def parse_number(word: bytes) -> float:
    """A finite number, with E or Fortran's D; else a ValueError that quotes the word."""
    try:
        number = float(word.translate(_PLAIN))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or b"_" in word:
        raise ValueError(repr(word[:30].decode("latin-1")))
    return number


def _refuse_cut_number(block: bytes, name: str, line: int) -> None:
    """With no line end to prove it whole, the last number must not look like a truncated one."""
    if block[-1:].isspace():
        return
    rows = (row.split() for row in block.rsplit(b"\n", 50)[-50:])
    *others, last = (row[-1].translate(_SHAPE).lstrip(b"-") for row in rows if row)
    if last not in others and any(b"e" in other and other.startswith(last) for other in others):
        raise InputError(f"{name}, line {line}: the file is cut short in a number. Fetch it again.")


def joined(parts: list[Rows]) -> Rows:
    width = max((int(part.counts.max()) for part in parts if len(part.lines)), default=4)
    lines = np.concatenate([part.lines for part in parts])
    numbers = np.full((len(lines), width), np.nan, order="F")
    start = 0
    for part in parts:
        kept = part.numbers[:, :width]
        numbers[start : start + len(kept), : kept.shape[1]] = kept
        start += len(kept)
    return Rows(lines, np.concatenate([part.keys for part in parts]), numbers)


def require_room(name: str, degree: float, kept: int | None) -> None:
    cut = degree if kept is None else min(degree, kept)
    size = 32.0 * (cut + 1) ** 2 + 4.0 * (degree + 1) ** 2
    require_memory(
        size, f"{name}, of degree {degree:.0f},", "Check that degree, or set --model-degree."
    )


def check_indices(rows: Rows, name: str, degree: int | None) -> None:
    n, m = rows.numbers[:, 0], rows.numbers[:, 1]
    wrong = (m < 0) | (m > n) | (n != np.floor(n)) | (m != np.floor(m)) | (n > 1e6)
    rows.refuse(wrong, name, "there is no coefficient of degree {n} and order {m}")
    if degree is not None:
        rows.refuse(n > degree, name, f"degree {{n}} is above the header's max_degree of {degree}")


def error_count(rows: Rows, name: str) -> int:
    """How many errors follow C and S, which must be the same in every row from degree 2 on."""
    counts = rows.counts
    judged = rows.numbers[:, 0] >= 2
    usual = int(np.bincount(counts[judged] if judged.any() else counts, minlength=5).argmax())
    cause = f"the row is cut short or garbled; the others have {usual} numbers"
    rows.refuse(judged & (counts != usual), name, cause)
    return max(usual - 4, 0)


def check_complete(
    rows: Rows, name: str, degree: int, last_line: int, order: int | None = None
) -> None:
    """Each coefficient up to this degree and order must be there once.

    Degrees 0 and 1 and C21 may be left out: they only define the mass, the origin and the pole.
    """
    n, m = rows.numbers[:, :2].T.astype(np.int64)
    present = np.zeros((degree + 1, degree + 1), bool)
    present[n, m] = True
    if np.count_nonzero(present) < len(n):
        rows.refuse_repeats(n * (degree + 1) + m, name)
    wanted = np.tri(degree + 1, dtype=bool)
    wanted[:2] = False
    last_order, reached = m.max(initial=0), n.max(initial=0) == degree
    by_degree = bool((np.diff(n) >= 0).all())
    # No cut of a file that runs by degree takes the high orders from several degrees.
    ends_early = by_degree and 0 < last_order < degree - 1
    if reached and (ends_early or last_order in (order, _KNOWN_LAST_ORDERS.get(degree))):
        wanted[:, last_order + 1 :] = False
    missing = wanted & ~present
    if not (count := np.count_nonzero(missing)):
        return
    if count == 1 and missing[2, 1]:
        warn(f"{name} leaves out C21 and S21. They are taken as zero.")
        return
    first = "degree {}, order {}".format(*np.unravel_index(missing.argmax(), missing.shape))
    few_terms = by_degree and len(n) <= (21 if last_order == 0 else 9)  # such as a normal field
    if reached and ((few_terms and count > 2) or _is_sparse(missing, wanted)):
        warn(f"{name} leaves out {count:,} coefficients, from {first} on. They are taken as zero.")
        return
    if present[degree, degree] or (reached and last_order < degree and not wanted[degree, degree]):
        raise InputError(
            f"{name} has lost rows: {count:,} of degree up to {degree} are missing, the first of "
            f"{first}. Fetch it again, or add the rows with zeros."
        )
    raise InputError(
        f"{name} is cut short at line {last_line}: {count:,} coefficients up to degree {degree} "
        f"are missing, the first of {first}. Fetch it again."
    )


def _is_sparse(missing: Array, wanted: Array) -> bool:
    """Many gaps, as in an early model with resonant terms, and not one stretch that was lost."""
    sequences = (missing[wanted], missing.T[wanted.T])
    gaps = min(np.count_nonzero(np.diff(each, prepend=False) & each) for each in sequences)
    return bool(gaps > 1 and sequences[0].mean() > 0.1)


def coefficient_arrays(
    rows: Rows, name: str, degree: int, errors: bool, normalized: bool
) -> dict[str, Array]:
    """The arrays of a `GravityModel`, fully normalised, to this degree."""
    n, m = rows.numbers[:, :2].T.astype(np.int64)
    values = rows.numbers[:, 2 : 6 if errors else 4]
    if not normalized:
        values = _normalized(values, n, m)
        rows.refuse(np.isinf(values).sum(axis=1) > 0, name, "the coefficient cannot be normalised")
    if is_earths_c20(values[(n == 2) & (m == 0), 0]):
        largest = np.maximum(abs(values[:, 0]), abs(values[:, 1]))
        wrong = (largest > 1e-4) & (n > 0) & ((n != 2) | (m != 0))
        rows.refuse(wrong, name, "degree {n}, order {m} is far too large for the Earth")
    kept = n <= degree
    place = (n + m * (degree + 1))[kept]
    arrays = {}
    for key, column in zip(
        ("cosine", "sine", "cosine_error", "sine_error"), values.T, strict=False
    ):
        flat = np.zeros((degree + 1) ** 2)
        flat[place] = np.nan_to_num(column[kept], copy=False)
        arrays[key] = flat.reshape(degree + 1, degree + 1, order="F")
    arrays["sine"][:, 0] = 0.0
    if not arrays["cosine"][0, 0]:
        arrays["cosine"][0, 0] = implied_c00(values[(n == 2) & (m == 0), 0], int(n.max()))
    return arrays


def implied_c00(c20: Array, degree: int) -> float:
    """For a C00 that is absent or zero: 1, unless the flattening has been taken out too."""
    return float(degree < 2 or (abs(c20) > abs(_EARTH_C20) / 2).any())


def is_earths_c20(values: Array) -> bool:
    return bool((abs(values / _EARTH_C20 - 1) < 0.01).any())


def _normalized(values: Array, n: Array, m: Array) -> Array:
    """C̄ = C √((n + m)! / ((2 − δ)(2n + 1)(n − m)!)), in logarithms so that nothing overflows."""
    from scipy.special import gammaln

    factor = gammaln(n + m + 1) - gammaln(n - m + 1) - np.log((2 - (m == 0)) * (2 * n + 1))
    with np.errstate(divide="ignore", over="ignore"):
        return np.sign(values) * np.exp(np.log(abs(values)) + factor[:, None] / 2)
