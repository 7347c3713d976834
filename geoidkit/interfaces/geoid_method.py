"""Regional geoid method plugins."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.nodes import Nodes
from .plugin import Plugin


@dataclass(frozen=True, eq=False)
class Observations:
    """Residual values of one quantity, in its usual unit, at geodetic positions and heights."""

    quantity: str
    latitude: Array
    longitude: Array
    height: Array
    values: Array
    sigma: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class ResidualField:
    """What is left of the data once the reference model and the terrain are removed.

    `anomalies` holds the residual gravity anomalies on a grid, without gaps, for methods that
    integrate. The reference is trusted up to `taper[0]` and the data from `taper[1]`.
    """

    observations: Sequence[Observations]
    reference_degree: int
    anomalies: Grid | None = None
    taper: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Targets:
    """Where results are wanted: arrays of one shape, with `nodes` set where they form a grid."""

    latitude: Array
    longitude: Array
    height: Array
    nodes: Nodes | None = None


@dataclass(frozen=True, eq=False)
class Prediction:
    """Residual quantities at the targets, any ``NAME-error`` beside them, and what was chosen."""

    values: dict[str, Array]
    summary: dict[str, Any] = field(default_factory=dict)


class GeoidMethod(Plugin, ABC):
    """Turns a residual field into other quantities; ``--method NAME`` selects it."""

    takes: tuple[str, ...] = ("gravity-anomaly",)
    gives: tuple[str, ...] = ("height-anomaly",)

    @abstractmethod
    def predict(
        self, field: ResidualField, quantities: Sequence[str], targets: Targets
    ) -> Prediction:
        """Compute `quantities`, all among `gives`, at the targets."""
