"""What a geoid's heights are measured from, and which kind of heights it gives."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from geoidkit import WGS84, Grid, InputError, Nodes

from ._writing import GEOIDS

# PROJ's copy of the EPSG dataset calls every kind a gravity-related height, so names must do.
_KIND_OF_SYSTEM = {
    "physical": r"normal.orthometric",
    "normal": r"normal height|quasi.?geoid|^(EVRF(2007|2019|2000 height)|Baltic|DHHN(92|2016)"
    r"|NGF-IGN69|RH2000|NN?2000|EH2000|AVWS)",
    "orthometric": r"orthometric|^(NAVD88|CGVD2013|LHN95|EGM(84|96|2008))",
}
_CLASSICAL_AXIS = 5.0  # m from WGS84's; those of WGS72, PZ-90 and TOPEX are within 2 m
_LOCAL_SHIFT = 1e-4  # degrees; NAD83, the least geocentric of today's frames, is within 4 m


def not_a_geoid(name: str, content: str, remedy: str = "") -> InputError:
    return InputError(
        f"{name} is a grid of {content}, not a geoid. Apply it with PROJ, and give the geoid "
        f"model here.{remedy}"
    )


def parsed_crs(text: Any) -> Any:
    """The pyproj CRS, or None where this PROJ does not know it."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    with suppress(CRSError):
        return CRS.from_user_input(text)
    return None


def with_height_kind(grid: Grid, *, explicit: bool) -> Grid:
    """`explicit` says that the file would not call a quasigeoid a geoid, as most formats do."""
    held = [band for band in grid.bands if band in GEOIDS]
    if grid.conventions.height_kind or len(held) != 1:
        return grid
    kind = "normal" if held == ["height-anomaly"] else "orthometric" if explicit else "physical"
    return replace(grid, conventions=replace(grid.conventions, height_kind=kind))


def with_datums(
    grid: Grid, crs: str | None = None, vertical: str | None = None, *, explicit: bool = False
) -> Grid:
    """Another program's grid with, if it is a geoid, its local datum and its height system.

    `crs` is that of its ellipsoidal heights, and `vertical` that of its physical ones.
    """
    if not set(GEOIDS) & set(grid.bands):
        return grid
    conventions, provenance = grid.conventions, dict(grid.provenance)
    datum = _local_datum(crs, grid.nodes) if crs else None
    if not datum and conventions.ellipsoid and _is_classical(conventions.ellipsoid.semimajor_axis):
        datum = f"a datum on the ellipsoid {conventions.ellipsoid}"
    if datum:  # its centre is hundreds of metres from the Earth's, so its shape converts nothing
        conventions, provenance["local_datum"] = replace(conventions, ellipsoid=None), datum
    if vertical:
        code, kind = _height_system(vertical)
        conventions = replace(conventions, height_kind=conventions.height_kind or kind)
        provenance |= {"vertical_crs": code} if code else {}
    grid = replace(grid, conventions=conventions, provenance=provenance)
    return with_height_kind(grid, explicit=explicit)


def _is_classical(axis: float) -> bool:
    return _CLASSICAL_AXIS < abs(axis - WGS84.semimajor_axis) < 2000  # beyond lie only spheres


def _local_datum(text: str, nodes: Nodes) -> str | None:
    """The datum's name if it is not geocentric. Some such datums use GRS80, as Greece's does."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    crs = None if text == "EPSG:4326" else parsed_crs(text)
    if crs is None or (geodetic := crs.geodetic_crs) is None or geodetic.ellipsoid is None:
        return None
    if _is_classical(geodetic.ellipsoid.semi_major_metre):
        return str(geodetic.datum.name)
    x, y = nodes.x.mean(), nodes.y.mean()
    with suppress(ProjError):
        if nodes.crs:
            x, y = Transformer.from_crs(nodes.crs, geodetic, always_xy=True).transform(x, y)
        east, north = Transformer.from_crs(geodetic, 4326, always_xy=True).transform(x, y)
        along = ((east - x + 180) % 360 - 180) * math.cos(math.radians(min(abs(y), 90)))
        if _LOCAL_SHIFT < math.hypot(along, north - y) < math.inf:
            return str(geodetic.datum.name)
    return None


def _height_system(text: str) -> tuple[str | None, str | None]:
    """The EPSG code of a vertical or compound CRS's heights, and their kind, where known."""
    code = text if re.fullmatch(r"EPSG:\d+", text) else None
    if (crs := parsed_crs(text)) is None:
        return code, None
    if crs.is_compound:
        crs, code = crs.sub_crs_list[-1], None
    if not crs.is_vertical:
        return None, None
    if code is None and (number := crs.to_epsg()):
        code = f"EPSG:{number}"
    names = f"{crs.name}, {crs.datum.name if crs.datum else ''}"
    kinds = (kind for kind, words in _KIND_OF_SYSTEM.items() if re.search(words, names, re.I))
    return code, next(kinds, None)
