"""Logs of NMEA 0183: the fixes in GGA or GNS sentences of any talker.

Both give the altitude above the receiver's own geoid, and that geoid's separation from the
ellipsoid. Only their sum, the ellipsoidal height, is what the receiver measured.
"""

import math
import re
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import xor
from typing import Any

import numpy as np

from geoidkit import InputError, Points, Reader, Source, read_text, warn

from ._fixes import ELLIPSOIDAL, PHYSICAL, fixes_as_points, narrow_head

# A logger may put a time before a sentence. One in the last cell of a table does not make a log.
_START = re.compile(
    rb"(?:^|[\x01-\x08\r\x80-\xff])(?:NMEA,|\[?[\d:./TZ+-]{6,30}(?: [\d:.]{8,18})?\]?[ \t,;]+)?"
    rb"\$[A-Z]{2}(?:GGA|GNS|RMC|GLL|GSA|GSV),",
    re.MULTILINE,
)
_SENTENCE = re.compile(rb"\$([A-Z]{2}(GGA|GNS|DTM),[ -#%-)+-~]*)(?:\*([0-9A-Fa-f]{2}))?")
_METRES = {"M": 1.0, "": 1.0, "F": 0.3048}
_COLUMNS = (
    "time",
    "lat",
    "lon",
    ELLIPSOIDAL,
    PHYSICAL,
    "separation",
    "quality",
    "satellites",
    "hdop",
)


class NmeaReader(Reader):
    name = "nmea"
    description = "GNSS fixes in a log of NMEA 0183 (GGA or GNS)"
    kind = "points"

    def recognizes(self, source: Source) -> bool:
        return b"$" in source.head and _START.search(narrow_head(source)) is not None

    def read(self, source: Source, options: Mapping[str, Any]) -> Points:
        name = source.name
        is_wide = source.head.startswith((b"\xff\xfe", b"\xfe\xff"))
        # Not as text, since a receiver may log binary messages between the sentences.
        sentences = list(_sentences(read_text(source).encode() if is_wide else source.read_bytes()))
        for line, kind, fields in sentences:
            if kind == "DTM" and fields and fields[0] not in ("W84", ""):
                raise InputError(
                    f"{name}, line {line}: the receiver's datum is {fields[0]}, not WGS84. Set it "
                    "to WGS84, or transform the positions and give them as a table."
                )
        # A receiver that sends both kinds repeats each fix.
        used = "GGA" if any(kind == "GGA" and x for _, kind, x in sentences) else "GNS"
        rows, lines = [], []
        skipped: dict[str, list[int]] = {
            "have no fix": [],
            "are garbled or fail their checksum": [],
        }
        no_fix, garbled = skipped.values()
        for line, kind, fields in sentences:
            try:
                if kind == used and (fix := _fix(kind, fields)):
                    rows.append(fix)
                    lines.append(line)
                elif kind == used:
                    no_fix.append(line)
            except (ValueError, LookupError):
                garbled.append(line)
        for cause, at in skipped.items():
            if at:
                warn(
                    f"{name}: {len(at):,} sentence(s) {cause} and are dropped, the first at line "
                    f"{at[0]}."
                )
        if not rows:
            raise InputError(
                f"{name} has no sound GGA or GNS sentence with a fix, and only those hold heights. "
                "Set the receiver to log GGA."
            )
        columns = dict(zip(_COLUMNS, zip(*rows, strict=True), strict=True))
        if not np.any(columns["separation"]):
            warn(
                f"{name} gives a geoid separation of 0 throughout, so its altitudes are taken as "
                "ellipsoidal heights. Check that the receiver applies no geoid."
            )
            del columns[PHYSICAL]
        return fixes_as_points(name, columns, options.get("crs"), lines)


def _sentences(content: bytes) -> Iterator[tuple[int, str, list[str]]]:
    """The line, the kind and the fields of each sentence; no fields if its checksum fails."""
    found = list(_SENTENCE.finditer(content))
    # Where checksums are the rule, a sentence without one was cut short.
    are_summed = 2 * sum(match[3] is not None for match in found) >= len(found)
    line_end = b"\n" if b"\n" in content else b"\r"
    line, position = 1, 0
    for match in found:
        line, position = line + content.count(line_end, position, match.start()), match.start()
        is_sound = int(match[3], 16) == reduce(xor, match[1]) if match[3] else not are_summed
        yield line, match[2].decode(), match[1].decode().split(",")[1:] if is_sound else []


def _fix(kind: str, fields: list[str]) -> tuple[Any, ...] | None:
    """The row of `_COLUMNS`; None where the receiver had no fix."""
    time, north, north_side, east, east_side, quality, satellites, hdop = fields[:8]
    if not (north and east and quality.strip("0N")):  # GNS has a letter for each constellation
        return None
    if kind == "GGA":
        altitude, separation = _metres(fields[8], fields[9]), _metres(fields[10], fields[11])
    else:
        altitude, separation = _metres(fields[8]), _metres(fields[9])
    return (
        re.sub(r"^(\d\d)(\d\d)(?=\d\d)", r"\1:\2:", time),
        _degrees(north) * {"N": 1, "S": -1}[north_side],
        _degrees(east) * {"E": 1, "W": -1}[east_side],
        altitude + separation,
        altitude,
        separation,
        quality,
        satellites,
        hdop,
    )


def _degrees(text: str) -> float:
    """From degrees and minutes, packed as dddmm.mmmm."""
    degrees, minutes = divmod(float(text), 100)
    if not (degrees >= 0 and minutes <= 60):
        raise ValueError(text)
    return degrees + minutes / 60


def _metres(text: str, unit: str = "M") -> float:
    return float(text) * _METRES[unit.strip().upper()] if text else math.nan
