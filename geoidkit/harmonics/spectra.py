"""Spectra: the quantities that have a factor per degree, and degree variances."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import EOTVOS, MGAL


@dataclass(frozen=True)
class Functional:
    """A quantity whose degree n is factor(n) Tₙ / (r^power unit), divided by γ for a height.

    A `full` quantity includes the normal field's part.
    """

    factor: Callable[[Array], Array] = np.ones_like
    power: int = 0
    unit: float = 1.0
    is_height: bool = False
    full: bool = False

    def on_sphere(self, degree: Array, gm: float, radius: float) -> Array:
        """What a unit coefficient gives at the series' own radius, where γ is taken as GM/r²."""
        scale = radius if self.is_height else gm / (radius ** (1 + self.power) * self.unit)
        return scale * self.factor(degree)


_HEIGHT = Functional(is_height=True)
_GRADIENT = Functional(lambda n: (n + 1) * (n + 2), 2, EOTVOS)
FUNCTIONALS = {
    "height-anomaly": _HEIGHT,
    "geoid": _HEIGHT,
    "disturbing-potential": Functional(),
    "gravity-anomaly": Functional(lambda n: n - 1, 1, MGAL),
    "gravity-disturbance": Functional(lambda n: n + 1, 1, MGAL),
    "tzz": _GRADIENT,
    "potential": Functional(full=True),
    "vzz": replace(_GRADIENT, full=True),
}


def degree_variances(cosine: Array, sine: Array) -> Array:
    """Σₘ (C² + S²): the mean square over the sphere of each degree's part of the series."""
    return np.einsum("nm,nm->n", cosine, cosine) + np.einsum("nm,nm->n", sine, sine)
