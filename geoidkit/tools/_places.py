"""From the options that say where, to nodes or points and the terrain's height there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region
from ..geodesy.sampling import sample_grid
from ..io.projection import parse_crs, project_grid
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..io.tables import read_points
from ..runtime.errors import InputError, warn

# Metres: from the deepest trench, below which a series means nothing, to beyond the Moon.
LOWEST, HIGHEST = -12_000.0, 1e9
_HIGHEST_LAND = 8_900.0


def choose_places(
    *,
    region: Region | str | Sequence[float] | None,
    spacing: str | float | None,
    like: Grid | PathLike | None,
    points: Points | PathLike | None,
    columns: str | None,
    input_crs: str | None,
    input_ellipsoid: Ellipsoid | str | None,
    ellipsoid: Ellipsoid,
) -> Nodes | Points:
    """The nodes, or the points with any heights moved to `ellipsoid`."""
    ways = (region is not None or spacing is not None, like is not None, points is not None)
    if sum(ways) != 1:
        raise InputError("Say where in one way: --region with --spacing, or --like, or --points.")
    if like is not None:
        return read_grid(like, columns=columns, keep_crs=True).nodes
    if points is None:
        if region is None or spacing is None:
            raise InputError("--region and --spacing go together. Give both.")
        return Nodes.covering(region, spacing)
    table = read_points(points, required=(), optional=("height",), columns=columns, crs=input_crs)
    if table.height is None:
        return table
    if (wrong := np.flatnonzero((table.height < LOWEST) | (table.height > HIGHEST))).size:
        place = (
            f"point {wrong[0] + 1}"
            if table.lines is None
            else f"{points}, line {table.lines[wrong[0]]}"
        )
        raise InputError(
            f"{place}: the height {table.height[wrong[0]]:g} is not between {LOWEST:g} and "
            f"{HIGHEST:g} m. Give metres, or check the order with --columns."
        )
    if input_ellipsoid is None:
        return table
    source = parse_ellipsoid(input_ellipsoid, "--input-ellipsoid")
    return replace(table, height=ellipsoid.height_from(source, table.latitude, table.height))


def on_map(places: Nodes | Points, crs: str | None) -> tuple[Nodes | Points, Array | None]:
    """The nodes that a grid has in `crs`, and which of them lie outside it.

    Values computed there are exact, where resampling afterwards would smooth them.
    """
    if crs is None or isinstance(places, Points) or parse_crs(crs).is_geographic:
        return places, None
    outline = project_grid(Grid(places, {"inside": np.zeros(places.shape)}), crs)
    return outline.nodes, np.isnan(outline.values)


def terrain_heights(dem: Grid | PathLike, columns: str | None, places: Nodes | Points) -> Array:
    """The DEM at the places: 0 below sea level, since that is the sea floor, and NaN outside."""
    if isinstance(places, Nodes):
        region, (latitude, longitude) = places.region, places.coordinates()
    else:
        latitude, longitude = places.latitude, places.longitude
        known = np.isfinite(latitude + longitude)
        region = Region.around(latitude[known], longitude[known])
    grid = read_grid(dem, columns=columns, option="--dem-columns", region=region, keep_crs=True)
    heights = sample_grid(grid, latitude, longitude)
    name = "The DEM" if isinstance(dem, Grid) else str(dem)
    if (missing := int(np.isnan(heights).sum())) == heights.size:
        raise InputError(f"{name} has no heights in {region}. Check its extent, or --dem-columns.")
    if (highest := np.nanmax(heights)) > _HIGHEST_LAND:
        raise InputError(f"{name} reaches {highest:g}, above any mountain. Give heights in metres.")
    if missing:
        warn(f"{name} has no height at {missing:,} of {heights.size:,} places, which stay empty.")
    if below := int((heights < 0).sum()):
        warn(f"{name} is below sea level at {below:,} places, which are taken at sea level.")
    return np.maximum(heights, 0.0)
