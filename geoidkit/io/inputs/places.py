"""From the options that say where, to nodes or points and the terrain's height there."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.conventions import Conventions, converted_heights
from ...geodesy.data import Grid, Points
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.nodes import Nodes
from ...geodesy.quantities import SYNTHESIS_HEIGHT, implausible, is_nodata_marker, require_plausible
from ...geodesy.region import Region
from ...geodesy.sampling import sample_grid
from ...interfaces.options import Option, Options
from ...runtime.errors import InputError, warn
from ..projection import parse_crs, project_grid
from ..rasters import read_grid
from ..sources import PathLike
from ..tables import read_points
from .options import (
    InputEllipsoid,
    RegionOption,
    Spacing,
    TableOptions,
    name_of,
    with_settled_column,
)


class DemOptions(Options):
    dem: Annotated[
        Grid | PathLike | None,
        Option(
            "Terrain heights above sea level, in metres, in any CRS.",
            label="DEM",
            reads=("grid",),
            columns_option="dem_columns",
        ),
    ] = None
    dem_columns: Annotated[
        str | None,
        Option(
            "The columns of a DEM that is a table, such as lon,lat,value.",
            label="DEM columns",
            advanced=True,
        ),
    ] = None


class PlaceOptions(DemOptions, TableOptions):
    region: RegionOption = None
    spacing: Spacing = None
    like: Annotated[
        Grid | PathLike | None,
        Option("Compute on this raster's nodes.", label="On the grid of", reads=("grid",)),
    ] = None
    points: Annotated[
        Points | PathLike | None,
        Option(
            "Compute at these points, at their heights above the ellipsoid if they have any.",
            label="At points",
            reads=("points",),
            roles=("height",),
        ),
    ] = None
    input_ellipsoid: InputEllipsoid = None


def choose_places(options: PlaceOptions, ellipsoid: Ellipsoid) -> Nodes | Points:
    """The nodes, or the points with any heights moved to `ellipsoid`."""
    region, spacing, like, table = options.region, options.spacing, options.like, options.points
    if sum((region is not None or spacing is not None, like is not None, table is not None)) != 1:
        raise InputError("Say where in one way: --region with --spacing, or --like, or --points.")
    if like is not None:
        return read_grid(like, columns=options.columns, keep_crs=True).nodes
    if table is None:
        if region is None or spacing is None:
            raise InputError("--region and --spacing go together. Give both.")
        return Nodes.covering(region, spacing)
    points = read_points(table, required=(), columns=options.columns, crs=options.input_crs)
    if (height := points.height) is None:
        return points
    name, remedy = name_of(table), "Give metres, or check the order with --columns."
    require_plausible(height, SYNTHESIS_HEIGHT, name, remedy, points.lines)
    points = with_settled_column(points, "height", name, options.input_ellipsoid, None)
    if (stated := points.conventions_of("height")).ellipsoid is None:
        return points
    height = converted_heights(
        height, points.latitude, stated, Conventions(ellipsoid=ellipsoid), of="crust"
    )
    moved = {"height": replace(stated, ellipsoid=ellipsoid)}
    return replace(points, height=height, column_conventions={**points.column_conventions, **moved})


def on_map(places: Nodes | Points, crs: str | None) -> tuple[Nodes | Points, Array | None]:
    """The nodes that a grid has in `crs`, and which of them lie outside it.

    Values computed there are exact, where resampling afterwards would smooth them.
    """
    if crs is None or isinstance(places, Points) or parse_crs(crs).is_geographic:
        return places, None
    outline = project_grid(Grid(places, {"inside": np.zeros(places.shape)}), crs)
    return outline.nodes, np.isnan(outline.values)


def read_dem(options: DemOptions, region: Region, *, keep_crs: bool = False) -> Grid | None:
    """The first band about the region, with undeclared voids as NaN."""
    if options.dem is None:
        return None
    name, columns = name_of(options.dem), options.dem_columns
    dem = read_grid(
        options.dem, columns=columns, option="--dem-columns", region=region, keep_crs=keep_crs
    )
    heights = dem.values
    voids = implausible(heights, "elevation")
    if np.unique(heights[voids]).size > 3:  # markers are few; another unit gives many values
        require_plausible(heights, "elevation", name, "Give heights in metres.")
    voids |= is_nodata_marker(heights, "elevation")
    if voids.any():
        warn(f"{name}: {voids.sum():,} values such as {heights[voids][0]:g} are taken as no data.")
        heights = np.where(voids, np.nan, heights)
    if np.isnan(heights).all():
        raise InputError(f"{name} has no heights in {region}. Check it, or --dem-columns.")
    return replace(dem, bands={"elevation": heights})


def terrain_heights(options: DemOptions, places: Nodes | Points) -> Array | None:
    """The DEM at the places: 0 below sea level, since that is the sea floor, and NaN outside."""
    if options.dem is None:
        return None
    latitude, longitude = places.coordinates()
    if isinstance(places, Nodes):
        region = places.region
    else:
        known = np.isfinite(latitude + longitude)
        region = Region.around(latitude[known], longitude[known])
    name, dem = name_of(options.dem), read_dem(options, region, keep_crs=True)
    assert dem is not None
    heights = sample_grid(dem, latitude, longitude)
    if (missing := int(np.isnan(heights).sum())) == heights.size:
        raise InputError(f"{name} has no heights in {region}. Check its extent, or --dem-columns.")
    if missing:
        warn(f"{name} has no height at {missing:,} of {heights.size:,} places, which stay empty.")
    if below := int((heights < 0).sum()):
        warn(f"{name} is below sea level at {below:,} places, which are taken at sea level.")
    return np.maximum(heights, 0.0)
