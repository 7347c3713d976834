"""NTv2 (.gsb) with a geoid in place of the latitude shift, as Geoscience Australia publishes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from geoidkit import Conventions, Grid, Reader, Source

from ._datums import not_a_geoid, with_datums
from ._metadata import ellipsoid_with, leading_number
from ._reading import wanted_window
from ._subgrids import joined
from .gdal_rasters import opened, pages_of, whole_page

_HEIGHT_SYSTEM = re.compile(r"GEOID|AHD|AVWS|AGQG|HEIGHT|ORTHO|NAVD|CGVD|NZVD|MSL|EGM", re.I)
_NODATA = -999.0


class Ntv2Reader(Reader):
    name = "ntv2"
    description = "NTv2 (.gsb) geoids, such as AUSGeoid, with N in the first shift"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        return source.head.startswith(b"NUM_OREC") and source.head[16:24] == b"NUM_SREC"

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        name, file = source.name, re.split(r"[\\/:]", source.name)[-1]
        band = "geoid-error" if re.search("uncertainty|error", file, re.I) else "geoid"
        with opened(source, ["NTv2"]) as raster:
            tags = raster.tags()
            if options.get("band") != band and not _holds_heights(file, raster):
                systems = " to ".join(tags.get(key) or "?" for key in ("SYSTEM_F", "SYSTEM_T"))
                remedy = f" If its first shift is a geoid height after all, give --band {band}."
                raise not_a_geoid(name, f"horizontal offsets (NTv2, {systems})", remedy)
            parts = [whole_page(name, page, {band: 1}) for page in pages_of(raster)]
        for part in parts:
            part.values[part.values == _NODATA] = np.nan
        grid = joined(name, parts)
        rows, columns, nodes = wanted_window(name, grid.nodes, 1, options, exact=True)
        major, minor = (leading_number(tags.get(key)) for key in ("MAJOR_F", "MINOR_F"))
        ellipsoid = ellipsoid_with(major, 1 - minor / major) if major and minor else None
        bands = {band: grid.values[np.ix_(rows, columns)]}
        return with_datums(Grid(nodes, bands, Conventions(ellipsoid=ellipsoid)))


def _holds_heights(file: str, raster: Any) -> bool:
    """The format has no type. A geoid's names tell, or its lack of any shift in longitude."""
    tags = raster.tags()
    if any(_HEIGHT_SYSTEM.search(tags.get(key, "")) for key in ("SYSTEM_T", "VERSION", "SUB_NAME")):
        return True
    if tags.get("MAJOR_F") != tags.get("MAJOR_T"):
        return False
    return bool(_HEIGHT_SYSTEM.search(file)) or (raster.read(1).any() and not raster.read(2).any())
