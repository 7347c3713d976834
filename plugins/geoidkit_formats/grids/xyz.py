"""Tables whose points form a grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import geoidkit
from geoidkit import Grid, Reader, Source

from ._lattice import lattice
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
        points = geoidkit.read_points(
            source,
            required=("value",),
            optional=(),
            columns=options.get("columns"),
            option=options.get("option", "--columns"),
        )
        values = mask_undeclared(source.name, np.array(points["value"], float))
        nodes, bands = lattice(source.name, points.latitude, points.longitude, {"value": values})
        return Grid(nodes, bands, points.conventions, units={"value": points.unit("value")})
