"""Any raster as a grid: north up, west to east, in the usual units, with NaN for no data.

A ``grid`` reader returns the nodes in the order in which they are stored. Besides ``band``,
``columns``, ``option`` and ``region``, its options hold two functions that spare it from reading
what is not wanted. It need not call them.

- ``choose_bands(names)`` gives the names of the bands to read.
- ``choose_window(nodes, exact=False)`` gives the numbers of the rows and columns to read, and
  their nodes. `exact` says that the coordinates were not rounded.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from ..geodesy.data import Grid
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import quantity_named
from ..geodesy.region import Region
from ..geodesy.units import conversion
from ..interfaces.files import Source
from ..runtime.errors import InputError
from .projection import unproject_grid
from .raster_layout import Window, arrange
from .reading import reader_for
from .sources import PathLike, single_source, sources_in

_MOST_MEMBERS = 30  # of an archive; a raster comes with a few notes, not after a thousand passes


def read_grid(
    raster: Grid | PathLike | Source,
    *,
    band: str | int | None = None,
    columns: str | None = None,
    option: str = "--columns",
    region: Region | None = None,
    keep_crs: bool = False,
) -> Grid:
    """Read a raster, or a table whose points form a grid.

    `band` is a name or a number from 1; by default all are read. `columns` gives a table's
    columns, and `option` is what messages call it. With `region`, only the nodes in it and a few
    round it are kept, in its longitude convention. A projected raster is resampled to latitude
    and longitude at its own resolution, unless `keep_crs` is set.
    """
    if isinstance(raster, Grid):
        return _Request("The grid", band, region).finish(raster, keep_crs, exact=True)
    with _source_of(raster) as source:
        reader = reader_for(source, "grid")
        if reader is None:
            raise InputError(
                f"{source.name} holds no grid that geoidkit can read. Give a GeoTIFF, a netCDF "
                "grid, GTX, ISG, GRAVSOFT, an ICGEM grid, or a table of latitude, longitude and "
                "value."
            )
        request = _Request(source.name, band, region)
        options = {
            "band": band,
            "columns": columns,
            "option": option,
            "region": region,
            "choose_bands": request.choose_bands,
            "choose_window": request.choose_window,
        }
        grid = reader.read(source, options)
    return request.finish(grid, keep_crs, exact="software" in grid.provenance)


def is_raster(raster: Grid | PathLike | Source) -> bool:
    """Whether this is a grid by its format. A table is not, even if its points form one."""
    if isinstance(raster, Source):
        reader = reader_for(raster, "grid")
        return reader is not None and not getattr(reader, "reads_tables", False)
    if isinstance(raster, Grid) or hasattr(raster, "kind"):
        return isinstance(raster, Grid)
    members = islice(sources_in([raster]), _MOST_MEMBERS)
    return not Path(raster).is_dir() and any(map(is_raster, members))


@contextmanager
def _source_of(raster: PathLike | Source) -> Iterator[Source]:
    """The file, or the one raster in an archive that also holds notes or pictures."""
    if isinstance(raster, Source):
        yield raster
        return
    members = [] if Path(raster).is_dir() else [source.name for source in sources_in([raster])]
    if len(members) > 1:
        rasters = [source.name for source in sources_in([raster]) if is_raster(source)]
        if len(rasters) == 1:
            for source in sources_in([raster]):
                if source.name == rasters[0]:
                    yield source
                    return
    with single_source(raster) as source:
        yield source


@dataclass
class _Request:
    """The part of a file that is wanted. What a reader has chosen already is not chosen again."""

    file: str
    band: str | int | None
    region: Region | None
    arranged: bool = False

    def choose_bands(self, names: Sequence[str]) -> list[str]:
        if self.band is None:
            return list(names)
        wanted = str(self.band).strip()
        found = [name for name in names if name == wanted]
        found = found or [name for name in names if _spelling(name) == _spelling(wanted)]
        if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            found = [names[int(wanted) - 1]]
        if not found:
            listed = ", ".join(f"{number} ({name})" for number, name in enumerate(names, 1))
            raise InputError(f"{self.file} has no band {wanted!r}. Give --band one of {listed}.")
        self.band = found[0]
        return found[:1]

    def choose_window(self, nodes: Nodes, exact: bool = False) -> Window:
        self.arranged = True
        return arrange(self.file, nodes, self.region, exact=exact)

    def finish(self, grid: Grid, keep_crs: bool, exact: bool) -> Grid:
        nodes, bands = grid.nodes, {name: grid[name] for name in self.choose_bands([*grid.bands])}
        if not self.arranged:
            rows, columns, nodes = self.choose_window(nodes, exact)
            in_order = (np.diff(rows) == 1).all() and (np.diff(columns) == 1).all()
            if nodes.shape != grid.nodes.shape or not in_order:
                bands = {name: values[np.ix_(rows, columns)] for name, values in bands.items()}
        bands = {name: np.asarray(values, float) for name, values in bands.items()}
        grid = _in_usual_units(replace(grid, nodes=nodes, bands=bands))
        return grid if keep_crs or nodes.crs is None else unproject_grid(grid, self.region)


def _in_usual_units(grid: Grid) -> Grid:
    """Lengths in metres, gravity in mGal and so on. A unit that is not known is left as it is."""
    bands, units = dict(grid.bands), {}
    for name in bands:
        if stated := grid.units.get(name):
            unit, factor = conversion(stated)
            if unit == "degree" or stated == quantity_named(name).unit:  # E is no longitude here
                unit, factor = stated, 1.0
            units[name], bands[name] = unit, bands[name] if factor == 1 else bands[name] * factor
    return replace(grid, bands=bands, units=units)


def _spelling(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))
