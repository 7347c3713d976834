"""Filter plugins."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import METRES_PER_DEGREE
from ..geodesy.nodes import Nodes
from .plugin import Plugin


class FilterState(ABC):
    """An estimate on a grid that takes scattered values as they arrive."""

    @abstractmethod
    def add(
        self, latitude: Array, longitude: Array, values: Array, variances: Array | None = None
    ) -> None:
        """Take in values, with their variances (1 if not given). NaN values are passed over."""

    @abstractmethod
    def estimate(self) -> tuple[Array, Array]:
        """The values and their variances at the nodes; NaN where no data are near enough."""

    @abstractmethod
    def arrays(self) -> dict[str, Array]:
        """All that the state has learnt, as plain arrays that can be saved or sent."""

    @abstractmethod
    def merge(self, arrays: Mapping[str, Array]) -> None:
        """Take in the `arrays` of a state that was started alike; on a new state, this resumes."""


class Filter(Plugin, ABC):
    """Averages or smooths values onto a grid; ``--filter NAME`` selects it."""

    @abstractmethod
    def start(
        self, nodes: Nodes, *, width: float | None = None, barrier: Array | None = None
    ) -> FilterState:
        """An empty state on geographic nodes.

        `width` is the full width at half maximum in km; None averages each node's own cell.
        `barrier` is True at nodes, such as land, that stay empty and that values must not cross.
        """

    def half_amplitude_wavelength(self, width: float) -> float:
        """The wavelength in km that keeps half of its amplitude: the resolution of a result.

        By default it is measured, to about 1%, by bisection on plane waves at the equator.
        """
        tried = min(width, 500.0)  # km; a wider window would feel the sphere
        distance = tried * np.linspace(-2, 2, 81)
        degrees = distance * 1000 / METRES_PER_DEGREE
        nodes, short, long = Nodes(-degrees, degrees), 0.2, 20.0
        latitude, longitude = (part.ravel() for part in nodes.coordinates())
        for _ in range(10):
            ratio, state = (short * long) ** 0.5, self.start(nodes, width=tried)
            state.add(
                latitude, longitude, np.tile(np.cos(2 * np.pi * distance / (ratio * tried)), 81)
            )
            short, long = (ratio, long) if state.estimate()[0][40, 40] < 0.5 else (short, ratio)
        return width * (short * long) ** 0.5
