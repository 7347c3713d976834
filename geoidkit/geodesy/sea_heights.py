"""Sea-surface heights as one file of altimetry holds them."""

from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

from .arrays import Array
from .conventions import Conventions


@dataclass(frozen=True, eq=False)
class SeaHeights:
    """Heights above the ellipsoid, in metres, at geodetic positions in degrees.

    Rows are in the order of measurement. `time` is in seconds from any origin. `mission` and
    `passes` are labels, one for the whole file or one for each row. `anomalies` says that the
    heights are measured from a mean sea surface instead, and `gridded` that they are the nodes
    of a grid. `flagged` counts the rows that the file itself marks as bad, which are left out.
    """

    kind: ClassVar[str] = "altimetry"

    latitude: Array
    longitude: Array
    height: Array
    conventions: Conventions = field(default_factory=Conventions)
    _: KW_ONLY
    time: Array | None = None
    mission: Array | str | None = None
    passes: Array | str | None = None
    anomalies: bool = False
    gridded: bool = False
    flagged: int = 0
