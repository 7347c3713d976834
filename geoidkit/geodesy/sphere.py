"""Directions and distances on the sphere."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Array:
    """Earth-fixed directions, shaped (..., 3), of spherical coordinates in degrees."""
    north, east = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    from_axis = np.cos(north)
    return np.stack([from_axis * np.cos(east), from_axis * np.sin(east), np.sin(north)], axis=-1)


def arc_of_chord(chord: ArrayLike) -> Array:
    """The angle in radians between two unit vectors that are `chord` apart."""
    return 2 * np.arcsin(np.minimum(np.asarray(chord) / 2, 1.0))
