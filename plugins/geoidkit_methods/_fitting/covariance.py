"""A harmonic covariance in closed form, as a sum of bands about an octave wide."""

from dataclasses import dataclass

import numpy as np

from geoidkit import Array

from . import kernels
from .plane import GRAVITY, POTENTIAL, SLOPE, Sites

DEPTH_PER_WAVELENGTH = 7 / (2 * np.pi)  # a band's variance per octave peaks at k D = 7


@dataclass(frozen=True, eq=False)
class Covariance:
    """K = Σ v D⁷/6! · 4! P₄(z/ρ)/ρ⁵ for T′, with z = D + z₁ + z₂ and ρ² = s² + z².

    Each term is a radial multipole at the depth D. It gives Δg the variance v (mGal²) at
    height zero, spread over wavenumbers as k⁶ exp(−k D). Any v ≥ 0 make a valid covariance.
    The matrices leave out the 1.5/R in Δg, which only `sheets` needs.
    """

    depths: Array
    variances: Array

    @classmethod
    def of_buried_noise(cls, depth: float, longest: float) -> "Covariance":
        """Anomalies of unit spectral density at `depth`, up to the `longest` wavelength.

        k exp(−k a) = ∫ u⁴/4! k⁶ exp(−k (a + u)) du, summed here octave by octave.
        """
        octaves = max(np.log2(longest * DEPTH_PER_WAVELENGTH / depth), 6)
        steps = depth * 2.0 ** np.arange(-0.5, octaves)
        depths = 2 * depth + steps
        return cls(depths, 30 * np.log(2) * steps**5 / depths**7 / (2 * np.pi))

    @property
    def scales(self) -> Array:
        return self.variances * self.depths**7 / 720

    def band_variances(self, kind: int) -> Array:
        """What each band adds to the variance of one kind of functional at height zero."""
        return self.variances * {POTENTIAL: self.depths**2 / 30, GRAVITY: 1, SLOPE: 0.5}[kind]

    def spectrum(self, wavenumber: Array) -> Array:
        """The two-dimensional spectral density of Δg, in mGal² km²."""
        bands = zip(self.depths, self.scales, strict=True)
        return 2 * np.pi * wavenumber**5 * sum(s * np.exp(-wavenumber * d) for d, s in bands)

    def between(self, first: Sites, second: Sites) -> Array:
        return kernels.cross_covariance(first.rows(), second.rows(), self.depths, self.scales)

    def within(self, groups: Sites) -> Array:
        """One matrix for each row of sites."""
        return kernels.group_covariances(groups.rows(), self.depths, self.scales)

    def correlation_length(self) -> float:
        """The distance in km at which the covariance of Δg has fallen to half."""
        x = np.geomspace(self.depths[0] / 50, self.depths[-1], 400)
        zeros = np.zeros_like(x)
        line = Sites(x - x[0], zeros, zeros, zeros + GRAVITY, zeros, zeros)
        values = self.between(line[:1], line)[0]
        return float(line.x[np.argmax(values <= values[0] / 2)])
