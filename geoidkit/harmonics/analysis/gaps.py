"""Filling the gaps of a global grid from its own harmonics."""

import math

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.nodes import Nodes
from ...numerics.conjugate_gradients import conjugate_gradients
from ...runtime.progress import stage
from .globe import highest_degree, row_shares
from .grid_transform import GEODETIC_STRETCH
from .orders import Amplitudes, Waves, from_waves, sum_over_degrees, sum_over_rows, to_waves

_STEPS_PER_FIT = 40
_MOST_FITS = 12
_CHEAP_DEGREE = 720
_NEGLIGIBLE = 1e-11  # of the values' root mean square


def fill_gaps(nodes: Nodes, values: Array, max_degree: int) -> Array:
    """The values with their NaNs filled, for an analysis to `max_degree`.

    Series of doubling degree are fitted by least squares. In the gaps, each takes the one before
    as data, with a weight that is the ratio of what the fit misses to what it has just added.
    So a wide gap is bridged smoothly, and a narrow one in a field without noise is recovered.
    """
    gaps = np.isnan(values)
    shares = row_shares(nodes.latitude)
    mean = shares @ np.nansum(values, axis=1) / (shares @ np.count_nonzero(~gaps, axis=1))
    amplitudes = np.full((1, 1), mean * math.sqrt(4 * np.pi), complex)
    series, residuals = mean, np.where(gaps, 0, values - mean)
    negligible = _NEGLIGIBLE**2 * (shares @ np.square(residuals).mean(axis=1))
    degrees, done = _ladder(max_degree, highest_degree(nodes)), 0.0
    for degree in degrees:
        fit = _Fit(nodes, gaps, degree)
        amplitudes = np.pad(amplitudes, (0, degree + 1 - len(amplitudes)))
        weight, before = 1.0, math.inf
        for _ in range(_MOST_FITS):
            with stage(done, done):
                amplitudes = fit.improved(amplitudes, residuals, weight)
            series = fit.synthesize(amplitudes)
            residuals = np.where(gaps, 0, values - series)
            misfit = shares @ np.einsum("ij,ij->i", residuals, residuals) / nodes.shape[1]
            if misfit <= negligible:
                return np.where(gaps, series, values)
            if misfit > before / 2:
                break
            added = np.square(np.abs(amplitudes[:, degree // 2 + 1 :])).sum() / (2 * np.pi)
            weight, before = misfit / max(added, misfit), misfit
        done = (degree / degrees[-1]) ** 2
    return np.where(gaps, series, values)


def _ladder(max_degree: int, most: int) -> list[int]:
    # Geodetic latitudes are taken as spherical here, which widens the field's band a little.
    band = min(math.ceil(max_degree * GEODETIC_STRETCH**2) + 12, most)
    lower = [band >> halvings for halvings in range(band.bit_length() - 1)]
    # Beyond the band, finer detail places isolated nodes better; go on while that is cheap.
    top = min(max(2 * band, _CHEAP_DEGREE), most)
    return sorted({*lower, *(min(band << doublings, top) for doublings in range(1, 7))})


class _Fit:
    """Least squares to one degree, by area, with the gaps given less weight than the data."""

    def __init__(self, nodes: Nodes, gaps: Array, degree: int) -> None:
        self._orders = np.arange(degree + 1)
        self._colatitude = np.radians(90 - nodes.latitude)
        self._areas = 4 * np.pi * row_shares(nodes.latitude)[:, None]
        self._rows = np.flatnonzero(gaps.any(axis=1))
        self._gaps, self._columns = gaps[self._rows], nodes.shape[1]
        # Orders above 0 stand for two waves; this scale makes the normal equations symmetric.
        self._scale = np.sqrt(np.where(self._orders == 0, 1, 2))[:, None]

    def synthesize(self, amplitudes: Amplitudes) -> Array:
        waves = sum_over_degrees(amplitudes, self._orders, self._colatitude)
        return from_waves(waves, 0, self._columns)

    def improved(self, amplitudes: Amplitudes, residuals: Array, weight: float) -> Amplitudes:
        """Some conjugate-gradient steps on from `amplitudes`; `residuals` are 0 in the gaps."""
        degree = len(amplitudes) - 1

        def integrated(waves: Waves) -> Amplitudes:
            sums = sum_over_rows(waves * self._areas, self._orders, self._colatitude, degree)
            return sums * self._scale

        def normal(scaled: Amplitudes) -> Amplitudes:
            waves = sum_over_degrees(scaled / self._scale, self._orders, self._colatitude)
            in_gaps = self._gaps * from_waves(waves[self._rows], 0, self._columns)
            waves[self._rows] -= (1 - weight) * to_waves(in_gaps, 0, degree)
            return integrated(waves)

        step, _ = conjugate_gradients(
            multiply=normal,
            right_side=integrated(to_waves(residuals, 0, degree)),
            tolerance=max(0.05 * weight, 1e-6),
            max_iterations=_STEPS_PER_FIT,
            remedy=None,  # stopping early regularises the fit inside wide gaps
        )
        return amplitudes + step / self._scale
