"""Grids resampled between latitude and longitude and a projected CRS."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import METRES_PER_DEGREE
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region
from ..geodesy.sampling import geographic_to, sample_grid
from ..runtime.errors import InputError, warn
from ..runtime.progress import listen_to_progress
from ..runtime.resources import map_in_threads, require_memory

_NODES_PER_BLOCK = 1 << 18
_SAME_PLACE = 5e-5  # degrees; today's global and continental frames agree to this
_USABLE_STRETCH = 12.0  # Mercator's at 85°


def parse_crs(text: str, option: str = "--crs") -> Any:
    """The horizontal pyproj CRS that a code, a PROJ string or WKT names."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    remedy = "Give a projected CRS by its code, such as EPSG:3413, or as a PROJ string or WKT."
    try:
        crs = CRS.from_user_input(str(text).strip())
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        if not (crs.is_projected or crs.is_geographic):
            raise InputError(f"{option} {text!r} is a {crs.type_name}, not a map's. {remedy}")
        geographic_to(crs.to_string())
    except (ProjError, UnicodeError):
        raise InputError(f"{option} {text!r} is not a known CRS of the Earth. {remedy}") from None
    return crs


def is_plain_degrees(crs: Any, latitude: float, longitude: float) -> bool:
    """Whether a pyproj CRS gives this place its WGS84 latitude and longitude, to some metres."""
    if not crs.is_geographic:
        return False
    x, y = geographic_to(crs.to_wkt()).transform(longitude, latitude)
    east = ((x - longitude + 180) % 360 - 180) * math.cos(math.radians(latitude))
    return math.hypot(east, y - latitude) < _SAME_PLACE


def project_grid(grid: Grid, crs: str, metres: float | None = None) -> Grid:
    """Resample to square cells of `crs`, of these `metres` or fine enough to keep the detail.

    Interpolation is cubic. Components stay north and east; they are not turned to the map's axes.
    A geographic CRS that agrees with WGS84 changes no node, and only labels the output.
    """
    target = parse_crs(crs)
    grid = grid if grid.nodes.crs is None else unproject_grid(grid)
    region = grid.nodes.region
    centre = (region.south + region.north) / 2, (region.west + region.east) / 2
    if is_plain_degrees(target, *centre):
        return replace(grid, provenance={**grid.provenance, "geographic_crs": target.to_string()})
    nodes = _projected_nodes(grid, target, metres if target.is_projected else None)
    transformer = geographic_to(target.to_string())

    def geographic(y: Array, x: Array) -> tuple[Array, Array]:
        longitude, latitude = transformer.transform(x, y, direction="INVERSE")
        # Off the map, some inverses repeat the Earth instead of failing.
        back_x, back_y = transformer.transform(longitude, latitude)
        on_map = np.hypot(back_x - x, back_y - y) < nodes.spacing[0] / 2
        return np.where(on_map, latitude, np.nan), longitude

    return _resampled(grid, nodes, geographic)


def resample_grid(grid: Grid, nodes: Nodes) -> Grid:
    """By cubics, so that a node which both have keeps its value."""
    if nodes.crs is None:
        return _resampled(grid, nodes, lambda y, x: (y, x))
    transformer = geographic_to(nodes.crs)
    return _resampled(
        grid, nodes, lambda y, x: transformer.transform(x, y, direction="INVERSE")[::-1]
    )


def unproject_grid(grid: Grid, region: Region | None = None) -> Grid:
    """Resample a projected grid to latitude and longitude, at its own resolution or just finer."""
    source = grid.nodes
    transformer = geographic_to(str(source.crs))
    longitude, latitude = transformer.transform(*_about_data(grid), direction="INVERSE")
    if not (on_earth := np.isfinite(latitude + longitude)).any():
        raise InputError("The raster lies off the Earth in its own CRS. Assign the right CRS.")
    latitude, longitude = latitude[on_earth], longitude[on_earth]
    covered = _with_poles(Region.around(latitude, longitude), source, transformer)
    if region is not None:
        covered = _overlap(covered, region)
    scale = np.nanmedian(_units_per_degree(parse_crs(str(source.crs)), latitude, longitude))
    step = 1 / math.ceil(scale / min(source.spacing) - 1e-6)
    nearest_equator = max(covered.south, -covered.north, 0)
    wide = step * max(
        k for k in (1, 2, 3, 4, 6) if k * math.cos(math.radians(nearest_equator)) <= 1
    )
    rows = _multiples(covered.south, covered.north, step)
    columns = _multiples(covered.west, covered.east, wide)[: round(360 / wide) + 1]
    nodes = _affordable(grid, rows[::-1], step, columns, wide, None)
    return _resampled(grid, replace(nodes, y=np.clip(nodes.y, -90, 90)), lambda y, x: (y, x))


