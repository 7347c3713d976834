"""RTKLIB's solution files (.pos), in degrees, in degrees, minutes and seconds, or Earth-centred."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from geoidkit import WGS84, Array, InputError, Points, Reader, Source, read_text

from ._fixes import ELLIPSOIDAL, PHYSICAL, fixes_as_points, narrow_head

# The time scale, the separator, and the labels from the first coordinate on.
_LABELS = re.compile(
    r"^%[ \t]*(GPST|UTC|JST)[ \t]*(\S{0,3}?)[ \t]*"
    r"((?:latitude\((?:deg|d'\"|dms)\)|x-ecef\(m\)|e-baseline\(m\)).*)",
    re.MULTILINE,
)
_LEGEND = re.compile(r"^%.*?lat/lon/height=([^/\n]*)/(\w*)", re.MULTILINE)
_HEIGHTS = {"ellipsoidal": ELLIPSOIDAL, "geodetic": PHYSICAL}  # its word for "above the geoid"
_TIME = re.compile(
    r"\s*(?:(\d{4}[/-]\d\d[/-]\d\d)[ T]+(\d\d?:\d\d:[\d.]+)|(\d{1,4})[^\d.]+([\d.]+))"
)


class RtklibReader(Reader):
    name = "rtklib"
    description = "GNSS solutions from RTKLIB (.pos)"
    kind = "points"

    def recognizes(self, source: Source) -> bool:
        head = narrow_head(source)
        return b"%" in head and bool(_LABELS.search(head.decode("latin-1").replace("\r", "\n")))

    def read(self, source: Source, options: Mapping[str, Any]) -> Points:
        name, text = source.name, read_text(source)
        layouts = {(*found[:2], " ".join(found[2].split())) for found in _LABELS.findall(text)}
        legends = set(_LEGEND.findall(text))
        if len(layouts) != 1 or len(legends) > 1:
            raise InputError(f"{name} joins solutions with different headers. Split it.")
        [(timescale, separator, header)] = layouts
        labels = header.replace(separator or " ", " ").split()
        if labels[0].startswith("e-baseline"):
            raise InputError(
                f"{name} holds east, north and up from the base, and no positions. In RTKLIB, set "
                "the solution format to Lat/Lon/Height."
            )
        is_cartesian = labels[0].startswith("x-ecef")
        parts = 1 if is_cartesian or "(deg)" in labels[0] else 3  # numbers to an angle
        times, cells, lines = _rows(text, name, separator, max(len(labels), 3) + 2 * (parts - 1))
        numbers = _numbers(cells[:, : 2 * parts + 1], lines, name)
        if is_cartesian:
            position = _geodetic(numbers, lines, name)
        else:
            angles = _degrees(numbers[:, :parts]), _degrees(numbers[:, parts:-1])
            position = {"lat": angles[0], "lon": angles[1], _height(text, name): numbers[:, -1]}
        rest = dict(zip(labels[3:], cells[:, 2 * parts + 1 :].T, strict=True))
        if "Q" in rest:  # 0 is no solution
            position = {key: np.where(rest["Q"] == "0", np.nan, x) for key, x in position.items()}
        # The columns keep the file's order, so that --columns can count them.
        columns = _times(times, separator) | position | rest
        columns["timescale"] = [timescale] * len(lines)
        return fixes_as_points(name, columns, options.get("crs"), lines)


def _height(text: str, name: str) -> str:
    """The name of the column of heights; without the legend their kind is unknown."""
    if (legend := _LEGEND.search(text)) is None:
        return "height"
    if legend[1].upper() != "WGS84" or legend[2] not in _HEIGHTS:
        line = text.count("\n", 0, legend.start()) + 1
        raise InputError(
            f"{name}, line {line}: the solution is {legend[2]} on the datum {legend[1]}, which can "
            "lie hundreds of metres from WGS84. In RTKLIB, set the datum to WGS84 and the height "
            "to ellipsoidal."
        )
    return _HEIGHTS[legend[2]]


def _rows(
    text: str, name: str, separator: str, width: int
) -> tuple[list[tuple[str, ...]], Array, list[int]]:
    """Each row's time, its other cells, and its line."""
    times, rows, lines = [], [], []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("%"):
            continue
        time = _TIME.match(line)
        cells = line[time.end() :].replace(separator or " ", " ").split() if time else []
        if time is None or len(cells) < width:
            raise InputError(
                f"{name}, line {number}: the row is cut short or garbled; the header calls for a "
                f"time and {width} numbers. Mend or delete that line."
            )
        times.append(time.groups(""))
        rows.append(cells[:width])
        lines.append(number)
    if not rows:
        raise InputError(f"{name} holds no solution. Check the processing in RTKLIB.")
    return times, np.array(rows, np.dtypes.StringDType()), lines


def _numbers(cells: Array, lines: list[int], name: str) -> Array:
    numbers = np.empty(cells.shape)
    try:
        numbers[:] = cells.astype(float)
    except ValueError:
        for line, row in zip(lines, cells, strict=True):
            try:
                row.astype(float)
            except ValueError:
                raise InputError(
                    f"{name}, line {line}: {' '.join(row)[:80]!r} is not a position. Mend or "
                    "delete that line."
                ) from None
    return numbers


def _degrees(parts: Array) -> Array:
    """From degrees, or degrees, minutes and seconds; the sign may stand on a zero."""
    size = abs(parts) @ 60.0 ** -np.arange(parts.shape[1])
    return np.where(np.signbit(parts).any(axis=1), -size, size)


def _geodetic(cartesian: Array, lines: list[int], name: str) -> dict[str, Array]:
    x, y, z = cartesian.T
    radius = np.linalg.norm(cartesian, axis=1)
    if (inside := (radius > 0) & (radius < 6.3e6)).any():
        raise InputError(
            f"{name}, line {lines[inside.argmax()]}: the point lies deep inside the Earth. Mend or "
            "delete that line."
        )
    radius[radius == 0] = np.nan  # no solution
    latitude, height = WGS84.to_geodetic(np.degrees(np.arctan2(z, np.hypot(x, y))), radius)
    return {"lat": latitude, "lon": np.degrees(np.arctan2(y, x)), ELLIPSOIDAL: height}


def _times(times: list[tuple[str, ...]], separator: str) -> dict[str, Any]:
    dates, clocks, weeks, seconds = zip(*times, strict=True)
    if not dates[0]:
        return {"week": weeks, "seconds": seconds}
    if not separator:
        return {"date": dates, "clock": clocks}
    return {"time": [f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)]}
