"""Geoids in OGC's Gridded Geodetic data eXchange Format, in its netCDF form."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from geoidkit import Array, Conventions, Grid, InputError, Nodes, Reader, Source, warn

from .._netcdf import HDF5_SIGNATURE, opened
from ._datums import not_a_geoid, parsed_crs, with_datums
from ._metadata import ellipsoid_of
from ._reading import mask_undeclared, require_room, wanted_window
from ._subgrids import joined

_PARAMETER = "geoidHeight"


class GgxfReader(Reader):
    name = "ggxf"
    description = "GGXF geoid models (netCDF), with their sub-grids"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        if not source.head.startswith(HDF5_SIGNATURE):
            return False
        try:
            with opened(source) as dataset:
                stated = f"{getattr(dataset, 'Conventions', '')} {dataset.ncattrs()}"
                return "GGXF" in stated or "interpolationCrsWkt" in stated
        except InputError:
            return False  # the netCDF reader says what is wrong

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        with opened(source) as dataset:
            return _geoid(source.name, dataset, options)


def _geoid(name: str, dataset: Any, options: Mapping[str, Any]) -> Grid:
    header = vars(dataset)
    if (content := str(header.get("content", "unstated content"))) != "geoidModel":
        raise not_a_geoid(name, re.sub("(?<=[a-z])(?=[A-Z])", " ", content).lower() + " (GGXF)")
    wkt = str(header.get("interpolationCrsWkt", ""))
    if (crs := parsed_crs(wkt)) is None or len(dataset.groups) != 1:
        raise InputError(
            f"{name} lacks a valid interpolationCrsWkt, or is not one group of grids. Give the "
            "geoid in another format, such as GeoTIFF."
        )
    [group] = dataset.groups.values()
    north_first = crs.axis_info[0].direction in ("north", "south")
    parts = []
    for part in _grids_in(group):
        values = _heights(name, header, group, part)
        parts.append(_placed(name, part.affineCoeffs, values, north_first, wkt))
    if not parts:
        raise InputError(f"{name} holds no grid. Fetch or export it again.")
    if (method := getattr(group, "interpolationMethod", "bilinear")) != "bilinear":
        _warn_of_method(name, method, parts)
    grid, source_crs = joined(name, parts), str(header.get("sourceCrsWkt", wkt))
    rows, columns, nodes = wanted_window(name, grid.nodes, 1, options, exact=True)
    bands = {"geoid": grid.values[np.ix_(rows, columns)]}
    grid = Grid(nodes, bands, Conventions(ellipsoid=ellipsoid_of(source_crs)))
    return with_datums(grid, source_crs, header.get("targetCrsWkt"))


def _grids_in(group: Any) -> Iterator[Any]:
    """Each parent before its children, and siblings by falling priority."""
    for grid in sorted(group.groups.values(), key=lambda g: -int(getattr(g, "gridPriority", 0))):
        yield grid
        yield from _grids_in(grid)


def _heights(name: str, header: Mapping[str, Any], group: Any, grid: Any) -> Array:
    """In metres. A variable holds one parameter, or a set of them along a third axis."""
    parameters: dict[str, dict[str, Any]] = {}
    for key, value in header.items():
        if entry := re.fullmatch(r"parameters\.(\d+)\.(\w+)", key):
            parameters.setdefault(entry[1], {})[entry[2]] = value
    by_name = {p.get("parameterName"): p for _, p in sorted(parameters.items())}
    wanted = by_name.get(_PARAMETER, {})
    variable = grid.variables.get(wanted.get("parameterSet", _PARAMETER))
    if variable is None:
        raise InputError(f"{name}: its grid {grid.name} has no {_PARAMETER}. Fetch it again.")
    require_room(name, variable.size, 1)
    values = np.ma.filled(variable[...].astype(float), np.nan)
    if values.ndim == 3:
        order = np.atleast_1d(getattr(group, "gridParameters", list(by_name)))
        in_set = [p for p in order if by_name[p].get("parameterSet") == wanted["parameterSet"]]
        values = values[..., in_set.index(_PARAMETER)]
    if variable.dimensions[0].startswith("j"):
        values = values.T
    if "noDataFlag" in wanted:
        values[np.isclose(values, float(wanted["noDataFlag"]), 1e-7, 0)] = np.nan
    return mask_undeclared(name, values) * float(wanted.get("unitSiRatio", 1))


def _placed(name: str, affine: Array, values: Array, north_first: bool, crs: str) -> Grid:
    """Each of the CRS's two coordinates is a constant, plus multiples of i and of j."""
    y, x = np.reshape(affine, (2, 3))[:: 1 if north_first else -1].astype(float)
    if not (y[1] or x[2]):  # i runs along the rows
        y, x, values = y[[0, 2, 1]], x[[0, 2, 1]], values.T
    if y[2] or x[1]:
        raise InputError(f"{name} is rotated. Give the geoid as a north-up GeoTIFF.")
    rows, columns = map(np.arange, values.shape)
    return Grid(Nodes(y[0] + y[1] * rows, x[0] + x[2] * columns, crs), {"geoid": values})


def _warn_of_method(name: str, method: str, parts: list[Grid]) -> None:
    """In the middle of a cell, a line misses a parabola by an eighth of the second difference."""
    bends = (np.abs(np.diff(part.values, 2, axis)) for part in parts for axis in (0, 1))
    largest = max(np.fmax.reduce(bend, axis=None, initial=0.0) for bend in bends) / 8
    if largest > 1e-3:
        warn(
            f"{name} asks for {method} interpolation. Between nodes it is read bilinearly, as "
            f"PROJ reads geoids, which differs by up to about {1000 * largest:.0f} mm."
        )
