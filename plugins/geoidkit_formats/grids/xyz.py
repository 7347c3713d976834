"""Grids that are listed node by node, in any order: plain tables, and ICGEM's .gdf."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import geoidkit
from geoidkit import Array, Grid, InputError, Nodes, Reader, Source

from ._datums import with_height_kind
from ._metadata import leading_number, quantity_meant, stated_conventions
from ._reading import is_table, mask_undeclared, numbers_in, opening, require_count, require_room

_LEAST_FILLED = 0.02
_END = re.compile(r"^[ \t]*end_of_head.*\n?", re.MULTILINE)
_KEYWORD = re.compile(r"^[ \t]*(\w+)[ \t]+(\S.*)", re.MULTILINE)


def lattice(
    name: str, y: Array, x: Array, columns: Mapping[str, Array], *, geographic: bool = True
) -> tuple[Nodes, dict[str, Array]]:
    """Nodes and bands from points in any order. Nodes that are not listed have no data."""
    if not (y.size and np.isfinite(y + x).all()):
        raise InputError(f"{name} lists no nodes, or some lack coordinates. Export it again.")
    (ys, row), (xs, column) = _axis(y), _axis(_unbroken(x) if geographic else x)
    size = ys.size * xs.size
    # Scattered points, rounded, lie on a lattice too, but leave nearly all of it empty.
    if y.size < max(_LEAST_FILLED * size, min(size, 1.5 * max(ys.size, xs.size))):
        raise InputError(
            f"{name} is not a grid: its {y.size:,} points do not lie in rows and columns. Give a "
            "raster, or a table of a grid's nodes in latitude and longitude."
        )
    require_room(name, ys.size, xs.size, len(columns))
    bands = {}
    for band, listed in columns.items():
        values = bands[band] = np.full((ys.size, xs.size), np.nan)
        values[row, column] = listed
        spread = np.fmax.reduce(listed) - np.fmin.reduce(listed)
        if (clashes := np.flatnonzero(np.abs(values[row, column] - listed) > 1e-3 * spread)).size:
            raise InputError(
                f"{name} gives different values for one node, at latitude {y[clashes[0]]:.10g} "
                f"and longitude {x[clashes[0]]:.10g}. Keep one row for each node."
            )
    return Nodes(ys, xs), bands


def _unbroken(longitude: Array) -> Array:
    """Longitudes without the jump that a grid across 180° or 0° has in some conventions."""
    distinct = np.unique(longitude)
    if distinct.size > 2:
        gaps = np.diff(distinct)
        outside = 360 - (distinct[-1] - distinct[0])
        if gaps.max() > max(1.5 * np.median(gaps), 1.5 * outside, 20):
            beyond = longitude <= distinct[np.argmax(gaps)]
            return longitude + 360 * (beyond - int(distinct[0] >= 0))
    return longitude


def _axis(coordinates: Array) -> tuple[Array, Array]:
    """The rising nodes, with any that are wholly missing put back; and each point's number."""
    distinct, number = np.unique(coordinates, return_inverse=True)
    if distinct.size > 2:  # one node may be spelt in two ways, as 0.3 and 0.30000001
        gaps = np.diff(distinct)
        is_new = np.append(True, gaps > min(2e-3 * gaps.max(), 2e-5))
        distinct, number = distinct[is_new], (np.cumsum(is_new) - 1)[number]
    if distinct.size < 3:
        return distinct, number
    gaps = np.diff(distinct)
    # Rounded to two decimals, a step of 1′ is 0.01 or 0.02, with nothing missing.
    alike = gaps.max() < max(1.5 * np.median(gaps), 0.021 * (gaps.min() > 0.009))
    if alike and _is_even(distinct, np.arange(distinct.size), 0.35):
        return distinct, number
    step = gaps[gaps < 1.5 * np.percentile(gaps, 25, method="lower")].mean()
    place = np.append(0, np.cumsum(np.maximum(np.rint(gaps / step), 1)))
    if distinct.size <= place[-1] <= 50 * coordinates.size and _is_even(distinct, place, 0.1):
        return np.linspace(distinct[0], distinct[-1], int(place[-1]) + 1), place.astype(int)[number]
    return distinct, number


def _is_even(nodes: Array, place: Array, tolerance: float) -> bool:
    step = (nodes[-1] - nodes[0]) / place[-1]
    return bool(np.abs(nodes - nodes[0] - step * place).max() <= tolerance * step)


class XyzReader(Reader):
    name = "xyz"
    description = "A table of latitude, longitude and value whose rows, in any order, form a grid"
    kind = "grid"
    fallback = True
    reads_tables = True

    def recognizes(self, source: Source) -> bool:
        return is_table(source)

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        band = str(options.get("band") or "")
        by_name = "" if band.isdecimal() else band
        points = geoidkit.read_points(
            source,
            required=("value",),
            optional=(),
            columns=options.get("columns") or (f"value={by_name}" if by_name else None),
            option=options.get("option", "--columns"),
            keep_incomplete=True,  # a node without a value is a gap, and still a node
        )
        name = by_name or quantity_meant(points.provenance["columns"].get("value")) or "value"
        placed = np.isfinite(points.latitude + points.longitude)
        columns = {name: mask_undeclared(source.name, np.array(points["value"][placed], float))}
        nodes, bands = lattice(
            source.name, points.latitude[placed], points.longitude[placed], columns
        )
        conventions, units = points.conventions_of("value"), {name: points.unit("value")}
        return with_height_kind(Grid(nodes, bands, conventions, units=units), explicit=False)


class IcgemGridReader(Reader):
    name = "icgem-grid"
    description = "ICGEM grids (.gdf), with their functional, unit, ellipsoid and tide system"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        return b"latitude_parallels" in source.head[:8192] and bool(_END.search(opening(source)))

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        text = geoidkit.read_text(source)
        if (end := _END.search(text)) is None:
            raise InputError(f"{source.name} has no line end_of_head. Fetch it again.")
        header = {key: value.strip() for key, value in _KEYWORD.findall(text[: end.start()])}
        numbers = numbers_in(source.name, text, end.end())
        layout = header.get("grid_format", "long_lat_value").split("_")
        count = header.get("number_of_gridpoints", "")
        if not (count.isdecimal() and len(count) < 15 and len(layout) > 2):
            raise InputError(
                f"{source.name}: number_of_gridpoints or grid_format is not valid. Fetch it again."
            )
        require_count(source.name, numbers.size, int(count) * len(layout))
        table = numbers.reshape(-1, len(layout))
        functional = (header.get("functional") or "value").split()[0]
        name = quantity_meant(functional) or functional
        columns = {
            name: np.where(
                table[:, -1] == leading_number(header.get("gapvalue")), np.nan, table[:, -1]
            )
        }
        conventions, units = stated_conventions(header), {name: header.get("unit", "")}
        if "height" in layout[2:-1]:
            columns.setdefault("elevation", table[:, layout.index("height")])
            conventions = replace(conventions, surface="terrain", height=None)
        nodes, bands = lattice(source.name, table[:, 1], table[:, 0], columns)
        return with_height_kind(Grid(nodes, bands, conventions, units=units), explicit=True)
