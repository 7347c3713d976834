"""EGG_TRF_2 in ESA's Earth Explorer XML, as a stream."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NoReturn
from xml.parsers import expat

import numpy as np

from geoidkit import Array, Conventions, Gradients, InputError, Reader, Source, parse_tide_system

from .rows import in_standard_units

RECORD = "GG_spatial_Record"
_FIELDS = ("GPS_Time", "Phi", "Lambda", "Radius_from_Geocenter")
_FIELDS_OF_ZZ = ("Gravity_Gradients", "Sigmas", "Flags")
_CHUNK_BYTES = 1 << 22
_DEEPEST = 64
_LONGEST_TEXT = 4096
_RECORD_END = re.compile(rb"</(?:\w+:)?" + RECORD.encode() + rb"\s*>")
_VALUE = re.compile(rb"(?<=>)[^<>]*[^<>\s][^<>]*(?=</)")


class _RecordParser:
    """Checks the document and collects records, element by element. It accepts no DTD."""

    def __init__(self, name: str) -> None:
        self.conventions = Conventions()
        self.rows: list[list[float]] = []
        self.slots: list[int | None] = []  # where each value of the last record went
        self.record_end = -1
        self.fed = self.lines_passed_over = 0
        self._name, self._text, self.root = name, "", ""
        self._path: list[str] = []
        self._row: list[Any] | None = None
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._characters

    def feed(self, data: bytes, final: bool = False) -> None:
        self.fed += len(data)
        try:
            self._expat.Parse(data, final)
        except expat.ExpatError as error:
            self._fail(f"the XML is damaged or cut short ({expat.ErrorString(error.code)})")
        except (LookupError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            self._fail(f"its encoding cannot be read ({error})")

    def take(self) -> Array:
        rows, self.rows = self.rows, []
        return np.array(rows, float).reshape(-1, 7)

    def _fail(self, cause: str) -> NoReturn:
        line = self._expat.CurrentLineNumber + self.lines_passed_over
        raise InputError(f"{self._name}, line {line:,}: {cause}. Fetch the file again.")

    def _refuse_doctype(self, *_declaration: Any) -> None:
        self._fail("it has a DOCTYPE, whose entities are never expanded; EGG_TRF_2 has none")

    def _start(self, tag: str, _attributes: Any) -> None:
        self._path.append(tag.rpartition(":")[2])
        self._text, self.root = "", self._path[0]
        if len(self._path) > _DEEPEST:
            self._fail("its elements are nested too deep")
        if self._path[-1] == RECORD:
            self._row, self.slots = [None, None, None, None, None, 0.0, 0.0], []

    def _characters(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:_LONGEST_TEXT]

    def _end(self, _tag: str) -> None:
        tag, text, self._text = self._path.pop(), self._text.strip(), ""
        if self._row is None:
            if tag == "Tide_System":
                self.conventions = replace(self.conventions, tide_system=_tide_system(text))
            elif "simulated" in text.lower():
                self.conventions = replace(self.conventions, simulated=True)
        elif tag == RECORD:
            if None in self._row[1:]:
                self._fail("a record lacks its position or its ZZ gradient")
            self.rows.append(self._row)
            self._row, self.record_end = None, self._expat.CurrentByteIndex
        else:
            slot = _FIELDS.index(tag) if tag in _FIELDS else None
            if tag == "ZZ" and self._path[-1] in _FIELDS_OF_ZZ:
                slot = len(_FIELDS) + _FIELDS_OF_ZZ.index(self._path[-1])
            if text:
                self.slots.append(slot)
            if slot is not None:
                self._row[slot] = self._number(tag, text)

    def _number(self, tag: str, text: str) -> float:
        try:
            return float(text.lower().replace("d", "e") or "nan")
        except ValueError:
            self._fail(f"{tag} is {text[:30]!r}, not a number")


def _tide_system(text: str) -> str | None:
    try:
        return parse_tide_system(text)
    except InputError:
        return None


def _rows_by_pattern(record: bytes, slots: list[int | None], data: bytes) -> Array | None:
    """The rows of `data`, if it is nothing but records that differ from `record` in numbers alone.

    Such records are as well formed as the one that the parser checked, and a pattern reads them
    several times faster.
    """
    between, wanted = _VALUE.split(record), [slot for slot in slots if slot is not None]
    if len(between) != len(slots) + 1 or sorted(wanted) != list(range(7)) or b"<!" in record:
        return None
    values = [rb"[-+.\w ]*+" if slot is None else rb"([-+.\w ]*+)" for slot in slots]
    pairs = zip(map(re.escape, between), [*values, b""], strict=True)
    pieces = re.split(b"".join(piece for pair in pairs for piece in pair), data)
    if any(pieces[::8]):
        return None
    del pieces[::8]
    try:
        return np.array(list(map(float, pieces))).reshape(-1, 7)[:, np.argsort(wanted)]
    except ValueError:
        return None


def _read_chunk(parser: _RecordParser, chunk: bytes) -> Iterator[Array]:
    """Parse up to the end of the second record, which is then the pattern for the rest."""
    ends = [end for end, _ in zip(_RECORD_END.finditer(chunk), range(2), strict=False)]
    done = 0
    if len(ends) == 2:
        start, done = parser.fed, ends[1].end()
        parser.feed(chunk[:done])
        last = chunk.rfind(ends[1][0]) + len(ends[1][0])
        if parser.record_end == start + ends[1].start():
            rows = _rows_by_pattern(chunk[ends[0].end() : done], parser.slots, chunk[done:last])
            if rows is not None:
                yield from (parser.take(), rows)
                parser.lines_passed_over += chunk.count(b"\n", done, last)
                done = last
    parser.feed(chunk[done:])
    yield parser.take()


def _batches(source: Source) -> Iterator[Gradients]:
    parser, count = _RecordParser(source.name), 0
    with source.open() as stream:
        while True:
            chunk = stream.read(_CHUNK_BYTES)
            if not chunk:
                parser.feed(b"", final=True)
            rows = np.concatenate(list(_read_chunk(parser, chunk)) if chunk else [parser.take()])
            time, *columns, sigma, flag = np.ascontiguousarray(rows.T)
            count += len(rows)
            yield Gradients(
                *columns, time=time, sigma=sigma, flag=flag, conventions=parser.conventions
            )
            if not chunk:
                break
    if not count and not parser.root.endswith("Header"):
        raise InputError(f"{source.name} has no {RECORD}. Give a file of the type EGG_TRF_2.")


class XmlReader(Reader):
    """A separate header (.HDR) gives a batch with no records, which carries the tide system."""

    name = "egg-trf-xml"
    description = "GOCE EGG_TRF_2 gradients in XML (.EEF, .DBL and .HDR)."
    kind = "gradients"

    def recognizes(self, source: Source) -> bool:
        return source.head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")

    def read(self, source: Source, options: Mapping[str, Any]) -> Iterator[Gradients]:
        return in_standard_units(source.name, _batches(source))
