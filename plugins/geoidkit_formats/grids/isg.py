"""The format of the International Service for the Geoid: versions 1.0 and 2.0."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import geoidkit
from geoidkit import Array, Grid, InputError, Nodes, Reader, Source, Writer

from ._datums import with_datums
from ._metadata import quantity_meant, stated_conventions, with_sidecar, write_sidecar
from ._reading import mask_undeclared, number_format, numbers_in, opening, require_count, write_rows
from ._writing import GEOIDS, even_steps, first_band, require_geographic
from .xyz import lattice

NODATA = -9999.0
_HEAD = re.compile(r"^[ \t]*begin_of_head.*\n((?:.*\n){1,80}?)[ \t]*end_of_head.*\n?", re.MULTILINE)
_ENTRY = re.compile(r"^([^:=\n]{1,40})[:=](.*)", re.MULTILINE)
_SEXAGESIMAL = re.compile(r"([-+]?)(\d+)[^\d.]+(\d+)[^\d.]+(\d+\.?\d*)\D*")


@dataclass(frozen=True)
class _IsgHeader:
    file: str
    entries: dict[str, str]

    def number(self, *keys: str) -> float:
        """The first of these entries that is given; degrees may have minutes and seconds."""
        key = next((key for key in keys if key in self.entries), keys[0])
        text = self.entries.get(key, "---")
        if angle := _SEXAGESIMAL.fullmatch(text):
            size = sum(float(part) / 60**k for k, part in enumerate(angle.groups()[1:]))
            text = f"{angle[1]}{size}"
        try:
            if abs(float(text)) < 1e39:
                return float(text)
        except ValueError:
            pass
        raise InputError(f"{self.file}: {key} is {text!r}, not a number. Mend the header.")

    def axis(self, count: int, angle: str, length: str) -> Array:
        """Rising nodes. The limits are cell edges in some files and nodes in others."""
        low, high = (self.number(f"{angle} {end}", f"{length} {end}") for end in ("min", "max"))
        step = self.number(f"delta {angle}", f"delta {length}")
        high += 360 * (angle == "lon" and high < low)
        as_nodes, as_cells = (abs(high - low - step * steps) for steps in (count - 1, count))
        # Over many nodes, a rounded step drifts; whole arc-seconds then settle it.
        if self.entries.get("coord type") != "projected" and min(as_nodes, as_cells) > 0.05 * step:
            step = round(step * 3600) / 3600
            as_nodes, as_cells = (abs(high - low - step * steps) for steps in (count - 1, count))
        if not min(as_nodes, as_cells) < 0.3 * step:
            raise InputError(
                f"{self.file}: {count} nodes {step:g} apart do not span {low:g} to {high:g}. Mend "
                "the header's limits, deltas, nrows or ncols."
            )
        if as_nodes <= as_cells:
            return np.linspace(low, high, count)
        return np.linspace(low, high, 2 * count + 1)[1::2]


def _entries(text: str) -> dict[str, str]:
    pairs = ((" ".join(key.lower().split()), value.strip()) for key, value in _ENTRY.findall(text))
    return {key: value for key, value in pairs if value.strip("-")}


class IsgReader(Reader):
    name = "isg"
    description = "ISG 1.0 and 2.0 geoids; sparse ones where their points form a grid"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        text = opening(source)
        return "begin_of_head" in text and "nrows" in text and "ncols" in text

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        name, text = source.name, geoidkit.read_text(source)
        if (head := _HEAD.search(text, 0, 1 << 17)) is None:
            raise InputError(f"{name} has no line end_of_head. Fetch it again.")
        header = _IsgHeader(name, entries := _entries(head[1]))
        if "isg format" in entries and header.number("isg format") >= 3:
            raise InputError(f"{name} is ISG {entries['isg format']}. Convert it to ISG 2.0.")
        rows, columns = int(header.number("nrows")), int(header.number("ncols"))
        if min(rows, columns) < 1:
            raise InputError(f"{name}: nrows and ncols must be positive. Mend the header.")
        numbers = numbers_in(name, text, head.end())
        require_count(name, numbers.size, rows * columns)
        nodes, values = _arranged(header, numbers.reshape(rows, columns))
        if "nodata" in entries:
            values[values == header.number("nodata")] = np.nan
        if entries.get("coord type") == "projected":
            nodes = Nodes(nodes.y, nodes.x, f"EPSG:{header.number('epsg code'):.0f}")
        stated = quantity_meant(entries.get("data type"))
        band = stated or "geoid"
        unit = entries.get("data units") or entries.get("units", "m")
        bands = {band: mask_undeclared(name, values)}
        grid = Grid(nodes, bands, stated_conventions(entries), units={band: unit})
        code = entries.get("epsg code", "")
        grid = with_datums(
            grid, f"EPSG:{code}" if code.isdecimal() else None, explicit=bool(stated)
        )
        return with_sidecar(grid, source)


def _arranged(header: _IsgHeader, table: Array) -> tuple[Nodes, Array]:
    ordering = header.entries.get("data ordering", "").lower()
    if header.entries.get("data format") != "sparse":
        y, x = (
            header.axis(table.shape[0], "lat", "north"),
            header.axis(table.shape[1], "lon", "east"),
        )
        y, x = y if "s-to-n" in ordering else y[::-1], x[::-1] if "e-to-w" in ordering else x
        return Nodes(y, x), table
    if table.shape[1] != 3:
        raise InputError(f"{header.file}: a sparse file has three columns. Mend ncols.")
    y, x = table.T[1::-1] if ordering.startswith(("lon", "east")) else table.T[:2]
    geographic = header.entries.get("coord type") != "projected"
    nodes, bands = lattice(header.file, y, x, {"value": table[:, 2]}, geographic=geographic)
    return nodes, bands["value"]


class IsgWriter(Writer):
    name = "isg"
    description = "ISG 2.0, the exchange format for geoids and quasigeoids"
    kinds = ("grid",)
    extensions = (".isg",)

    def write(self, data: Grid, path: Path) -> None:
        require_geographic(data, path)
        if data.quantity not in GEOIDS:
            raise InputError(
                f"{path.name}: ISG holds a geoid or a height anomaly, not {data.quantity}. Write "
                ".tif, .nc or .gri."
            )
        grid = first_band(data, path)
        words, numbers = _words(grid, path), _numbers(grid, path)
        lines = [
            f"Written by geoidkit {geoidkit.__version__}"
            + (" from SIMULATED data." if grid.conventions.simulated else "."),
            "begin_of_head " + "=" * 48,
            *(f"{key:<15}: {_one_line(text or '---')}" for key, text in words.items()),
            *(f"{key:<15}= {text:>11}" for key, text in numbers.items()),
            "end_of_head " + "=" * 50,
        ]
        values = np.where(np.isfinite(grid.values), grid.values, np.nan)
        style = number_format(values, double=False)
        with path.open("w", encoding="utf-8", newline="\n") as stream:
            stream.write("\n".join(lines) + "\n")
            write_rows(stream, np.nan_to_num(values, nan=NODATA), style, values.shape[1])
        write_sidecar(grid, path)


def _one_line(text: str) -> str:
    return " ".join(text.replace("_of_head", " of head").split())[:80]


def _words(grid: Grid, path: Path) -> dict[str, str | None]:
    ellipsoid = grid.conventions.ellipsoid
    return {
        "model name": re.sub("[:=]", " ", path.stem),
        "model year": str(datetime.date.today().year),
        "model type": "gravimetric",
        "data type": "geoid" if grid.quantity == "geoid" else "quasi-geoid",
        "data units": "meters",
        "data format": "grid",
        "data ordering": "N-to-S, W-to-E",
        "ref ellipsoid": str(ellipsoid) if ellipsoid else None,
        "ref frame": None,
        "height datum": None,
        "tide system": grid.conventions.tide_system,
        "coord type": "geodetic",
        "coord units": "deg",
        "map projection": None,
        "EPSG code": None,
    }


def _numbers(grid: Grid, path: Path) -> dict[str, str]:
    """The limits are the outer nodes, which is how current GDAL takes version 2.0."""
    (height, width), region = even_steps(grid.nodes, path), grid.nodes.region
    angles = {
        "lat min": region.south,
        "lat max": region.north,
        "lon min": region.west,
        "lon max": region.east,
        "delta lat": height,
        "delta lon": width,
    }
    return {key: f"{angle:.15f}" for key, angle in angles.items()} | {
        "nrows": str(grid.nodes.y.size),
        "ncols": str(grid.nodes.x.size),
        "nodata": f"{NODATA:.4f}",
        "creation date": f"{datetime.date.today():%d/%m/%Y}",
        "ISG format": "2.0",
    }
