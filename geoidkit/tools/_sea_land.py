"""Where the land is, and what fills it."""

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region
from ..harmonics.reference import Reference
from ..harmonics.synthesis.evaluation import synthesize_grid
from ..interfaces.filter import Filter
from ..io.models import read_model
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..marine.coverage import Coverage
from ..marine.land import Land, land_where
from ..marine.land_fill import missing_from, shows_in
from ..marine.model_heights import model_heights
from ..marine.topography import LOWEST_USEFUL_DEGREE
from ..marine.tracks import Tracks
from ..runtime.errors import InputError, warn
from ._sea_options import SeaOptions


def read_land(
    mask: Grid | PathLike | None,
    dem: Grid | PathLike | None,
    columns: str | None,
    region: Region,
    tracks: Tracks | None = None,
) -> Land | None:
    """None if neither is given. Tracks tell a mask that marks the sea from one that marks land."""
    if mask is not None and dem is not None:
        raise InputError("--mask and --dem both say where the land is. Give only one.")
    raster = dem if mask is None else mask
    if raster is None:
        return None
    grid = read_grid(raster, columns=columns, option="--dem-columns", region=region)
    values = grid.values
    if mask is None:
        return land_where(grid, values > 0)
    marked = np.isfinite(values) & (values != 0)
    has_zeros = (values == 0).any()
    land = land_where(grid, values != 0 if has_zeros and marked.any() else marked)
    if has_zeros and not marked.any():
        land = land_where(grid, np.isnan(values))
    if tracks is not None and tracks.along_track and not marked.all():
        step = max(len(tracks) // 5000, 1)
        if land(tracks.latitude[::step], tracks.longitude[::step]).mean() > 0.9:
            warn("Nearly all heights lie where --mask is not 0, so that is taken as the sea.")
            return land_where(grid, ~marked)
    return land


def land_or_no_data(coast: Land | None, coverage: Coverage, width: float) -> Land:
    if coverage.gap is None:
        warn(
            f"The tracks enclose no area, so there are values only within {width / 2:.0f} km "
            "of them."
        )
    elif coast is None:
        return coverage.in_wide_gap
    reach = width / 2 if coverage.gap is None else max(coverage.wide_gap, width / 2)

    def land(latitude: Array, longitude: Array) -> Array:
        far = np.isinf(coverage.distance(latitude, longitude, reach))
        return far if coast is None else far | coast(latitude, longitude)

    return land


def land_fill(
    reference: Reference, options: SeaOptions, tracks: Tracks
) -> tuple[Reference | None, Array | float]:
    """What the land model has and the reference lacks, and its value under each height."""
    degree = reference.model.max_degree
    is_same = options.land_model == options.model and options.model_degree is None
    if is_same or degree < LOWEST_USEFUL_DEGREE:
        return None, 0.0
    fuller = read_model(options.land_model, ellipsoid=reference.ellipsoid)
    if fuller.max_degree <= degree:
        return None, 0.0
    fill = missing_from(reference, fuller)
    lacking = model_heights(fill, "height-anomaly", tracks.latitude, tracks.longitude)
    if shows_in(tracks, lacking):
        return fill, lacking
    warn(f"The heights do not show what {fuller.name} adds, so it does not fill the land.")
    return None, 0.0


def filtered_everywhere(plugin: Filter, fill: Reference, nodes: Nodes, width: float) -> Array:
    """Short waves cancel only in a whole window, so the fill is filtered over land and sea.

    Taken from the heights before and put back so, it changes the topography only near the coast.
    """
    latitude, longitude = nodes.coordinates()
    heights = synthesize_grid(fill, ["height-anomaly"], nodes)["height-anomaly"]
    state = plugin.start(nodes, width=width)
    state.add(latitude, longitude, heights, 1 / np.maximum(np.cos(np.radians(latitude)), 1e-4))
    return state.estimate()[0]
