"""GRAVSOFT grids: south, north, west, east and two steps, then values from the north-west."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import geoidkit
from geoidkit import Array, Grid, InputError, Nodes, Reader, Source, Writer, warn

from ._metadata import distinct, with_sidecar, write_sidecar
from ._reading import (
    is_table,
    mask_undeclared,
    number_format,
    numbers_in,
    opening,
    require_count,
    wanted_bands,
    words_of,
    write_rows,
)
from ._writing import even_steps, needs_double, require_geographic

NODATA = 9999.0


class GravsoftReader(Reader):
    name = "gravsoft"
    description = "GRAVSOFT text grids, one or several in a file"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        if not is_table(source):
            return False
        if source.suffix == ".gri":
            return True
        lines = [words for line in opening(source).splitlines()[:60] if (words := words_of(line))]
        try:
            label = [float(word) for words in lines for word in words][:6]
        except ValueError:
            return False
        shape = _shape(label, tolerance=0.05)
        if shape is None or 6 not in np.cumsum([len(words) for words in lines]):
            return False
        if len({len(words) for words in lines[:-1]}) > 1:
            return True
        # Lines of equal length may be a table's, whose first six numbers fit by chance.
        count = len(geoidkit.read_text(source).split())
        return min(shape) > 2 and count % (6 + math.prod(shape)) == 0

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        grids = list(_grids(source.name, numbers_in(source.name, geoidkit.read_text(source))))
        names = distinct(["value"] * len(grids))
        if all(label == grids[0][0] for label, _ in grids):
            bands = {name: values for name, (_, values) in zip(names, grids, strict=True)}
            return with_sidecar(Grid(_nodes(*grids[0]), bands), source)
        if options.get("band") is None:
            warn(f"{source.name} holds {len(grids)} grids on different nodes. The first is used.")
        name = wanted_bands(names, options)[0]
        label, values = grids[names.index(name)]
        return Grid(_nodes(label, values), {name: values})


class GravsoftWriter(Writer):
    name = "gravsoft"
    description = "GRAVSOFT text grids, one after another for several bands"
    kinds = ("grid",)
    extensions = (".gri",)

    def write(self, data: Grid, path: Path) -> None:
        require_geographic(data, path)
        region = data.nodes.region
        label = (
            region.south,
            region.north,
            region.west,
            region.east,
            *even_steps(data.nodes, path),
        )
        with path.open("w", encoding="ascii", newline="\n") as stream:
            for name, values in data.bands.items():
                values = np.where(np.isfinite(values), values, np.nan)
                style = number_format(values, needs_double(name, values))
                stream.write(" ".join(f"{number:.12f}" for number in label) + "\n")
                write_rows(stream, np.nan_to_num(values, nan=NODATA), style, 8, between="\n")
        write_sidecar(data, path)


def _count(extent: float, step: float, tolerance: float) -> int | None:
    """Nodes along an axis; a step such as 0.0833 stands for whole arc-seconds."""
    seconds = max(round(step * 3600), 1) / 3600
    for candidate in (seconds, step) if abs(seconds - step) < 4.1e-3 * step else (step,):
        steps = extent / candidate
        if abs(steps - round(steps)) <= (tolerance if candidate == step else 0.02):
            return round(steps) + 1
    return None


def _shape(label: Sequence[float], tolerance: float) -> tuple[int, int] | None:
    if len(label) < 6:
        return None
    south, north, west, east, height, width = label
    east += 360 * (east < west)
    if not (-90.001 <= south <= north <= 90.001 and -360 <= west <= east <= west + 361 <= 721):
        return None
    if not (1e-7 < height <= 180 and 1e-7 < width <= 360):
        return None
    rows, columns = _count(north - south, height, tolerance), _count(east - west, width, tolerance)
    return (rows, columns) if rows and columns else None


def _nodes(label: Sequence[float], values: Array) -> Nodes:
    south, north, west, east = label[:4]
    rows, columns = values.shape
    y = _axis(south, north, rows, label[4])
    return Nodes(y[::-1], _axis(west, east + 360 * (east < west), columns, label[5]))


def _axis(first: float, last: float, count: int, step: float) -> Array:
    """The limits fix the nodes, but limits such as 40.1667 are rounded as the step is."""
    if round(step * 3600) and round(step, 5) == step != round(step * 3600) / 3600:
        halves = round(step * 3600) / 7200
        meant = [halves * round(limit / halves) for limit in (first, last)]
        if max(abs(meant[0] - first), abs(meant[1] - last)) < min(5.1e-5, 0.02 * step):
            first, last = meant
    return np.linspace(first, last, count)


def _grids(name: str, numbers: Array) -> Iterator[tuple[list[float], Array]]:
    start = 0
    while start == 0 or start < numbers.size:
        label = numbers[start : start + 6].tolist()
        if (shape := _shape(label, tolerance=0.5)) is None:
            cause = "holds more values than its label promises" if start else "has no valid label"
            raise InputError(
                f"{name} {cause}. A GRAVSOFT grid starts with south, north, west, east and the "
                "two steps, in degrees; convert a UTM grid to latitude and longitude first."
            )
        values = numbers[start + 6 : start + 6 + math.prod(shape)]
        require_count(name, values.size, math.prod(shape))
        values[values == NODATA] = np.nan
        yield label, mask_undeclared(name, values.reshape(shape), declared=True)
        start += 6 + values.size
