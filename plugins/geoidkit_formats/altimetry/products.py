"""Where each product keeps its heights, positions and flags."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from geoidkit import TOPEX, Ellipsoid


@dataclass(frozen=True)
class Product:
    """Patterns for the paths of variables. The height is the sum of its `terms`.

    `keep` gives the good values of each flag, where the file has that flag. `ellipsoid` holds
    where the file names none.
    """

    terms: tuple[str, ...]
    latitude: str
    longitude: str
    time: str
    _: KW_ONLY
    keep: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    ellipsoid: Ellipsoid | None = None
    anomalies: bool = False


OPENADB = Product(
    (r"ssh\.\d+",), r"glat\.\d+", r"glon\.\d+", r"jday\.\d+", keep={r"sflag\.\d+": (0,)}
)
JASON_GDR_E = Product(
    ("ssha", "mean_sea_surface"),
    "lat",
    "lon",
    "time",
    keep={"surface_type": (0, 1), "ice_flag": (0,)},  # type 1 is an enclosed sea
)
SENTINEL_6_AND_GDR_F = Product(
    ("data_01/(ku/)?ssha", "data_01/mean_sea_surface_(sol1|cnescls)"),
    "data_01/latitude",
    "data_01/longitude",
    "data_01/time",
    keep={"data_01/surface_classification_flag": (0,)},
)
SENTINEL_3 = Product(
    ("ssha_01_ku", "mean_sea_surf_sol1_01"),
    "lat_01",
    "lon_01",
    "time_01",
    keep={"surf_type_01": (0, 1)},  # as in GDR-E
)
CORSSH = Product(
    ("corssh",), "latitude", "longitude", "time", keep={"validation_flag": (0,)}, ellipsoid=TOPEX
)
RADS = Product(("sla", r"mss\w*"), "lat", "lon", r"time\w*")
CMEMS_AND_OTHER_ANOMALIES = Product(
    ("sla|sla_unfiltered|sla_filtered|ssha",),
    "lat(itude)?",
    "lon(gitude)?",
    "time",
    anomalies=True,
)
PLAIN_HEIGHTS = Product(("ssh",), "lat(itude)?", "lon(gitude)?", "time")

PRODUCTS = (
    OPENADB,
    JASON_GDR_E,
    SENTINEL_6_AND_GDR_F,
    SENTINEL_3,
    CORSSH,
    RADS,
    PLAIN_HEIGHTS,
    CMEMS_AND_OTHER_ANOMALIES,
)
