"""The options that say how to read an input, and mean the same in every tool."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from ...geodesy.conventions import TIDE_SYSTEMS, settle_conventions
from ...geodesy.data import Grid, Points
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.region import Region
from ...interfaces.files import Source
from ...interfaces.options import Option, Options
from ..sources import STANDARD_INPUT, PathLike, is_standard_stream
from ..tables import read_points

RegionOption = Annotated[
    Region | str | Sequence[float] | None,
    Option("The outer nodes, in degrees; it may cross 180°.", kind="region", metavar="W/E/S/N"),
]
SPACING = Option(
    "The grid's step: degrees (0.05), arc-minutes (2m), arc-seconds (30s), or a length (1km, "
    "500metres).",
    label="Spacing (degrees; 2m is 2′; or 1km)",
)
Spacing = Annotated[str | float | None, SPACING]
Columns = Annotated[
    str | None,
    Option(
        "The table's columns, where its header does not settle them: in order, with - to skip "
        "one, or singly, as in value=NAME,height=3. A unit or a kind of height may follow a "
        "colon, as in height=3:ft.",
        metavar="lat,lon,...",
        advanced=True,
    ),
]
InputEllipsoid = Annotated[
    Ellipsoid | str | None,
    Option("The input's ellipsoid; it overrides what a file states.", advanced=True),
]
InputTideSystem = Annotated[
    str | None,
    Option(
        "The input's tide system; it overrides what a file states.",
        choices=TIDE_SYSTEMS,
        advanced=True,
    ),
]
Band = Annotated[
    str | None,
    Option(
        "The raster's band or variable, by name or number; by default the first.", advanced=True
    ),
]


class TableOptions(Options):
    columns: Columns = None
    input_crs: Annotated[
        str | None,
        Option(
            "The CRS of a table that is not in WGS84 degrees, such as EPSG:2154. A compound one, "
            "such as EPSG:6457+6360, gives the heights' unit and kind too.",
            kind="crs",
            label="Input CRS",
            advanced=True,
        ),
    ] = None
    encoding: Annotated[
        str | None,
        Option("The tables' encoding, such as cp1250, where it cannot be told.", advanced=True),
    ] = None

    def read_table(self, table: Points | PathLike | Source, **request: Any) -> Points:
        """As `read_points`; the `request` may name another option's `columns`."""
        request = {"columns": self.columns, **request}
        return read_points(table, crs=self.input_crs, encoding=self.encoding, **request)


class InputConventions(Options):
    input_ellipsoid: InputEllipsoid = None
    input_tide_system: InputTideSystem = None


def name_of(given: object) -> str:
    """What messages call an input."""
    if is_standard_stream(given):
        return STANDARD_INPUT
    return f"The given {given.kind}" if isinstance(given, Grid | Points) else str(given)


def with_settled_column(
    points: Points, role: str, name: str, ellipsoid: Ellipsoid | str | None, tide_system: str | None
) -> Points:
    """With the input options applied to one column, and to the one that it was read from."""
    [settled] = settle_conventions([(name, points.conventions_of(role))], ellipsoid, tide_system)
    rows, header = points.source, points.provenance.get("columns", {}).get(role)
    if rows is not None and header is not None:
        column = header if isinstance(header, str) else list(rows.columns)[header - 1]
        rows = replace(rows, column_conventions={**rows.column_conventions, column: settled})
    of_columns = {**points.column_conventions, role: settled}
    return replace(points, source=rows, column_conventions=of_columns)
