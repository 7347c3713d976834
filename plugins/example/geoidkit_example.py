"""Clenshaw-Curtis quadrature as a geoidkit plugin."""

from typing import Annotated

import numpy as np
import scipy

from geoidkit import Array, Nodes, Option, Quadrature, hookimpl


class ClenshawCurtis(Quadrature):
    """For degree L, 2L + 1 evenly spaced parallels from pole to pole."""

    name = "clenshaw-curtis"
    description = "Exact, on 2L + 1 evenly spaced parallels that include both poles."
    # Becomes --clenshaw-curtis-oversampling in every tool that takes a quadrature.
    oversampling: Annotated[
        int, Option("Use this many times the nodes in each direction.", minimum=1, advanced=True)
    ] = 1

    def nodes(self, max_degree: int) -> Nodes:
        steps = 2 * self.oversampling * max(max_degree, 1)
        latitude = np.linspace(90, -90, steps + 1)
        return Nodes(latitude, np.linspace(0, 360, steps + 2, endpoint=False))

    def weights(self, nodes: Nodes) -> Array:
        """Expand the values in cos kθ, and integrate each term: 2/(1 − k²) for even k, else 0."""
        rows, columns = nodes.shape
        integrals = np.zeros(rows)
        integrals[::2] = 2 / (1 - np.arange(0, rows, 2) ** 2)
        weights = scipy.fft.dct(integrals, type=1) / (rows - 1)
        weights[[0, -1]] /= 2
        return 2 * np.pi / columns * weights

    def highest_degree(self, nodes: Nodes) -> int:
        rows, columns = nodes.shape
        return min((rows - 1) // 2, (columns - 1) // 2)


@hookimpl
def geoidkit_quadratures() -> list[Quadrature]:
    return [ClenshawCurtis()]
