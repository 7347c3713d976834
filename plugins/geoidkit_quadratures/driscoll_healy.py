"""Driscoll and Healy's quadrature, Neumann's first method."""

import numpy as np

from geoidkit import Array, Nodes, Quadrature


class DriscollHealy(Quadrature):
    """For degree L, N = 2L + 2 even parallels, with the north pole and without the south pole."""

    name = "driscoll-healy"
    description = "Exact, on 2L + 2 evenly spaced parallels."

    def nodes(self, max_degree: int) -> Nodes:
        count = 2 * max_degree + 2
        return Nodes(
            np.linspace(90, -90, count, endpoint=False), np.linspace(0, 360, count, endpoint=False)
        )

    def weights(self, nodes: Nodes) -> Array:
        """w = 8π/(N columns) sin θ Σ sin(kθ)/k over odd k < N, with the sum taken by FFT."""
        rows, columns = nodes.shape
        terms = np.zeros(2 * rows)
        terms[1:rows:2] = 1 / np.arange(1, rows, 2)
        sums = -np.fft.rfft(terms).imag[:rows]
        return 8 * np.pi / (rows * columns) * np.sin(np.pi * np.arange(rows) / rows) * sums

    def highest_degree(self, nodes: Nodes) -> int:
        rows, columns = nodes.shape
        return min(rows // 2 - 1, (columns - 1) // 2)
