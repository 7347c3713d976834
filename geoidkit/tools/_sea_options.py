"""Parameters that the tools for altimetry share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any

from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.model import GravityModel
from ..geodesy.region import Region
from ..geodesy.sea_heights import SeaHeights
from ..io.sources import PathLike
from ._declaration import Option

SeaInput = SeaHeights | Points | Grid | PathLike

Ssh = Annotated[
    Sequence[SeaInput] | SeaInput,
    Option(
        "Sea-surface heights: altimetry products, tables or a mean sea surface grid, as files, "
        "folders or archives.",
        label="Sea-surface heights",
        reads=("altimetry", "points", "grid"),
        roles=("value", "time", "mission", "pass"),
    ),
]
FilterName = Annotated[
    str, Option("The filter that forms the topography.", plugins="filters", advanced=True)
]
FilterWidth = Annotated[
    float | None,
    Option(
        "The topography filter's full width at half maximum, in km. By default the model's "
        "shortest wavelength, but at least 100 km and wide enough for the gaps between tracks.",
        label="Filter width (km)",
        metavar="KM",
        minimum=1,
        maximum=5000,
    ),
]
Mask = Annotated[
    Grid | PathLike | None,
    Option(
        "A raster that is 0 at sea and anything else on land. Without it or a DEM, wide gaps "
        "in the heights count as land.",
        label="Land mask",
        metavar="RASTER",
        reads=("grid",),
        columns_option="dem_columns",
    ),
]
MeanSeaSurface = Annotated[
    Grid | PathLike | None,
    Option(
        "The mean sea surface to add to files that hold only anomalies.",
        metavar="RASTER",
        reads=("grid",),
        columns_option="dem_columns",
        advanced=True,
    ),
]
OutlierThreshold = Annotated[
    float,
    Option(
        "Reject spikes of more than this many standard deviations; 0 keeps every height.",
        label="Outlier threshold (σ)",
        metavar="SIGMAS",
        minimum=0,
        advanced=True,
    ),
]
Adjust = Annotated[
    str,
    Option(
        "What to fit at crossovers: a bias and a tilt for each pass, a bias for each mission, "
        "or nothing.",
        label="Crossover adjustment",
        choices=("passes", "missions", "none"),
        advanced=True,
    ),
]
ReferenceMission = Annotated[
    str | None,
    Option(
        "The mission whose level the adjustment keeps; by default the mean of all heights.",
        metavar="NAME",
        advanced=True,
    ),
]
Method = Annotated[
    str,
    Option(
        "How heights become gravity: fft, or a method plugin that takes height anomalies, such "
        "as collocation.",
        choices=("fft",),
        plugins="methods",
    ),
]
LowPass = Annotated[
    float | None,
    Option(
        "Also halve this wavelength, in km, and remove shorter ones. By default the signal and "
        "noise found in the heights decide alone.",
        label="Low-pass (km)",
        metavar="KM",
        minimum=2,
        maximum=1000,
    ),
]
LandModel = Annotated[
    GravityModel | PathLike,
    Option(
        "The model that fills the land, if its degree is above the reference's; normal for none.",
        kind="model",
        metavar="NAME|FILE",
        plugins="models",
        reads=("model",),
        advanced=True,
    ),
]


@dataclass(frozen=True, kw_only=True)
class SeaOptions:
    """The values of the parameters that lead from heights to the topography."""

    ssh: Sequence[SeaInput]
    region: Region | str | Sequence[float] | None
    spacing: str | float
    model: GravityModel | PathLike
    model_degree: int | None
    filter: str
    filter_width: float | None
    mask: Grid | PathLike | None
    dem: Grid | PathLike | None
    dem_columns: str | None
    land_model: GravityModel | PathLike
    mean_sea_surface: Grid | PathLike | None
    outlier_threshold: float
    adjust: str
    reference_mission: str | None
    band: str | None
    columns: str | None
    input_crs: str | None
    input_ellipsoid: Ellipsoid | str | None
    input_tide_system: str | None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "SeaOptions":
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})
