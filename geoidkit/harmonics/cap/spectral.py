"""How each quantity follows from T, for a harmonic of any real degree."""

import numpy as np

from ...geodesy.arrays import Array
from ...numerics.chebyshev import shells_for_exponentials
from ..spectra import FUNCTIONALS

OVER_GRAVITY = ("geoid", "height-anomaly")
FROM_POTENTIAL = (
    *OVER_GRAVITY,
    "disturbing-potential",
    "gravity-anomaly",
    "gravity-disturbance",
    "tzz",
)


def factor(quantity: str, degree: Array, sphere: float, radius: float) -> Array:
    """From T on a `sphere` to the quantity at `radius`; heights are still to be divided by γ."""
    functional, continued = FUNCTIONALS[quantity], (sphere / radius) ** (degree + 1)
    return continued * functional.factor(degree) / (radius**functional.power * functional.unit)


def shells_needed(highest_degree: float, log_radius: Array, tolerance: float) -> int:
    half_range = np.array([(highest_degree + 3) * np.ptp(log_radius) / 2])
    return shells_for_exponentials(np.ones(1), half_range, tolerance)
