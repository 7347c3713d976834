"""The fitted field at the targets."""

from collections.abc import Callable, Mapping

import numpy as np

from geoidkit import WGS84, Array, Grid, ResidualField

from .plane import RADIUS, Plane, Sites
from .sheets import Convolution


def evaluate(
    field_of: Convolution,
    weights: Array,
    placed: Mapping[str, tuple[Sites, Array]],
    field: ResidualField,
    plane: Plane,
) -> dict[str, Array]:
    """Each quantity at its sites, in its own unit.

    A fit extrapolates gravity past the edge of the data, and ζ gathers centimetres from that
    guess at wavelengths that the reference knows better. So below the taper ζ and the deflections
    come from the gridded anomalies, which end with the data, unless heights were observed.
    """
    observed = {group.quantity for group in field.observations}
    from_gravity = "gravity-anomaly" in observed and "height-anomaly" not in observed
    parts = [(field_of, weights)]
    if from_gravity and field.taper and field.anomalies:
        below = _share_below(field.taper)
        cells, masses = _cells(field.anomalies, plane)
        parts = [
            (field_of.filtered(lambda wavenumber: 1 - below(wavenumber)), weights),
            (Convolution(field_of.sheets, cells, below), masses),
        ]
    values = {}
    for name, (sites, factor) in placed.items():
        at = field_of.stencils(sites)
        own = [(field_of, weights)] if name == "gravity-anomaly" else parts
        values[name] = factor * sum(part(strengths, at) for part, strengths in own)
    return values


def _share_below(taper: tuple[int, int]) -> Callable[[Array], Array]:
    def share(wavenumber: Array) -> Array:
        position = np.interp(wavenumber * RADIUS - 0.5, taper, (0.0, np.pi))
        return (1 + np.cos(position)) / 2

    return share


def _cells(anomalies: Grid, plane: Plane) -> tuple[Sites, Array]:
    """The nodes that hold something, and each one's anomaly times its area, on the map."""
    held = anomalies.values != 0
    latitude, longitude = (axis[held] for axis in anomalies.nodes.coordinates())
    sites, factor = plane.place("gravity-anomaly", latitude, longitude, np.zeros(latitude.size))
    steps = np.prod(np.radians(anomalies.nodes.spacing)) * np.cos(np.radians(latitude))
    area = np.prod(WGS84.radii_of_curvature(latitude), axis=0) * steps / 1e6
    return sites, anomalies.values[held] * area * factor ** (1 / 3)
