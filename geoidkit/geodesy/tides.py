"""The three treatments of the permanent tide."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.errors import InputError
from .arrays import Array

TIDE_SYSTEMS = ("tide-free", "zero-tide", "mean-tide")

_LOVE_K = 0.3
_LOVE_H = 0.6078
_PERMANENT_TIDE = -3.1108e-8  # the direct potential, in GM/a, per unit of P₂(sin φ)
_EQUATORIAL_RADIUS = 6378136.3
_TIDE_IN_GEOID = {"tide-free": 0.0, "zero-tide": _LOVE_K, "mean-tide": 1 + _LOVE_K}
_TIDE_IN_CRUST = {"tide-free": 0.0, "zero-tide": _LOVE_H, "mean-tide": _LOVE_H}


def parse_tide_system(text: str | None) -> str | None:
    """The standard name for any usual spelling, or None where the text says that it is unknown."""
    letters = "".join(filter(str.isalpha, (text or "").lower()))
    if letters in ("", "unknown", "none"):
        return None
    for word, system in zip(("free", "zero", "mean"), TIDE_SYSTEMS, strict=True):
        if letters.replace("system", "").replace("tide", "") == word:
            return system
    raise InputError(f"{text!r} is not a tide system. Use one of {', '.join(TIDE_SYSTEMS)}.")


def c20_shift(source: str, target: str) -> float:
    """What to add to C̄20 to move a model from one tide system to another."""
    return (_TIDE_IN_GEOID[target] - _TIDE_IN_GEOID[source]) * _PERMANENT_TIDE / math.sqrt(5)


def _equilibrium_tide(latitude: ArrayLike) -> Array:
    legendre = 1.5 * np.sin(np.radians(latitude)) ** 2 - 0.5
    return _PERMANENT_TIDE * _EQUATORIAL_RADIUS * legendre


def geoid_shift(latitude: ArrayLike, source: str, target: str) -> Array:
    """Metres to add to a geoid or sea-surface height: N(mean) = N(free) − 0.198 (1 + k) P₂."""
    return (_TIDE_IN_GEOID[target] - _TIDE_IN_GEOID[source]) * _equilibrium_tide(latitude)


def crust_shift(latitude: ArrayLike, source: str, target: str) -> Array:
    """Metres to add to the ellipsoidal height of a point on land; zero-tide equals mean-tide."""
    return (_TIDE_IN_CRUST[target] - _TIDE_IN_CRUST[source]) * _equilibrium_tide(latitude)
