"""Colombo's quadrature on the ordinary geographic grid."""

import numpy as np
import scipy

from geoidkit import Array, Nodes, Quadrature


class Colombo(Quadrature):
    """Each value times the area of its cell. It is not exact, so it needs iterating."""

    name = "colombo"
    description = "Cell areas on the ordinary geographic grid; exact only when iterated."

    def nodes(self, max_degree: int) -> Nodes:
        rows = max_degree + 1
        centres = 180 / rows * (np.arange(2 * rows) + 0.5)
        return Nodes(90 - centres[:rows], centres)

    def weights(self, nodes: Nodes) -> Array:
        latitude = nodes.latitude
        edges = np.radians(np.concatenate([[90], (latitude[:-1] + latitude[1:]) / 2, [-90]]))
        # The difference of two sines, in a form that keeps its digits near the poles.
        bands = 2 * np.cos((edges[:-1] + edges[1:]) / 2) * np.sin(-np.diff(edges) / 2)
        return 2 * np.pi / nodes.shape[1] * bands

    def highest_degree(self, nodes: Nodes) -> int:
        rows, columns = nodes.shape
        off_the_poles = int(np.count_nonzero(np.abs(nodes.latitude) < 90))
        return min(rows - 1, off_the_poles, (columns - 1) // 2)

    def accepts(self, nodes: Nodes) -> bool:
        return True

    def desmoothing(self, nodes: Nodes, max_degree: int) -> Array:
        """Colombo's rule: βₙ² up to a third of the Nyquist degree, and βₙ from there on.

        βₙ is Pellinen's smoothing factor for a cap with the area of a cell on the equator.
        """
        height, width = np.radians(nodes.spacing)
        cap = width * np.sin(height / 2) / np.pi  # 1 − cos ψ
        degree = np.arange(max_degree + 1)
        smoothing = scipy.special.eval_jacobi(np.maximum(degree - 1, 0), 1, 1, 1 - cap)
        smoothing *= (1 - cap / 2) / np.maximum(degree, 1)
        smoothing[0] = 1
        return np.where(degree <= np.pi / height / 3, smoothing**2, smoothing)
