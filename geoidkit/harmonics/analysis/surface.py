"""The surface that a global grid lies on, and transforms on it and on a quadrature's sphere."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ...geodesy.arrays import Array
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.nodes import Nodes
from ...interfaces.quadrature import Quadrature
from ...runtime.errors import InputError
from ..transforms import (
    Amplitudes,
    Waves,
    from_amplitudes,
    from_waves,
    legendre_adjoint,
    legendre_synthesis,
    to_amplitudes,
    to_waves,
)


def analyze_sphere(
    scheme: Quadrature, nodes: Nodes, values: Array, max_degree: int
) -> tuple[Array, Array]:
    """One pass of the scheme: C and S of values = Σ (C cos mλ + S sin mλ) P̄nm(sin φ).

    The values lie on the scheme's nodes, for this degree or a higher one, and have no gaps.
    """
    if max_degree > (highest := scheme.highest_degree(nodes)):
        raise InputError(
            f"--max-degree {max_degree} is more than {scheme.name} can take from "
            f"{nodes.shape[0]} by {nodes.shape[1]} nodes. The most is {highest}."
        )
    waves = to_waves(values, nodes.longitude[0], max_degree)
    waves *= scheme.weights(nodes)[:, None] * nodes.shape[1]
    orders, colatitude = np.arange(max_degree + 1), np.radians(90 - nodes.latitude)
    return from_amplitudes(legendre_adjoint(waves, orders, colatitude, max_degree))


def synthesize_sphere(cosine: Array, sine: Array, nodes: Nodes) -> Array:
    """Σ (C cos mλ + S sin mλ) P̄nm(sin φ) on a scheme's nodes for this degree or a higher one."""
    orders, colatitude = np.arange(len(cosine)), np.radians(90 - nodes.latitude)
    waves = legendre_synthesis(to_amplitudes(cosine, sine), orders, colatitude)
    return from_waves(waves, nodes.longitude[0], nodes.shape[1])


@dataclass(frozen=True)
class Surface:
    """At `height` above the ellipsoid, with geodetic latitudes, or else a sphere of `radius`."""

    ellipsoid: Ellipsoid
    height: float = 0.0
    radius: float | None = None

    def __str__(self) -> str:
        if self.radius is not None:
            return f"a sphere of radius {self.radius:.10g} m"
        above = f"{self.height:.10g} m above " if self.height else ""
        return f"{above}the {self.ellipsoid.name} ellipsoid"

    @property
    def middle_radius(self) -> float:
        return float(np.sqrt(self.geocentric(np.array([0.0, 90.0]))[1].prod()))

    def geocentric(self, latitude: Array) -> tuple[Array, Array]:
        """Geocentric latitude and radius of the surface's parallels."""
        if self.radius is not None:
            return latitude, np.full(latitude.shape, float(self.radius))
        return self.ellipsoid.to_geocentric(latitude, self.height)

    def jacobian(self, latitude: Array) -> Array:
        """The solid angle at the geocentre, per unit of cos φ dφ dλ in the surface's latitude."""
        if self.radius is not None:
            return np.ones(latitude.shape)
        meridian, prime_vertical = self.ellipsoid.radii_of_curvature(latitude)
        geocentric, radius = self.geocentric(latitude)
        tilt = np.cos(np.radians(latitude - geocentric))
        return (meridian + self.height) * (prime_vertical + self.height) * tilt / radius**2

    def normal_gravity(self, latitude: Array) -> Array:
        if self.radius is not None:
            return self.ellipsoid.normal_gravity(*self.ellipsoid.to_geodetic(latitude, self.radius))
        return self.ellipsoid.normal_gravity(latitude, self.height)


class Parallels:
    """Legendre sums on parallels of a surface, with degree n scaled by (r₀/r)^powers[n].

    The radius r varies with latitude about r₀, the middle one. In x = ln(r₀/r)/δ, where |x| ≤ 1,
    exp(pδx) = Σ (2 − δₖ₀) Iₖ(pδ) Tₖ(x), so each term is a transform on one sphere. The terms
    stop at a relative error of `tolerance`; a sphere needs one.
    """

    def __init__(
        self,
        surface: Surface,
        latitude: Array,
        powers: Array,
        gain: Callable[[Array], Array],
        tolerance: float,
    ) -> None:
        geocentric, radius = surface.geocentric(latitude)
        self._colatitude = np.radians(90 - geocentric).clip(0, np.pi)
        self._max_degree = powers.size - 1
        log_ratio = np.log(surface.middle_radius / radius)
        self._terms = [
            (by_degree, (by_row * gain(latitude))[:, None])
            for by_degree, by_row in _chebyshev_terms(powers, log_ratio, tolerance)
        ]

    def synthesize(self, amplitudes: Amplitudes, orders: Array) -> Waves:
        waves = np.zeros((self._colatitude.size, orders.size), complex)
        for by_degree, by_row in self._terms:
            waves += by_row * legendre_synthesis(amplitudes * by_degree, orders, self._colatitude)
        return waves

    def integrate(self, waves: Waves, orders: Array) -> Amplitudes:
        """The transpose of `synthesize`."""
        amplitudes = np.zeros((orders.size, self._max_degree + 1), complex)
        for by_degree, by_row in self._terms:
            sums = legendre_adjoint(waves * by_row, orders, self._colatitude, self._max_degree)
            amplitudes += by_degree * sums
        return amplitudes


def _chebyshev_terms(
    powers: Array, log_ratio: Array, tolerance: float
) -> Iterator[tuple[Array, Array]]:
    reach = max(np.abs(log_ratio).max(), 1e-300)
    angle, largest = np.arccos(log_ratio / reach), np.abs(powers).max() * reach
    for k in itertools.count():
        if k and 2 * scipy.special.iv(k, largest) < tolerance * np.exp(-largest):
            return
        yield (2 if k else 1) * scipy.special.iv(k, powers * reach), np.cos(k * angle)
