"""Python names for the two tools whose own names are taken by subpackages."""

from .gradiometry import gradiometry
from .marine import marine

gradiometry_model = gradiometry
marine_chain = marine
