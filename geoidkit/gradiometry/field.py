"""Vzz of a series, degree by degree.

Coefficients in this package are those of T on WGS84, scaled to its GM and radius, held as
C − iS in a complex square array indexed [order, degree].
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import EOTVOS, WGS84
from ..geodesy.model import NORMAL_FIELD_DEGREE, GravityModel
from ..harmonics.spectra import degree_variances

GM, RADIUS = WGS84.gm, WGS84.semimajor_axis
NEGLIGIBLE = 1e-6  # E; a ten-thousandth of GOCE's noise
_NORMAL_DEGREE = 8  # the next zonal adds under 1e-8 E


def gain(degree: ArrayLike, radius: ArrayLike) -> Array:
    """Eötvös of Vzz for a unit coefficient: GM/a³ (n+1)(n+2)(a/r)^(n+3)."""
    n = np.asarray(degree, float)
    return GM / RADIUS**3 / EOTVOS * (n + 1) * (n + 2) * (RADIUS / np.asarray(radius)) ** (n + 3)


def kaula(max_degree: int) -> Array:
    """The usual size of one coefficient of each degree, 1e-5/n²."""
    return 1e-5 / np.maximum(np.arange(max_degree + 1), 1) ** 2


def normal_vzz(latitude: Array, radius: Array) -> Array:
    """Vzz of WGS84's gravitation in Eötvös, at geocentric latitudes in degrees."""
    zonals = WGS84.zonal_coefficients(GM, RADIUS, _NORMAL_DEGREE)
    squared_sine, ratio = np.sin(np.radians(latitude)) ** 2, RADIUS / radius
    squared_ratio, total = ratio * ratio, np.zeros(squared_sine.shape)
    for n in range(_NORMAL_DEGREE, -1, -2):
        powers = legendre.leg2poly(np.eye(n + 1)[n])[::-2]
        amplitude = zonals[n] * np.sqrt(2 * n + 1) * gain(n, RADIUS)
        total = total * squared_ratio + np.polyval(amplitude * powers, squared_sine)
    return total * squared_ratio * ratio


def disturbing_coefficients(model: GravityModel, lowest_radius: float) -> Array:
    """The model's T, without the high degrees that add nothing at that radius or above."""
    model = model.to_degree(max(model.max_degree, NORMAL_FIELD_DEGREE))
    degrees = np.arange(model.max_degree + 1)
    power = degree_variances(model.cosine, model.sine)
    beyond = np.cumsum((power * gain(degrees, lowest_radius) ** 2)[::-1])[::-1]
    needed = max(int(np.count_nonzero(beyond > NEGLIGIBLE**2)), NORMAL_FIELD_DEGREE)
    disturbing = model.to_degree(needed).rescaled(GM, RADIUS).minus_normal(WGS84)
    return np.ascontiguousarray((disturbing.cosine - 1j * disturbing.sine).T)


def padded(coefficients: Array, max_degree: int) -> Array:
    """With zeros added up to this degree, which is no lower than theirs."""
    return np.pad(coefficients, (0, max_degree + 1 - len(coefficients)))


def restored(reference: GravityModel, correction: Array, errors: Array) -> GravityModel:
    """The reference plus a correction, with its errors, to the correction's degree."""
    sine_errors = errors.T.copy()
    sine_errors[:, 0] = 0.0
    change = GravityModel(
        correction.real.T,
        -correction.imag.T,
        gm=GM,
        radius=RADIUS,
        cosine_error=errors.T,
        sine_error=sine_errors,
    ).rescaled(reference.gm, reference.radius)
    base = reference.to_degree(change.max_degree)
    return replace(
        change,
        cosine=base.cosine + change.cosine,
        sine=base.sine + change.sine,
        tide_system=reference.tide_system,
    )
