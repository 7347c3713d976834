from dataclasses import field
from typing import Annotated

from ...geodesy.data import Grid, Points
from ...heights.conversion import ConversionSettings, convert
from ...interfaces.options import Option
from ...io.inputs.heights import RasterAndTableOptions, read_heights
from ...io.sources import PathLike
from ...reports.heights import conversion_summary
from .._runner import Result, tool


class ConvertHeightsOptions(ConversionSettings, RasterAndTableOptions):
    table: Annotated[
        Points | PathLike,
        Option(
            "Points with their heights.",
            label="Points",
            reads=("points",),
            roles=("ellipsoidal-height", "physical-height"),
        ),
    ] = field(kw_only=False)
    geoid: Annotated[
        Grid | PathLike,
        Option(
            "The geoid, for orthometric heights, or the quasigeoid, for normal heights.",
            reads=("grid",),
            columns_option="raster_columns",
        ),
    ]
    output: Annotated[
        PathLike | None,
        Option(
            "The table to write; its extension picks the format.", writes=("points",), required=True
        ),
    ] = None


@tool(ConvertHeightsOptions, title="Convert GNSS heights")
def convert_heights(options: ConvertHeightsOptions) -> Result:
    """Turn GNSS heights into physical heights, or back.

    Every row is repeated, in order, with the new height, the geoid height and a flag. The geoid
    is interpolated bilinearly, as PROJ does. A point outside the raster, beside nodata or
    without a height is flagged and left empty.

    If the table's ellipsoid or tide system is stated and is not the geoid's, it is converted.
    """
    given = read_heights(options.table, options.geoid, options.to, options.ellipsoid, options)
    converted = convert(
        given, options, options.table.columns if isinstance(options.table, Points) else ()
    )
    return Result(converted, conversion_summary(converted, options.to, given.raster.quantity))
