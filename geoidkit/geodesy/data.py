"""Grids, point sets and tables, with their conventions."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from .arrays import Array
from .conventions import Conventions
from .nodes import Nodes
from .quantities import quantity_named


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of equal length, of numbers or text, some perhaps with their conventions."""

    kind: ClassVar[str] = "table"

    columns: Mapping[str, Sequence[Any] | Array]
    _: KW_ONLY
    column_conventions: Mapping[str, Conventions] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Grid:
    """Bands of values on nodes, each named after its quantity. NaN is no data.

    `units` is needed only for bands that are not named after a known quantity.
    """

    kind: ClassVar[str] = "grid"

    nodes: Nodes
    bands: Mapping[str, Array]
    conventions: Conventions = field(default_factory=Conventions)
    _: KW_ONLY
    units: Mapping[str, str] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, values in self.bands.items():
            if values.shape != self.nodes.shape:
                raise ValueError(
                    f"Band {name} is {values.shape}; the nodes are {self.nodes.shape}."
                )

    def __getitem__(self, name: str) -> Array:
        return self.bands[name]

    @property
    def quantity(self) -> str:
        """The first band's name."""
        return next(iter(self.bands))

    @property
    def values(self) -> Array:
        """The first band."""
        return self.bands[self.quantity]

    def unit(self, name: str) -> str:
        return self.units.get(name, quantity_named(name).unit)


@dataclass(frozen=True, eq=False)
class Geometry:
    """A layer's coordinates as stored, in its `crs`: a code or WKT, with any vertical part.

    `columns` names the columns that repeat ``lon``, ``lat`` and ``z`` after the layer's fields.
    """

    x: Array
    y: Array
    z: Array | None
    crs: str | None
    columns: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Points:
    """Values at scattered points, in geodetic degrees and metres. NaN is no data.

    `source` holds the rows that the points were read from, one for each point, so that a writer
    can repeat them before `columns`. `lines` gives their line numbers, for messages.
    `conventions` hold for `height` and `columns`, unless `column_conventions` names them.
    """

    kind: ClassVar[str] = "points"

    latitude: Array
    longitude: Array
    height: Array | None = None
    columns: Mapping[str, Array] = field(default_factory=dict)
    conventions: Conventions = field(default_factory=Conventions)
    _: KW_ONLY
    units: Mapping[str, str] = field(default_factory=dict)
    column_conventions: Mapping[str, Conventions] = field(default_factory=dict)
    source: Table | None = None
    lines: Array | None = None
    geometry: Geometry | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.latitude)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def unit(self, name: str) -> str:
        return self.units.get(name, quantity_named(name).unit)

    def coordinates(self) -> tuple[Array, Array]:
        """Latitude and longitude, as `Nodes.coordinates` gives them."""
        return self.latitude, self.longitude

    def conventions_of(self, name: str) -> Conventions:
        """Those of one of the `columns`, or of ``height``."""
        return self.column_conventions.get(name, self.conventions)

    @property
    def source_conventions(self) -> dict[str, Conventions]:
        """Those of each column of the `source`."""
        rows = self.source or Table({})
        return {name: rows.column_conventions.get(name, self.conventions) for name in rows.columns}

    def subset(self, kept: Array) -> "Points":
        """The rows that a mask keeps."""

        def cut(columns: Mapping[str, Any]) -> dict[str, Array]:
            return {name: np.asanyarray(values)[kept] for name, values in columns.items()}

        if (geometry := self.geometry) is not None:
            z = None if geometry.z is None else geometry.z[kept]
            geometry = replace(geometry, x=geometry.x[kept], y=geometry.y[kept], z=z)
        return replace(
            self,
            latitude=self.latitude[kept],
            longitude=self.longitude[kept],
            height=None if self.height is None else self.height[kept],
            columns=cut(self.columns),
            source=self.source and replace(self.source, columns=cut(self.source.columns)),
            lines=None if self.lines is None else self.lines[kept],
            geometry=geometry,
        )

    def with_results(
        self, columns: Mapping[str, Array], conventions: Conventions, units: Mapping[str, str]
    ) -> "Points":
        """The same rows with other columns. What is carried over keeps its own conventions."""
        kept = ["height", *(name for name in columns if columns[name] is self.columns.get(name))]
        own = {name: self.conventions_of(name) for name in kept}
        rows = self.source and replace(self.source, column_conventions=self.source_conventions)
        changed = replace(self, columns=columns, conventions=conventions, units=units)
        return replace(changed, source=rows, column_conventions=own)
