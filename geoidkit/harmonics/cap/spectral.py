"""How each quantity follows from T, for a harmonic of any real degree."""

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.ellipsoid import EOTVOS, MGAL
from ..synthesis.shells import shells_for_exponentials

OVER_GRAVITY = ("geoid", "height-anomaly")
FROM_POTENTIAL = (
    *OVER_GRAVITY,
    "disturbing-potential",
    "gravity-anomaly",
    "gravity-disturbance",
    "tzz",
)


def derivative_order(quantity: str) -> int:
    return {"gravity-anomaly": 1, "gravity-disturbance": 1, "tzz": 2}.get(quantity, 0)


def factor(quantity: str, degree: Array, sphere: float, radius: float) -> Array:
    """From T on a `sphere` to the quantity at `radius`; heights are still to be divided by γ."""
    continued = (sphere / radius) ** (degree + 1)
    match quantity:
        case "gravity-anomaly":
            return continued * (degree - 1) / (radius * MGAL)
        case "gravity-disturbance":
            return continued * (degree + 1) / (radius * MGAL)
        case "tzz":
            return continued * (degree + 1) * (degree + 2) / (radius**2 * EOTVOS)
    return continued


def shells_needed(highest_degree: float, log_radius: Array, tolerance: float) -> int:
    half_range = np.array([(highest_degree + 3) * np.ptp(log_radius) / 2])
    return shells_for_exponentials(np.ones(1), half_range, tolerance)
