"""Parameters that mean the same in every tool."""

from collections.abc import Sequence
from typing import Annotated

from ..geodesy.conventions import TIDE_SYSTEMS
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.model import GravityModel
from ..geodesy.region import Region
from ..io.sources import PathLike
from ._declaration import Option

GLOBAL_MODELS = "Global models"
REGIONAL_GEOID = "Regional geoid"
SEA = "Sea"
UTILITIES = "Utilities"

RegionOption = Annotated[
    Region | str | Sequence[float] | None,
    Option("The outer nodes, in degrees; it may cross 180°.", kind="region", metavar="W/E/S/N"),
]
Spacing = Annotated[
    str | float | None,
    Option(
        "The grid's step: degrees (0.05), arc-minutes (2m) or arc-seconds (30s).",
        label="Spacing (degrees, or 2m for arc-minutes, 30s for arc-seconds)",
    ),
]
MODEL = Option(
    "The gravity model: an installed one by its name, or a file.",
    kind="model",
    label="Gravity model",
    metavar="NAME|FILE",
    plugins="models",
    reads=("model",),
)
Model = Annotated[GravityModel | PathLike, MODEL]
ModelDegree = Annotated[
    int | None, Option("Cut the model at this degree.", metavar="N", minimum=0, advanced=True)
]
Epoch = Annotated[
    str | float | None,
    Option("The date for a time-variable model: 2010-06-15 or 2010.45.", advanced=True),
]
ModelGm = Annotated[
    float | None,
    Option(
        "GM in m³/s², for a model file that does not state it.",
        label="Model GM",
        minimum=3.9e14,
        maximum=4.1e14,
        advanced=True,
    ),
]
ModelRadius = Annotated[
    float | None,
    Option(
        "The radius in metres, for a model file that does not state it.",
        minimum=6.3e6,
        maximum=6.4e6,
        advanced=True,
    ),
]
ModelTideSystem = Annotated[
    str | None,
    Option(
        "The tide system of a model file that does not state it.",
        choices=TIDE_SYSTEMS,
        advanced=True,
    ),
]
EllipsoidOption = Annotated[
    Ellipsoid | str,
    Option("The output's ellipsoid: WGS84, GRS80, TOPEX or a,1/f[,GM[,omega]].", advanced=True),
]
TideSystem = Annotated[
    str | None,
    Option(
        "The output's tide system; by default the model's own.", choices=TIDE_SYSTEMS, advanced=True
    ),
]
ZeroDegree = Annotated[
    str | float,
    Option(
        "The constant in the geoid and the height anomaly: auto (the model's published offset, "
        "else from GM and W0), none, or metres.",
        metavar="auto|none|METRES",
        advanced=True,
    ),
]
W0 = Annotated[
    float | None,
    Option(
        "The geoid's potential in m²/s², from which degree zero follows.",
        label="W0",
        minimum=6.26e7,
        maximum=6.27e7,
        advanced=True,
    ),
]
Columns = Annotated[
    str | None,
    Option(
        "The table's columns, where its header does not settle them: in order, with - to skip "
        "one, or singly, as in value=NAME,height=3.",
        metavar="lat,lon,...",
        advanced=True,
    ),
]
InputCrs = Annotated[
    str | None,
    Option(
        "The CRS of a table with projected coordinates, such as EPSG:2154.",
        kind="crs",
        label="Input CRS",
        advanced=True,
    ),
]
InputEllipsoid = Annotated[
    Ellipsoid | str | None,
    Option("The ellipsoid of the input, where the file does not state it.", advanced=True),
]
InputTideSystem = Annotated[
    str | None,
    Option(
        "The tide system of the input, where the file does not state it.",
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
Dem = Annotated[
    Grid | PathLike | None,
    Option(
        "Terrain heights above sea level, in metres, in any CRS.",
        label="DEM",
        metavar="RASTER",
        reads=("grid",),
        columns_option="dem_columns",
    ),
]
DemColumns = Annotated[
    str | None,
    Option(
        "The columns of a DEM that is a table, such as lon,lat,value.",
        label="DEM columns",
        advanced=True,
    ),
]
Crs = Annotated[
    str | None,
    Option(
        "Write rasters in this projected CRS, such as EPSG:3413.",
        kind="crs",
        label="Output CRS",
        advanced=True,
    ),
]
GridOutput = Annotated[
    PathLike | None,
    Option("The raster to write; its extension picks the format.", writes=("grid",), required=True),
]
GridOrPointsOutput = Annotated[
    PathLike | None,
    Option(
        "The raster or table to write; its extension picks the format.",
        writes=("grid", "points"),
        required=True,
    ),
]
ModelOutput = Annotated[
    PathLike | None, Option("The gravity model to write.", writes=("model",), required=True)
]
ReportOutput = Annotated[
    PathLike | None, Option("Also write a report of the run.", writes=("report",), metavar="HTML")
]
