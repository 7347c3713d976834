"""Built-in filters."""

from geoidkit import Array, Filter, FilterState, Nodes, hookimpl

from ._states import BoxState, CellState, GaussianState


class Gaussian(Filter):
    name = "gaussian"
    description = "A Gaussian on the sphere that keeps to the data's side of coasts and gaps."

    def start(
        self, nodes: Nodes, *, width: float | None = None, barrier: Array | None = None
    ) -> FilterState:
        return GaussianState(nodes, width, barrier) if width else CellState(nodes, barrier)


class Kalman(Filter):
    name = "kalman"
    description = "A static Kalman filter for each cell, or for a disc of the width's diameter."

    def start(
        self, nodes: Nodes, *, width: float | None = None, barrier: Array | None = None
    ) -> FilterState:
        return BoxState(nodes, width, barrier) if width else CellState(nodes, barrier)


@hookimpl
def geoidkit_filters() -> list[Filter]:
    return [Gaussian(), Kalman()]
