"""Tables whose points form a grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import geoidkit
from geoidkit import Grid, Reader, Source

from ._lattice import lattice
from ._metadata import quantity_meant
from ._reading import mask_undeclared
from ._text import is_table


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
        return Grid(
            nodes, bands, points.conventions_of("value"), units={name: points.unit("value")}
        )
