"""Between values on a quadrature's nodes, on one sphere, and surface harmonic coefficients."""

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.nodes import Nodes
from ...interfaces.quadrature import Quadrature
from ...runtime.errors import InputError
from ..transforms import (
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
