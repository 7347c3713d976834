"""Grids from ICGEM's calculation service (.gdf)."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import geoidkit
from geoidkit import Grid, InputError, Reader, Source

from ._metadata import leading_number, quantity_meant, stated_conventions
from ._text import numbers_in, opening, require_count
from .xyz import lattice

_END = re.compile(r"^[ \t]*end_of_head.*\n?", re.MULTILINE)
_KEYWORD = re.compile(r"^[ \t]*(\w+)[ \t]+(\S.*)", re.MULTILINE)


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
        return Grid(nodes, bands, conventions, units=units)
