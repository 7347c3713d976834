"""Parameters that `geoid` and `deflections` share."""

from collections.abc import Sequence
from typing import Annotated

from ..geodesy.data import Grid, Points
from ..io.sources import PathLike
from ._declaration import Option

DEFAULT_METHOD = "fft-1d"

Gravity = Annotated[
    Sequence[Points | Grid | PathLike],
    Option(
        "Tables or rasters of free-air anomalies or observed gravity, in mGal. Tables may have "
        "heights above sea level and standard errors.",
        label="Gravity data",
        reads=("points", "grid"),
        roles=("value", "height", "sigma"),
    ),
]
Observed = Annotated[
    str,
    Option(
        "What the values are: free-air anomalies, or gravity that is still to be reduced.",
        label="The values are",
        choices=("anomaly", "gravity"),
    ),
]
Method = Annotated[
    str, Option("How the residual anomalies are turned into the result.", plugins="methods")
]
Kernel = Annotated[
    str,
    Option(
        "The modification of Stokes's kernel, for the methods that integrate.",
        choices=("wong-gore", "least-squares", "meissl", "plain"),
        advanced=True,
    ),
]
Taper = Annotated[
    str | None,
    Option(
        "The degrees between which the weight passes from the model to the data, or none. By "
        "default they follow from the model's errors and the data's extent.",
        metavar="N1/N2",
        advanced=True,
    ),
]
CapRadius = Annotated[
    float | None,
    Option(
        "The radius of integration in degrees, for the methods that integrate.",
        metavar="DEG",
        minimum=0.05,
        maximum=180,
        advanced=True,
    ),
]
Density = Annotated[
    float, Option("The terrain's density in kg/m³.", minimum=1100, maximum=4000, advanced=True)
]
OutlierThreshold = Annotated[
    float,
    Option(
        "Reject values that differ from their neighbours by this many standard deviations and by "
        "over 10 mGal; 0 keeps all.",
        minimum=0,
        advanced=True,
    ),
]
HeightAnomalies = Annotated[
    Points | PathLike | None,
    Option(
        "Height anomalies from GNSS levelling, in metres, for collocation to use as well. Their "
        "mean offset is left out.",
        label="Observed height anomalies",
        metavar="TABLE",
        reads=("points",),
        roles=("value", "height", "sigma"),
        columns_option="height_anomaly_columns",
        advanced=True,
    ),
]
HeightAnomalyColumns = Annotated[
    str | None,
    Option("The columns of the height anomalies, such as lat,lon,value.", advanced=True),
]
Deflections = Annotated[
    Points | PathLike | None,
    Option(
        "Observed deflections ξ and η, in arc-seconds, for collocation to use as well.",
        label="Observed deflections",
        metavar="TABLE",
        reads=("points",),
        roles=("deflection-north", "deflection-east", "height", "sigma"),
        columns_option="deflection_columns",
        advanced=True,
    ),
]
DeflectionColumns = Annotated[
    str | None,
    Option(
        "The deflections' columns, such as lat,lon,deflection-north,deflection-east.",
        advanced=True,
    ),
]
ResidualsOutput = Annotated[
    PathLike | None,
    Option(
        "Also write each gravity point with its residual, and whether it was rejected.",
        metavar="TABLE",
        writes=("points",),
        advanced=True,
    ),
]
