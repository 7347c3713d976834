"""Geoids in their publishers' own layouts: NGS and GSI text, AUSGeoid lines, GeographicLib."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

import geoidkit
from geoidkit import WGS84, Conventions, Grid, InputError, Nodes, Reader, Source

from ._reading import (
    gather,
    mask_undeclared,
    numbers_in,
    opening,
    require_count,
    wanted_window,
)
from .xyz import lattice

_EITHER_KIND = Conventions(height_kind="physical")
_REAL = r"[-+]?\d*\.\d*(?:[Ee][-+]?\d+)?"
# South, west, two steps, two counts, the kind of number, and in Japan the model's version.
_NGS_HEADER = re.compile(
    r"\s*" + rf"({_REAL})[ \t]+" * 4 + r"(\d{1,6})[ \t]+(\d{1,6})[ \t]+[01]\b([^\r\n]*)[\r\n]+"
)
_GSI_NODATA = 999.0
_GEO_LINE = re.compile(
    r"^GEO *-?[\d.]+ *[NS] *\d+ +\d+ +[\d.]+ *[EW] *\d+ +\d+ +[\d.]+.*", re.MULTILINE
)
_AUSGEOID_NODATA = -999.0
_GAP = rb"(?:\s|#[^\n]*\n)+"
_PGM_HEADER = re.compile(rb"P5" + (_GAP + rb"(\d{1,9})") * 3 + rb"\s")


class NgsTextReader(Reader):
    name = "ngs-text"
    description = "Text geoids of the US NGS and Japan's GSI (GSIGEO)"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        text = opening(source)
        if not (header := _NGS_HEADER.match(text)) or not re.match(r"\s*($|[A-Za-z])", header[7]):
            return False
        # A table's next row would have whole numbers in the same columns.
        row = text[header.end() :].partition("\n")[0].split()[:8]
        return all("." in word for word in row) and min(map(int, header.group(5, 6))) > 1

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        text = geoidkit.read_text(source)
        header = _NGS_HEADER.match(text)
        label = numbers_in(source.name, " ".join(header.groups()[:6])) if header else np.zeros(6)
        south, west, height, width, rows, columns = label
        if header is None or min(height, width) <= 0:
            raise InputError(f"{source.name}, line 1: the steps must be positive. Mend the header.")
        values = numbers_in(source.name, text, header.end())
        require_count(source.name, values.size, int(rows * columns))
        values[values == _GSI_NODATA] = np.nan
        y, x = south + _meant(height) * np.arange(rows), west + _meant(width) * np.arange(columns)
        # NGS gives deflections the same layout, and only GSI's files name a version.
        band = "geoid" if header[7].strip() else "value"
        values = mask_undeclared(source.name, values.reshape(y.size, x.size))
        return Grid(Nodes(y, x), {band: values}, _EITHER_KIND)


def _meant(step: float) -> float:
    """GSI writes 1′ as 0.016667, which would put its last row 67 m too far north."""
    whole_seconds = round(step * 3600) / 3600
    return whole_seconds if abs(whole_seconds - step) < min(1e-6, 1e-3 * step) else step


class AusgeoidReader(Reader):
    name = "ausgeoid"
    description = "AUSGeoid text, with a GEO line for each node"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        return bool(_GEO_LINE.search(opening(source), 0, 4096))

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        text = geoidkit.read_text(source)
        first = _GEO_LINE.search(text)
        start = first.start() if first else 0
        count = text.count("GEO", start)
        text = "\n" * text.count("\n", 0, start) + text[start:]  # a title goes, and its line stays
        for word, number in {"GEO": "", "N": "1", "E": "1", "S": "-1", "W": "-1"}.items():
            text = text.replace(word, f" {number} ")
        numbers = numbers_in(source.name, text)
        if numbers.size not in (9 * count, 11 * count):
            raise InputError(
                f"{source.name} is damaged or cut short: not every GEO line has N, latitude, "
                "longitude and two deflections. Fetch it again."
            )
        table = numbers.reshape(count, -1)
        y, x = (table[:, k] * (table[:, k + 1 : k + 4] @ (3600, 60, 1)) / 3600 for k in (1, 5))
        values = np.where(table[:, 0] == _AUSGEOID_NODATA, np.nan, table[:, 0])
        return Grid(*lattice(source.name, y, x, {"geoid": values}), _EITHER_KIND)


class PgmReader(Reader):
    name = "geographiclib-pgm"
    description = "GeographicLib's global geoids (.pgm)"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        return bool(_PGM_HEADER.match(source.head))

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        name, header = source.name, _PGM_HEADER.match(source.head)
        assert header is not None
        width, height, largest = map(int, header.groups())
        notes = dict(re.findall(r"#[ \t]*(\w+)[ \t]+(.*\S)", header[0].decode("latin-1")))
        try:
            offset, scale = float(notes["Offset"]), float(notes["Scale"])
        except (KeyError, ValueError):
            raise InputError(
                f"{name} is a picture: it lacks the Offset and Scale of a GeographicLib geoid. "
                "Give the geoid's own file."
            ) from None
        if largest != 65535 or notes.get("Origin", "90N 0E").split() != ["90N", "0E"]:
            raise InputError(
                f"{name} is not a 16-bit grid of the globe from 90N 0E, as GeographicLib's are. "
                "Give the whole geoid, or a GeoTIFF."
            )
        if source.path is None:
            content = np.frombuffer(source.read_bytes(), np.uint8)[header.end() :]
        else:
            content = np.memmap(source.path, mode="r")[header.end() :]
        if content.size != 2 * width * height or not content.size:
            raise InputError(
                f"{name} is damaged or cut short: {height:,} by {width:,} nodes do not take "
                f"{content.size:,} bytes. Fetch it again."
            )
        stored = content.view(">u2").reshape(height, width)
        nodes = Nodes(np.linspace(90, -90, height), np.linspace(0, 360, width, endpoint=False))
        rows, columns, nodes = wanted_window(name, nodes, 1, options, exact=True)
        values = gather(lambda down, across: np.array(stored[down, across], float), rows, columns)
        values *= scale
        values += offset
        ellipsoid = WGS84 if "WGS84" in notes.get("Description", "") else None
        conventions = Conventions(ellipsoid=ellipsoid, height_kind="physical")
        return Grid(nodes, {"geoid": values}, conventions)
