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
    """Residual values of one quantity, in its usual unit, at geodetic positions and heights.

    The arrays have one dimension and are finite. `sigma` is the standard error, where known.
    """

    quantity: str
    latitude: Array
    longitude: Array
    height: Array
    values: Array
    sigma: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class ResidualField:
    """What is left of the data once the reference model and the terrain are removed.

    `observations` lie at their own heights, in metres, and the field is harmonic between them.
    Biases and correlated errors have been taken out of the anomalies, as far as they were found.
    `anomalies` holds the same gravity anomalies on even geographic nodes, continued to one `level`
    in metres, without gaps, and fading to zero away from the data.

    The rest is for methods that integrate. The reference is trusted up to degree `taper[0]` and
    the data from `taper[1]`. `kernel` is ``plain``, ``wong-gore``, ``meissl`` or
    ``least-squares``, and `cap` the radius of integration in degrees, if the user set one.
    `signal_variances` and `noise_variances` are degree variances of Δg in mGal², from degree 0:
    of what the reference gets wrong or leaves out, and of the errors still to be filtered out.
    """

    observations: Sequence[Observations]
    reference_degree: int
    anomalies: Grid | None = None
    taper: tuple[int, int] | None = None
    kernel: str = "wong-gore"
    cap: float | None = None
    signal_variances: Array | None = None
    noise_variances: Array | None = None
    level: float = 0.0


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
    """Turns a residual field into other quantities; ``--method NAME`` selects it.

    Most methods fit the `observations` and evaluate the fit at the targets' heights. They need
    not mind the taper: `geoid` and `deflections` keep the longer wavelengths out of their data
    and leave them to the reference. Targets may lie beyond the data, where the residual should
    fade to zero. A method that sets `integrates` reads `anomalies` instead, modifies its own
    kernel, and answers on the level of that grid; the result is continued to the terrain for it.
    """

    takes: tuple[str, ...] = ("gravity-anomaly",)
    gives: tuple[str, ...] = ("height-anomaly",)
    integrates: bool = False

    @abstractmethod
    def predict(
        self, field: ResidualField, quantities: Sequence[str], targets: Targets
    ) -> Prediction:
        """Compute `quantities`, all among `gives`, at the targets."""
