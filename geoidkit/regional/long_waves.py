"""The low degrees of a regional grid that is zero over the rest of the globe."""

from dataclasses import replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import GRAVITATIONAL_CONSTANT, WGS84
from ..geodesy.nodes import Nodes
from ..harmonics.reference import Reference
from ..harmonics.series import Series
from ..harmonics.synthesis.summation import evaluate_rings
from ..harmonics.transforms import from_amplitudes, legendre_adjoint
from ..numerics.lattices import cell_sides, raised_cosine
from .terrain import Terrain

_HIGHEST_TERRAIN_DEGREE = 360


def below_taper(nodes: Nodes, values: Array, taper: tuple[int, int]) -> Array:
    """The part of the values that a Wong-Gore kernel with this taper leaves to the model."""
    series = Series(*_coefficients(nodes, values, taper[1]), _low_pass(*taper), 1.0)
    latitude = WGS84.to_geocentric(nodes.latitude)[0]
    return evaluate_rings(series, latitude, np.ones_like(latitude), nodes.longitude)


def without_terrain(reference: Reference, terrain: Terrain, degree: int) -> Reference:
    """The reference less the residual terrain's field up to about `degree`, which it holds too.

    Residual heights have no long waves, but their squares do, and so does their edge. Restoring
    both the model and the terrain would count those twice: centimetres in mountains.
    """
    model, nodes = reference.model, terrain.far_nodes
    top = min(degree, _HIGHEST_TERRAIN_DEGREE, model.max_degree)
    radius = float(WGS84.to_geocentric(nodes.latitude.mean())[1])
    n = np.arange(top + 1)[:, None]
    per_metre = 4 * np.pi * GRAVITATIONAL_CONSTANT * terrain.density * radius**2 / model.gm
    factor = per_metre * (radius / model.radius) ** n / (2 * n + 1) * (n > 1)
    factor *= _low_pass(round(0.7 * top), top)[:, None]
    first, second = (_coefficients(nodes, layer, top) for layer in terrain.residual_layers())
    cosine, sine = model.cosine.copy(order="K"), model.sine.copy(order="K")
    for target, single, double in zip((cosine, sine), first, second, strict=True):
        target[: top + 1, : top + 1] -= factor * (single + (n + 2) / (2 * radius) * double)
    return replace(reference, model=replace(model, cosine=cosine, sine=sine))


def _low_pass(first: int, last: int) -> Array:
    return 1 - raised_cosine((np.arange(last + 1) - first) / max(last - first, 1))


def _coefficients(nodes: Nodes, values: Array, degree: int) -> tuple[Array, Array]:
    latitude, radius = WGS84.to_geocentric(nodes.latitude)
    solid_angle = np.prod(cell_sides(nodes, nodes.latitude), axis=0) / radius**2
    orders, colatitude = np.arange(degree + 1), np.radians(90 - latitude).clip(0, np.pi)
    phases = np.exp(-1j * np.radians(nodes.longitude)[:, None] * orders)
    waves = (values * solid_angle[:, None]) @ phases
    return from_amplitudes(legendre_adjoint(waves, orders, colatitude, degree))
