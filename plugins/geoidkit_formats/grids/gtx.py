"""NOAA's GTX: the south-west node, two steps and two counts, then float32 rows from the south."""

import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geoidkit import Conventions, Grid, InputError, Nodes, Reader, Source, Writer

from ._metadata import with_sidecar, write_sidecar
from ._reading import gather, mask_undeclared, wanted_window
from ._writing import (
    enclosing,
    even_steps,
    filled,
    first_band,
    needs_double,
    require_geographic,
    without_repeated_column,
)

NODATA = -88.8888
_HEADER = struct.Struct(">4d2i")


class GtxReader(Reader):
    name = "gtx"
    description = "NOAA GTX vertical grids"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        return source.suffix == ".gtx"

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        south, west, height, width, *shape = _HEADER.unpack(source.head[:40].ljust(40, b"\0"))
        if not (min(shape) > 0 and height > 0 and width > 0 and abs(south) + abs(west) < 500):
            raise InputError(f"{source.name} has no valid GTX header. Fetch or export it again.")
        if source.path is None:
            content = np.frombuffer(source.read_bytes(), np.uint8)[_HEADER.size :]
        else:
            content = np.memmap(source.path, mode="r")[_HEADER.size :]
        size = content.size / (shape[0] * shape[1])
        if size not in (4, 8):  # the first files held float64
            raise InputError(
                f"{source.name} is damaged or cut short: {shape[0]:,} by {shape[1]:,} nodes do "
                f"not take {content.size:,} bytes. Fetch or export it again."
            )
        stored = content.view(f">f{size:.0f}").reshape(shape)
        nodes = Nodes(south + height * np.arange(shape[0]), west + width * np.arange(shape[1]))
        rows, columns, nodes = wanted_window(source.name, nodes, 1, options, exact=True)
        with np.errstate(invalid="ignore"):
            values = gather(
                lambda down, across: np.array(stored[down, across], float), rows, columns
            )
        values[(values == NODATA) | (values == float(np.float32(NODATA)))] = np.nan
        mask_undeclared(source.name, values)
        return with_sidecar(
            Grid(nodes, {"value": values}, Conventions(height_kind="physical")), source
        )


class GtxWriter(Writer):
    name = "gtx"
    description = "NOAA GTX, for PROJ, VDatum and survey software"
    kinds = ("grid",)
    extensions = (".gtx",)

    def write(self, data: Grid, path: Path) -> None:
        require_geographic(data, path)
        grid = without_repeated_column(first_band(data, path), path)
        nodes = enclosing(grid.nodes)
        steps = even_steps(nodes, path)
        if needs_double(grid.quantity, grid.values):
            raise InputError(
                f"{path.name}: GTX keeps seven digits, too few for {grid.quantity}. "
                "Write .tif or .nc."
            )
        # PROJ and GDAL both take a western edge from -180 up to 180.
        west = nodes.x[0] - 360 * np.floor((grid.nodes.x[0] + 180) / 360)
        with path.open("wb") as stream:
            stream.write(_HEADER.pack(max(nodes.y[-1], -90), west, *steps, *nodes.shape))
            stream.write(filled(grid.values[::-1], NODATA, ">f4").data)
        write_sidecar(grid, path)