def _about_data(grid: Grid) -> tuple[Array, Array]:
    """x and y of the corners of those coarse blocks of nodes that hold any data."""
    held = np.logical_or.reduce([~np.isnan(values) for values in grid.bands.values()])
    rows, columns = (np.arange(0, count, count // 200 + 1) for count in held.shape)
    held = np.logical_or.reduceat(np.logical_or.reduceat(held, rows, axis=0), columns, axis=1)
    row, column = np.nonzero(held | ~held.any())
    y, x = grid.nodes.y[[*rows, -1]], grid.nodes.x[[*columns, -1]]
    return x[np.add.outer(column, (0, 1, 0, 1))].ravel(), y[np.add.outer(row, (0, 0, 1, 1))].ravel()


def _multiples(low: float, high: float, step: float) -> range:
    return range(math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6) + 1)


def _affordable(
    grid: Grid, rows: range, height: float, columns: range, width: float, crs: str | None
) -> Nodes:
    require_memory(
        8.0 * len(rows) * len(columns) * len(grid.bands),
        f"Resampling to {len(rows):,} by {len(columns):,} nodes",
        "Use a smaller region or a coarser grid.",
    )
    return Nodes(height * np.array(rows, float), width * np.array(columns, float), crs)


def _with_poles(covered: Region, source: Nodes, transformer: Any) -> Region:
    for pole in (90.0, -90.0):
        x, y = transformer.transform(0.0, pole)
        if source.x[0] <= x <= source.x[-1] and source.y[-1] <= y <= source.y[0]:
            covered = Region(-180, 180, min(covered.south, pole), max(covered.north, pole))
    if covered.east - covered.west > 355:
        return replace(covered, west=-180, east=180)
    return covered


def _overlap(covered: Region, region: Region) -> Region:
    """The part of `covered` about `region`, in the region's longitude convention."""
    wanted = region.padded(0.02 * (covered.north - covered.south))
    turns = 360 * round((region.west + region.east - covered.west - covered.east) / 720)
    west, east = max(covered.west + turns, wanted.west), min(covered.east + turns, wanted.east)
    if covered.east - covered.west >= 360:
        west, east = wanted.west, wanted.east
    south, north = max(covered.south, wanted.south), min(covered.north, wanted.north)
    return Region(west, east, south, north) if west <= east and south <= north else covered


def _units_per_degree(crs: Any, latitude: Array, longitude: Array) -> Array:
    """The map's length for a degree of arc, as a mean over directions; NaN off the map."""
    unit = crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        return np.full(latitude.shape, math.radians(1) / unit)
    from pyproj import Proj

    area = np.abs(Proj(crs).get_factors(longitude, np.clip(latitude, -89.9, 89.9)).areal_scale)
    return np.where(np.isfinite(area), np.sqrt(area), np.nan) * METRES_PER_DEGREE / unit


def _projected_nodes(grid: Grid, crs: Any, metres: float | None) -> Nodes:
    source, region = grid.nodes, grid.nodes.region
    east = region.west + 360 if source.wraps else region.east
    longitude, latitude = np.meshgrid(
        np.linspace(region.west, east, 361), np.linspace(region.south, region.north, 91)
    )
    x, y = geographic_to(crs.to_string()).transform(longitude, latitude)
    scale = _units_per_degree(crs, latitude, longitude)
    kept = np.isfinite(x + y + scale)
    if not kept.any():
        raise InputError(f"--crs {crs.name} cannot show {region}. Choose a CRS made for that area.")
    stretch = scale / scale[kept].min()
    if stretch[kept].max() > _USABLE_STRETCH or not kept.all():
        intended = stretch <= _USABLE_STRETCH
        if area := crs.area_of_use:
            use = Region(
                area.west, area.east + 360 * (area.east < area.west), area.south, area.north
            )
            intended = use.contains(latitude, longitude) | (stretch <= 2)
        kept &= intended
        if not kept[np.abs(latitude) < 90].all():
            warn(f"--crs {crs.name} cannot show all of {region}; the far parts are left out.")
    rows, columns = source.spacing
    widest = columns * math.cos(math.radians(max(region.south, -region.north, 0)))
    arc = min(rows, columns if crs.is_geographic else max(widest, min(rows, columns) / 3))
    step = _two_digits(arc * float(np.percentile(scale[kept], 25)))
    step = metres / crs.axis_info[0].unit_conversion_factor if metres else step
    down = _multiples(y[kept].min(), y[kept].max(), step)[::-1]
    across = _multiples(x[kept].min(), x[kept].max(), step)
    return _affordable(grid, down, step, across, step, crs.to_string())


def _two_digits(length: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(length)) - 1)
    return unit * math.floor(length / unit + 1e-9)


def _holds_classes(values: Array) -> bool:
    """Whether a band is a mask or flags, between whose values there is nothing."""
    return all(np.isin(part[~np.isnan(part)], range(-1, 10)).all() for part in values)


def _resampled(
    grid: Grid, nodes: Nodes, geographic: Callable[[Array, Array], tuple[Array, Array]]
) -> Grid:
    bands = {name: np.empty(nodes.shape) for name in grid.bands}
    methods = {name: "nearest" if _holds_classes(grid[name]) else "cubic" for name in bands}
    height = max(_NODES_PER_BLOCK // nodes.x.size, 1)

    def fill(start: int) -> None:
        x, y = np.meshgrid(nodes.x, nodes.y[start : start + height])
        latitude, longitude = geographic(y, x)
        for name, values in bands.items():
            sampled = sample_grid(grid, latitude, longitude, band=name, method=methods[name])
            values[start : start + height] = sampled

    with listen_to_progress(lambda *_: None):  # the caller's stage has its own meaning
        map_in_threads(fill, range(0, nodes.y.size, height))
    for name, values in bands.items():
        if not (grid[name] < 0).any():  # a cubic must not overshoot to a negative speed or distance
            np.maximum(values, 0, out=values)
    return replace(grid, nodes=nodes, bands=bands)
