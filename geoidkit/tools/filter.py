import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import METRES_PER_DEGREE
from ..geodesy.nodes import Nodes
from ..geodesy.sampling import sample_grid
from ..interfaces.filter import Filter
from ..io.filter_state import SavedState, load_state
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..numerics.statistics import statistics
from ..registry import installed_plugins
from ..runtime.errors import InputError
from ..runtime.progress import stage
from . import _options as options
from ._declaration import Option
from ._result import Result
from ._runner import tool

_DEFAULT_WIDTH_IN_STEPS = 3


@tool(title="Filter or average rasters", group=options.UTILITIES)
def filter(
    raster: Annotated[
        Sequence[Grid | PathLike],
        Option("The raster to smooth, or several to average.", reads=("grid",)),
    ],
    *,
    filter: Annotated[str, Option("The filter.", plugins="filters")] = "gaussian",
    filter_width: Annotated[
        float | None,
        Option(
            "The full width at half maximum, in km; 0 averages each cell alone. By default three "
            "steps for one raster on its own grid, else 0.",
            label="Filter width (km)",
            metavar="KM",
            minimum=0,
            maximum=20_000,
        ),
    ] = None,
    fill_gaps: Annotated[
        bool, Option("Smooth across nodata and fill it, instead of treating it as a coast.")
    ] = False,
    region: options.RegionOption = None,
    spacing: options.Spacing = None,
    state: Annotated[
        PathLike | None,
        Option(
            "Resume from this state file if it exists, and save the new state to it.",
            metavar="FILE",
            writes=("file",),
            advanced=True,
        ),
    ] = None,
    band: options.Band = None,
    columns: options.Columns = None,
    crs: options.Crs = None,
    output: options.GridOutput = None,
) -> Result:
    """Smooth a raster on the sphere, or average several.

    Every band is filtered. A band NAME-error gives the standard errors by which
    the band NAME is weighted, and the output then has one too. The output is on
    the first raster's grid, unless a region or a spacing is given.
    """
    plugin: Filter = installed_plugins().get("filters", filter, "--filter")
    with stage(0.0, 0.2, "Reading"):
        grids = [read_grid(item, band=band, columns=columns) for item in raster]
    first = grids[0]
    names = [
        name for name in first.bands if name.removesuffix("-error") not in set(first.bands) - {name}
    ]
    saved = load_state(Path(state)) if state and Path(state).exists() else None
    nodes = saved.nodes if saved else first.nodes
    if region is not None or spacing is not None:
        nodes = Nodes.covering(region or nodes.region, spacing or min(nodes.spacing))
    if filter_width is None and saved:
        filter_width = saved.width
    elif filter_width is None and len(grids) == 1 and spacing is None and state is None:
        filter_width = _DEFAULT_WIDTH_IN_STEPS * nodes.spacing[0] * METRES_PER_DEGREE / 1000
    current = SavedState(filter, filter_width or None, nodes, first.conventions, {})
    for item, grid in zip(raster, grids, strict=True):
        _require_alike(item, grid, names, (saved or current).conventions)
    if saved:
        _require_resumable(str(state), saved, current, names)
    bands, learnt = {}, {}
    for index, name in enumerate(names):
        barrier = None if fill_gaps else _without_data(grids, name, nodes)
        if saved and barrier is not None:
            barrier &= np.isnan(_estimate_of(plugin, saved, name))
        running = plugin.start(nodes, width=current.width, barrier=barrier)
        if saved:
            running.merge(saved.bands[name])
        for grid in grids:
            values = _without_repeated_column(grid, name)
            running.add(*grid.nodes.coordinates(), values, _variances(grid, name, filter_width))
        with stage(
            0.2 + 0.8 * index / len(names), 0.2 + 0.8 * (index + 1) / len(names), "Filtering"
        ):
            bands[name], variances = running.estimate()
        if all(f"{name}-error" in grid.bands for grid in grids):
            bands[f"{name}-error"] = np.sqrt(variances)
        learnt[name] = running.arrays() if state else {}
    if not any(np.isfinite(values).any() for values in bands.values()):
        raise InputError(f"No data lie in {nodes.region}. Check --region.")
    simulated = (saved or current).conventions.simulated or any(
        g.conventions.simulated for g in grids
    )
    conventions = replace(first.conventions, simulated=simulated)
    summary = {
        "filter": filter,
        "filter_width_km": current.width,
        "rasters": len(grids),
        "resumed": saved is not None,
        "bands": [{"band": name, **statistics(values)} for name, values in bands.items()],
    }
    products = {"state": replace(current, conventions=conventions, bands=learnt)} if state else {}
    return Result(Grid(nodes, bands, conventions, units=first.units), summary, products=products)


def _without_repeated_column(grid: Grid, name: str) -> Array:
    return np.where(grid.nodes.x < grid.nodes.x[0] + 360 - 1e-6, grid[name], np.nan)


def _variances(grid: Grid, name: str, width: float | None) -> Array | None:
    if f"{name}-error" in grid.bands:
        return grid[f"{name}-error"].astype(float) ** 2
    if not width:
        return None
    # Cells crowd towards the poles; each counts by its area.
    half_step, latitude = grid.nodes.spacing[0] / 2, grid.nodes.latitude[:, None]
    top, bottom = (np.radians(np.clip(latitude + side * half_step, -90, 90)) for side in (1, -1))
    return math.radians(2 * half_step) / (np.sin(top) - np.sin(bottom))


def _without_data(grids: list[Grid], name: str, nodes: Nodes) -> Array:
    places = nodes.coordinates()
    empty = [np.isnan(sample_grid(grid, *places, band=name, method="nearest")) for grid in grids]
    return np.logical_and.reduce(empty)


def _estimate_of(plugin: Filter, saved: SavedState, name: str) -> Array:
    earlier = plugin.start(saved.nodes, width=saved.width)
    earlier.merge(saved.bands[name])
    return earlier.estimate()[0]


def _require_alike(
    item: Grid | PathLike, grid: Grid, names: list[str], wanted: Conventions
) -> None:
    label = "A grid" if isinstance(item, Grid) else str(item)
    if missing := [name for name in names if name not in grid.bands]:
        raise InputError(f"{label} has no band {missing[0]}. Average rasters of the same quantity.")
    for key in ("ellipsoid", "tide_system"):
        own, other = getattr(grid.conventions, key), getattr(wanted, key)
        if own and other and own != other:
            raise InputError(
                f"{label} has the {key.replace('_', ' ')} {own}, and the earlier data {other}. "
                "Compute them with the same conventions."
            )


def _require_resumable(path: str, saved: SavedState, current: SavedState, names: list[str]) -> None:
    same = {
        "--filter": saved.filter == current.filter,
        "--filter-width": saved.width == current.width,
        "--region or --spacing": (saved.nodes.shape, saved.nodes.region)
        == (current.nodes.shape, current.nodes.region),
        "--band": list(saved.bands) == names,
    }
    if changed := [option for option, agrees in same.items() if not agrees]:
        raise InputError(
            f"{path} was started with another {changed[0]} (filter {saved.filter}, width "
            f"{saved.width or 0:g} km, region {saved.nodes.region}, bands "
            f"{', '.join(saved.bands)}). Use the same, or give --state a new name."
        )
