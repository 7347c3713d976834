"""Built-in filters."""

import math

from geoidkit import Array, Filter, FilterState, Nodes, hookimpl

from ._states import BoxState, CellState, GaussianState


class Gaussian(Filter):
    name = "gaussian"
    description = "A Gaussian on the sphere that keeps to the data's side of coasts and gaps."

    def start(
        self, nodes: Nodes, *, width: float | None = None, barrier: Array | None = None
    ) -> FilterState:
        return GaussianState(nodes, width, barrier) if width else CellState(nodes, barrier)

    def half_amplitude_wavelength(self, width: float) -> float:
        return math.pi * width / (2 * math.log(2))


class Kalman(Filter):
    name = "kalman"
    description = "A static Kalman filter for each cell, or for a disc of the width's diameter."

    def start(
        self, nodes: Nodes, *, width: float | None = None, barrier: Array | None = None
    ) -> FilterState:
        return BoxState(nodes, width, barrier) if width else CellState(nodes, barrier)

    def half_amplitude_wavelength(self, width: float) -> float:
        return math.pi * width / 2.215089  # where a disc's response, 2 J₁(x)/x, is a half


@hookimpl
def geoidkit_filters() -> list[Filter]:
    return [Gaussian(), Kalman()]
