"""Quadrature plugins."""

from abc import ABC, abstractmethod

from ..geodesy.arrays import Array
from ..geodesy.nodes import Nodes
from .plugin import Plugin


class Quadrature(Plugin, ABC):
    """Turns values on one sphere into coefficients; ``--quadrature NAME`` selects it."""

    @abstractmethod
    def nodes(self, max_degree: int) -> Nodes:
        """The nodes for this degree, in spherical latitude and longitude."""

    @abstractmethod
    def weights(self, nodes: Nodes) -> Array:
        """The solid angle that one node of each row stands for; all nodes sum to 4π."""

    @abstractmethod
    def highest_degree(self, nodes: Nodes) -> int:
        """The highest degree that these nodes carry."""
