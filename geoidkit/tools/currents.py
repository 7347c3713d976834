"""Geostrophic currents from a topography."""

from typing import Annotated

import numpy as np

from ..geodesy.data import Grid
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..marine.geostrophy import EQUATORIAL_BAND, geostrophic_currents
from ..numerics.statistics import statistics
from ..runtime.errors import InputError, warn
from ..runtime.resources import require_memory
from . import _options as shared
from ._declaration import Option
from ._result import Result
from ._runner import tool

_WIDEST_RANGE = 5.0  # m; the whole ocean's topography spans 3.5
_FASTEST_CURRENT = 3.0  # m/s
_NOT_A_TOPOGRAPHY = ("geoid", "height-anomaly", "mean-sea-surface", "gravity-anomaly")


@tool(title="Geostrophic currents", group=shared.SEA)
def currents(
    raster: Annotated[
        Grid | PathLike,
        Option("The sea-surface topography, in metres.", label="Topography", reads=("grid",)),
    ],
    *,
    band: shared.Band = None,
    equatorial_band: Annotated[
        float,
        Option(
            "Leave nodata within this many degrees of the equator, where geostrophy fails.",
            label="Equatorial band (degrees)",
            metavar="DEG",
            minimum=0,
            maximum=30,
            advanced=True,
        ),
    ] = EQUATORIAL_BAND,
    columns: shared.Columns = None,
    crs: shared.Crs = None,
    output: shared.GridOutput = None,
) -> Result:
    """Geostrophic currents from sea-surface topography.

    Writes three bands in m/s: the eastward and northward components, and the speed. Slopes are
    centred differences over up to nine nodes, so nodes that touch the coast are nodata. Nothing
    is smoothed: filter a noisy topography first.
    """
    grid = read_grid(raster, band=band, columns=columns)
    name = "The grid" if isinstance(raster, Grid) else str(raster)
    _require_topography(name, grid)
    require_memory(100 * grid.values.size, f"Differencing {name}", "Cut out a smaller part.")
    flow = geostrophic_currents(grid, equatorial_band)
    speed = flow["current-speed"]
    if np.isnan(speed).all():
        raise InputError(
            f"{name} has no node with neighbours both ways that is over {equatorial_band:g}° from "
            "the equator. Give a larger grid, or a smaller --equatorial-band."
        )
    if (too_fast := int((speed > _FASTEST_CURRENT).sum())) > 0:
        warn(
            f"{too_fast:,} nodes flow at over {_FASTEST_CURRENT:g} m/s, which hardly any current "
            "does. The topography is noisy or includes land: mask and filter it first."
        )
    summary = {
        "band": grid.quantity,
        **{key.replace("-", "_"): statistics(values) for key, values in flow.bands.items()},
        "nodata_nodes": int(np.isnan(speed).sum()),
    }
    return Result(flow, summary)


def _require_topography(name: str, grid: Grid) -> None:
    if np.isnan(grid.values).all():
        raise InputError(f"{name} holds only nodata. Choose another --band or file.")
    low, high = np.nanpercentile(grid.values, (5, 95))
    if grid.quantity in _NOT_A_TOPOGRAPHY or high - low > _WIDEST_RANGE:
        raise InputError(
            f"{name}: its band {grid.quantity} ({low:.3g} to {high:.3g}) is not a sea-surface "
            "topography in metres. Choose another --band, convert centimetres, or make one with "
            "geoidkit sst."
        )
