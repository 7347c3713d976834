"""Small corrections and smoothing, for which a grid may be treated as flat."""

import math

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import WGS84
from ..geodesy.nodes import Nodes


def cell_sides(nodes: Nodes, latitude: Array | float | None = None) -> tuple[Array, Array]:
    """The metres between rows and between columns, by default on the middle row."""
    if latitude is None:
        latitude = float(nodes.latitude[0] + nodes.latitude[-1]) / 2
    meridian, prime_vertical = WGS84.radii_of_curvature(latitude)
    row_step, column_step = map(math.radians, nodes.spacing)
    parallel = prime_vertical * np.maximum(np.cos(np.radians(latitude)), row_step / 2)
    return meridian * row_step, parallel * column_step


class CosineSeries:
    """A grid as a cosine series, which has no jump at the edges. `wavenumber` is in rad/m."""

    def __init__(self, nodes: Nodes, values: Array) -> None:
        self._shape = values.shape
        padding = [(0, scipy.fft.next_fast_len(size, real=True) - size) for size in values.shape]
        self._coefficients = scipy.fft.dctn(np.pad(values, padding, mode="edge"))
        north, east = (
            (np.pi / float(side) * np.arange(size) / size).astype(values.dtype)
            for side, size in zip(cell_sides(nodes), self._coefficients.shape, strict=True)
        )
        self.wavenumber = np.hypot(north[:, None], east)

    def filtered(self, factor: Array) -> Array:
        """The grid with each wave multiplied by `factor`."""
        rows, columns = self._shape
        return scipy.fft.idctn(self._coefficients * factor, overwrite_x=True)[:rows, :columns]
