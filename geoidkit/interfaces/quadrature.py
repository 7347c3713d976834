"""Quadrature plugins."""

from abc import ABC, abstractmethod

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.nodes import Nodes
from .plugin import Plugin

_SAME_LATITUDE = 1e-9  # degrees


class Quadrature(Plugin, ABC):
    """A rule for integrating over the sphere; ``--quadrature NAME`` selects it.

    A scheme states its nodes, weights and highest degree. geoidkit forms the sums
    C̄nm + i S̄nm = 1/(4π) Σ w f P̄nm(sin φ) exp(imλ), and resamples and iterates where it must.
    In every `Nodes` here the rows run from north to south, and the columns go evenly round the
    globe without repeating the first.
    """

    @abstractmethod
    def nodes(self, max_degree: int) -> Nodes:
        """The nodes for this degree, in degrees of spherical latitude and longitude."""

    @abstractmethod
    def weights(self, nodes: Nodes) -> Array:
        """The solid angle that one node of each row stands for; all nodes sum to 4π."""

    @abstractmethod
    def highest_degree(self, nodes: Nodes) -> int:
        """The highest degree that these nodes carry."""

    def accepts(self, nodes: Nodes) -> bool:
        """Whether `weights` holds for a user's grid as it is; if not, the grid is resampled.

        By default that is so where the rows are the scheme's own.
        """
        own = self.nodes(max(self.highest_degree(nodes), 0)).latitude
        return own.size == nodes.shape[0] and bool(
            np.all(np.abs(own - nodes.latitude) < _SAME_LATITUDE)
        )

    def desmoothing(self, nodes: Nodes, max_degree: int) -> Array | None:
        """For cell means: the factor qₙ, from degree 0, that each degree's sum is divided by.

        The sums then run over harmonics averaged in each cell. With None, the default, the
        scheme takes a mean as the value at its node, and iteration alone undoes the smoothing.
        """
        return None
