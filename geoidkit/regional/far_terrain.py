"""The far zone of terrain effects: a series in the heights, summed by FFT."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import WGS84
from ..geodesy.nodes import Nodes
from ..geodesy.sphere import unit_vectors
from ..numerics.chebyshev import shells_and_weights
from ..runtime.resources import thread_count
from .planar import cell_sides

# For each component: (kernel, factor, power) in Σ factor × kernel × (z − h)^power, the binomial
# series of a vertical line of mass from the station's height h to z, at a distance r ≫ |z − h|.
_SERIES = (
    (("1/r", 1.0, 1), ("1/r3", -1 / 6, 3)),
    (("1/r3", -1 / 2, 2), ("1/r5", 3 / 8, 4)),
    (("y/r3", 1.0, 1),),
    (("x/r3", 1.0, 1),),
)


class FarZone:
    """The effects of the cells more than `reach` rows or columns away from a station.

    `moments[k]` holds each cell's mean of zᵏ, up to k = 4. The results are linear in them, so the
    difference of two surfaces' moments gives the effect of the masses between the two.
    """

    def __init__(self, nodes: Nodes, moments: list[Array], reach: int) -> None:
        rows, columns = nodes.shape
        shape = [scipy.fft.next_fast_len(2 * size - 1, real=True) for size in nodes.shape]
        area = np.prod(cell_sides(nodes, nodes.latitude), axis=0)[:, None]
        workers = thread_count()
        spectra = [scipy.fft.rfft2(moment * area, shape, workers=workers) for moment in moments]
        # One grid for each component and each power of the station's height.
        self._polynomials = [np.zeros((terms[-1][2] + 1, rows, columns)) for terms in _SERIES]
        for latitude, share in _bands(nodes.latitude):
            kernels = {
                name: scipy.fft.rfft2(kernel, workers=workers).conj()
                for name, kernel in _kernels(nodes, latitude, shape, reach).items()
            }
            for terms, polynomial in zip(_SERIES, self._polynomials, strict=True):
                for order, coefficient in enumerate(polynomial):
                    spectrum = sum(
                        factor * math.comb(power, order) * kernels[name] * spectra[power - order]
                        for name, factor, power in terms
                        if power >= order
                    )
                    summed = scipy.fft.irfft2(spectrum, shape, workers=workers)[:rows, :columns]
                    coefficient += (-1) ** order * share[:, None] * summed

    def effects(self, row: Array, column: Array, height: Array) -> Array:
        """Potential and attraction (down, north, east) per unit of Gρ, at fractional indices."""
        effects = np.zeros((4, row.size))
        for effect, polynomial in zip(effects, self._polynomials, strict=True):
            for coefficient in polynomial[::-1]:
                effect *= height
                effect += scipy.ndimage.map_coordinates(coefficient, (row, column), mode="nearest")
        return effects


def _bands(latitude: Array) -> Iterator[tuple[float, Array]]:
    """Chebyshev parallels on which the kernels are exact, and each one's share in every row."""
    cosines = np.maximum(np.cos(np.radians(latitude)), 0.02)
    count = min(
        2 + math.ceil(3 * math.log(cosines.max() / cosines.min()) + np.ptp(latitude) / 30), 12
    )
    return shells_and_weights(latitude, count)


def _kernels(nodes: Nodes, latitude: float, shape: list[int], reach: int) -> dict[str, Array]:
    """Cell means of the kernels about a station on the ellipsoid, in wrap-around order."""
    rows, columns = (scipy.fft.fftfreq(size, 1 / size) for size in shape)
    row_step, column_step = nodes.spacing
    geocentric, radius = WGS84.to_geocentric(latitude - rows[:, None] * row_step)
    places = unit_vectors(geocentric, columns * column_step) * radius[..., None]
    outward, x, polar = np.moveaxis(places - places[0, 0], -1, 0)
    angle = math.radians(latitude)
    y = polar * math.cos(angle) - outward * math.sin(angle)
    turned = np.abs((columns * column_step + 180) % 360 - 180) / column_step
    far = (np.abs(rows)[:, None] > reach + 0.5) | (turned > reach + 0.5)
    squared = far / np.maximum(outward**2 + x**2 + polar**2, 1.0)
    depth, width = cell_sides(nodes, latitude)
    spread, sides = ((width * x) ** 2 + (depth * y) ** 2) * squared, width**2 + depth**2
    cubed = squared * np.sqrt(squared)
    wide = 1 + (15 * spread - 3 * sides) * squared / 24
    return {
        "1/r": np.sqrt(squared) * (1 + (3 * spread - sides) * squared / 24),
        "1/r3": cubed * wide,
        "1/r5": cubed * squared,
        "y/r3": y * cubed * (wide - depth**2 * squared / 4),
        "x/r3": x * cubed * (wide - width**2 * squared / 4),
    }
