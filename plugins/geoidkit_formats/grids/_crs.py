"""Between a file's CRS and a grid's nodes and ellipsoid."""

import math
from typing import Any

from geoidkit import WGS84, Ellipsoid, Grid, InputError, Nodes

from ._metadata import ellipsoid_with

_SAME_PLACE = 5e-5  # degrees; today's global and continental frames agree to this


def crs_of(grid: Grid) -> str:
    """The grid's projected CRS, or latitude and longitude on its own ellipsoid."""
    if named := grid.nodes.crs or grid.provenance.get("geographic_crs"):
        return str(named)
    ellipsoid = grid.conventions.ellipsoid or WGS84
    if ellipsoid == WGS84:
        return "EPSG:4326"
    shape = f"{ellipsoid.semimajor_axis:.15g},{1 / ellipsoid.flattening:.12g}"
    name = "GRS 1980" if ellipsoid.name == "GRS80" else ellipsoid.name
    return (
        f'GEOGCS["Geographic on {name}",DATUM["Unknown based on {name} ellipsoid",'
        f'SPHEROID["{name}",{shape}]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
    )


def placed(name: str, nodes: Nodes, text: str) -> tuple[Nodes, Ellipsoid | None]:
    """The nodes with their CRS, or with none if they are plain degrees; and its ellipsoid."""
    if text == "EPSG:4326":
        return nodes, WGS84
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        crs: Any = CRS.from_user_input(text)
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
        axis, minor = crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre
    except (ProjError, AttributeError):
        raise InputError(
            f"{name}: its CRS cannot be related to latitude and longitude. Assign the right one "
            "in QGIS, or with gdal_translate -a_srs."
        ) from None
    ellipsoid = ellipsoid_with(axis, 1 - minor / axis)
    x, y = float(nodes.x.mean()), float(nodes.y.mean())
    if crs.is_geographic:
        longitude, latitude = to_degrees.transform(x, y)
        east = ((longitude - x + 180) % 360 - 180) * math.cos(math.radians(y))
        if not math.hypot(east, latitude - y) > _SAME_PLACE:
            return nodes, ellipsoid
    return Nodes(nodes.y, nodes.x, crs.to_string()), ellipsoid
