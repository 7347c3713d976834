"""Lists of points under a header of keywords: ICGEM's calculation service and sparse ISG."""

import io
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from geoidkit import (
    Conventions,
    Points,
    Reader,
    Source,
    Table,
    read_points,
    read_text,
    warn,
)

from ..grids._metadata import stated_conventions

_SPARSE = re.compile(rb"^data format\s*[:=]\s*sparse", re.MULTILINE | re.IGNORECASE)
_ISG_QUANTITIES = {"geoid": "geoid", "quasi-geoid": "height-anomaly"}


class IcgemPointsReader(Reader):
    name = "icgem-points"
    description = "Points and grids from ICGEM's calculation service (.dat, .gdf), as points"
    kind = "points"

    def recognizes(self, source: Source) -> bool:
        marks = (b"description of columns", b"grid_format")
        return b"end_of_head" in source.head and any(mark in source.head for mark in marks)

    def read(self, source: Source, options: Mapping[str, Any]) -> Points:
        head, body = _head_and_body(source)
        keys = dict(re.findall(r"^ *([a-z_]+) +(\S+)", head, re.MULTILINE))
        if "description of columns" in head:
            described = head.partition("description of columns")[2]
            columns = re.findall(r"^ *\d+ +(\w+)[^\[\n]*(?:\[(.*?)\])?", described, re.MULTILINE)
        else:
            heights = [("h_over_geoid", "meter")] * ("height" in keys.get("grid_format", ""))
            value = keys.get("functional", "value"), keys.get("unit", "")
            columns = [("longitude", ""), ("latitude", ""), *heights, value]
        count = keys.get("number_of_points") or keys.get("number_of_gridpoints")
        points = _points(source, head, body, columns, gap=keys.get("gapvalue"), count=count)
        return replace(points, conventions=_conventions(keys))


class SparseIsgReader(Reader):
    name = "isg-sparse"
    description = "Scattered geoid heights in ISG 2.0"
    kind = "points"

    def recognizes(self, source: Source) -> bool:
        return b"end_of_head" in source.head and _SPARSE.search(source.head) is not None

    def read(self, source: Source, options: Mapping[str, Any]) -> Points:
        head, body = _head_and_body(source)
        pairs = re.findall(r"^([\w ]+)[:=](.*)", head.rpartition("begin_of_head")[2], re.MULTILINE)
        keys = {key.strip().lower(): value.strip() for key, value in pairs if "---" not in value}
        crs, order = None, ["latitude", "longitude"]
        if keys.get("coord type", "").lower() == "projected":
            code = keys.get("epsg code")
            crs, order = options.get("crs") or (code and f"EPSG:{code}"), ["northing", "easting"]
        if keys.get("data ordering", "").lower().startswith(("lon", "east")):
            order.reverse()
        quantity = _ISG_QUANTITIES.get(keys.get("data type", "").lower(), "geoid")
        columns = [*((name, "") for name in order), (quantity, keys.get("data units", ""))]
        points = _points(source, head, body, columns, keys.get("nodata"), keys.get("nrows"), crs)
        return replace(points, conventions=_conventions(keys))


def _head_and_body(source: Source) -> tuple[str, str]:
    head, _, rest = read_text(source).partition("end_of_head")
    return head, rest.partition("\n")[2]


def _points(
    source: Source,
    head: str,
    body: str,
    columns: list[tuple[str, str]],
    gap: str | None,
    count: str | None,
    crs: str | None = None,
) -> Points:
    """The body as a plain table, with a line of names in place of end_of_head."""
    names = " ".join(re.sub(r"[^\w-]", "_", name) for name, _ in columns)
    table = ("\n" * head.count("\n") + f"{names}\n{body}").encode()
    plain = Source(source.name, lambda: io.BytesIO(table.replace(b"end_of_head", b"")))
    points = read_points(plain, required=(), optional=(), crs=crs)
    if count and count.lstrip("0") != str(len(points)):
        warn(f"{source.name} announces {count[:20]} points and has {len(points)}. Is it cut short?")
    rows = dict(points.source.columns) if points.source else {}
    with suppress(ValueError):  # the table reader names the line of a bad number
        last = next(reversed(rows))
        cells = np.asarray(rows[last])
        rows[last] = np.where(cells.astype(float) == float(gap or "nan"), "", cells)
    units = {name: unit for name, unit in columns if unit and unit != "degree"}
    return replace(points, source=Table(rows), units=units)


def _conventions(keys: Mapping[str, str]) -> Conventions:
    return replace(stated_conventions(keys), surface=None, height=None)  # the rows have heights
