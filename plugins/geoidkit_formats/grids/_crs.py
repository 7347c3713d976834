"""Between a file's CRS and a grid's nodes and ellipsoid."""

from contextlib import suppress

from geoidkit import WGS84, Ellipsoid, Grid

from ._metadata import ellipsoid_with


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


def ellipsoid_of(text: str) -> Ellipsoid | None:
    if text == "EPSG:4326":
        return WGS84
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    with suppress(CRSError):
        if shape := CRS.from_user_input(text).ellipsoid:
            axis = shape.semi_major_metre
            return ellipsoid_with(axis, 1 - shape.semi_minor_metre / axis)
    return None
