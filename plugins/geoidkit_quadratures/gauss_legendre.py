"""Gauss-Legendre quadrature, Neumann's second method."""

import numpy as np

from geoidkit import Array, Nodes, Quadrature


class GaussLegendre(Quadrature):
    """For degree L, parallels at the L + 1 zeros of the Legendre polynomial of degree L + 1."""

    name = "gauss-legendre"
    description = "Exact, on the fewest parallels: L + 1, unevenly spaced."

    def nodes(self, max_degree: int) -> Nodes:
        import ducc0

        latitude = 90 - np.degrees(ducc0.misc.GL_thetas(max_degree + 1))
        return Nodes(latitude, np.linspace(0, 360, 2 * max_degree + 2, endpoint=False))

    def weights(self, nodes: Nodes) -> Array:
        import ducc0

        return np.asarray(ducc0.misc.GL_weights(*nodes.shape))

    def highest_degree(self, nodes: Nodes) -> int:
        rows, columns = nodes.shape
        return min(rows - 1, (columns - 1) // 2)  # 2L columns would lose S of order L
