"""The tool `convert-heights`."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import TIDE_SYSTEMS, Conventions, converted_heights
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..io.tables import read_points
from ..numerics.statistics import statistics
from ..runtime.errors import InputError, warn
from . import _options as shared
from . import _sampled_raster as sampled
from ._declaration import Option
from ._result import Result
from ._runner import tool

_DEEPEST, _HIGHEST = -12000.0, 9000.0  # m: the sea floor and the summits


@tool(title="Convert GNSS heights", group=shared.UTILITIES)
def convert_heights(
    table: Annotated[
        Points | PathLike,
        Option(
            "Points with their heights in metres.",
            label="Points",
            reads=("points",),
            roles=("ellipsoidal-height", "physical-height"),
        ),
    ],
    *,
    geoid: Annotated[
        Grid | PathLike,
        Option(
            "The geoid, for orthometric heights, or the quasigeoid, for normal heights.",
            metavar="RASTER",
            reads=("grid",),
            columns_option="raster_columns",
        ),
    ],
    to: Annotated[
        str,
        Option(
            "The heights wanted: physical (H = h − N) or ellipsoidal (h = H + N).",
            label="Convert to",
            choices=("physical", "ellipsoidal"),
        ),
    ] = "physical",
    band: shared.Band = None,
    columns: shared.Columns = None,
    input_crs: shared.InputCrs = None,
    input_ellipsoid: shared.InputEllipsoid = None,
    input_tide_system: shared.InputTideSystem = None,
    raster_columns: sampled.RasterColumns = None,
    raster_ellipsoid: sampled.RasterEllipsoid = None,
    raster_tide_system: sampled.RasterTideSystem = None,
    ellipsoid: Annotated[
        Ellipsoid | str | None,
        Option("The output's ellipsoid; by default the input's, else the geoid's.", advanced=True),
    ] = None,
    tide_system: Annotated[
        str | None,
        Option(
            "The output's tide system; by default the geoid's own.",
            choices=TIDE_SYSTEMS,
            advanced=True,
        ),
    ] = None,
    output: Annotated[
        PathLike | None,
        Option(
            "The table to write; its extension picks the format.", writes=("points",), required=True
        ),
    ] = None,
) -> Result:
    """Turn GNSS heights into physical heights, or back.

    Every row is repeated, in order, with the new height, the geoid height and a flag. The geoid
    is interpolated bilinearly, as PROJ does. A point outside the raster, beside nodata or
    without a height is flagged and left empty.

    If the table's ellipsoid or tide system is stated and is not the geoid's, it is converted.
    """
    table_name, geoid_name = sampled.name_of(table), sampled.name_of(geoid)
    grid = read_grid(
        geoid, band=band, columns=raster_columns, option="--raster-columns", keep_crs=True
    )
    sampled.require_geoid(grid, geoid_name, "Give --geoid a geoid, or choose another --band.")
    role = "ellipsoidal-height" if to == "physical" else "physical-height"
    points = read_points(
        table, required=(role,), optional=(), columns=columns, crs=input_crs, keep_incomplete=True
    )
    heights, latitude = points[role], points.latitude
    _check_heights(heights, table_name)
    raster = sampled.stated(grid.conventions, raster_ellipsoid, raster_tide_system, "--raster")
    given = sampled.stated(points.conventions, input_ellipsoid, input_tide_system, "--input")
    wanted = _output_conventions(raster, given, ellipsoid, tide_system)
    # A physical height does not depend on the ellipsoid.
    known = given if to == "physical" else replace(given, ellipsoid=raster.ellipsoid)
    sampled.warn_of_unknown_conventions(raster, known)
    raster, given = _completed(raster, given), _completed(given, raster)

    separation, flags = sampled.sample_and_flag(grid, points, heights)
    sampled.require_overlap(grid, points, flags, table_name, geoid_name)
    if to == "ellipsoidal":
        heights = heights + sampled.geoid_in(separation, latitude, raster, given)
    heights = _ellipsoidal_height_in(heights, latitude, given, wanted)
    separation = sampled.geoid_in(separation, latitude, raster, wanted)
    if to == "physical":
        heights = heights - separation

    surface = grid.quantity if grid.quantity in sampled.GEOIDS else "geoid"
    converted = replace(
        points,
        columns={
            **(table.columns if isinstance(table, Points) else {}),
            f"{to}-height": heights,
            surface: separation,
            "flag": flags,
        },
        units={**points.units, f"{to}-height": "m"},
        conventions=wanted,
    )
    summary = {
        "to": to,
        "rows_read": len(points),
        "converted": int(np.sum(flags == "ok")),
        **sampled.count_flags(flags),
        "geoid_height": statistics(separation),
        "ellipsoid": str(wanted.ellipsoid or "unknown"),
        "tide_system": wanted.tide_system or "unknown",
    }
    return Result(converted, summary)


def _completed(conventions: Conventions, other: Conventions) -> Conventions:
    return replace(
        conventions,
        ellipsoid=conventions.ellipsoid or other.ellipsoid,
        tide_system=conventions.tide_system or other.tide_system,
    )


def _output_conventions(
    raster: Conventions,
    given: Conventions,
    ellipsoid: Ellipsoid | str | None,
    tide_system: str | None,
) -> Conventions:
    known = _completed(replace(raster, ellipsoid=given.ellipsoid or raster.ellipsoid), given)
    for flag, asked, start in (
        ("ellipsoid", ellipsoid, known.ellipsoid),
        ("tide-system", tide_system, known.tide_system),
    ):
        if asked and not start:
            raise InputError(
                f"--{flag} needs the geoid's own to convert from. Set --raster-{flag}."
            )
    return replace(
        known,
        ellipsoid=parse_ellipsoid(ellipsoid) if ellipsoid else known.ellipsoid,
        tide_system=tide_system or known.tide_system,
        surface="points",
        height=None,
    )


def _ellipsoidal_height_in(
    heights: Array, latitude: Array, source: Conventions, target: Conventions
) -> Array:
    return converted_heights(heights, latitude, source, target, of="crust")


def _check_heights(heights: Array, name: str) -> None:
    """Aircraft fly above the summits, so this only warns."""
    if (beyond := heights[(heights < _DEEPEST) | (heights > _HIGHEST)]).size:
        warn(
            f"{name}: {beyond.size} heights, such as {beyond[0]:.8g}, lie beyond the Earth's "
            "relief. They are converted as metres; check the unit and --columns."
        )
