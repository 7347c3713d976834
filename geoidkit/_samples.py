"""Small, invented data for `geoidkit.testing`."""

from typing import Any

import numpy as np

from .geodesy.arrays import Array
from .geodesy.conventions import Conventions
from .geodesy.data import Grid, Points, Table
from .geodesy.ellipsoid import ARC_SECOND, MEAN_GRAVITY, MEAN_RADIUS, MGAL, WGS84
from .geodesy.frames import unit_vectors
from .geodesy.model import GravityModel
from .geodesy.nodes import Nodes
from .geodesy.report import Chart, Map, Report, Section
from .interfaces.geoid_method import Observations, ResidualField, Targets

NODES = Nodes(np.linspace(45.5, 45, 6), np.linspace(10, 10.7, 8))

# Depth (m) and GM (m³/s²). They sum to no mass and no dipole, so their field is a local one.
_MASSES = ((25e3, 1e6), (30e3, -2e6), (35e3, 1e6))
_ABOVE_THE_MASSES = (45.0, 10.0)


def products() -> list[Any]:
    """One of each kind of data that writers commonly take."""
    latitude, longitude = NODES.coordinates()
    conventions = Conventions(ellipsoid=WGS84, tide_system="tide-free")
    grid = Grid(NODES, {"geoid": latitude - longitude}, conventions)
    points = Points(latitude[0], longitude[0], None, {"geoid": grid.values[0]}, conventions)
    table = Table({"name": ["A", "B"], "value": np.array([1.5, np.nan])})
    chart = Chart("A parabola", np.arange(5), {"square": np.arange(5.0) ** 2})
    report = Report("A report", [Section("A section", ["Some text.", table, chart, Map(grid)])])
    return [grid, points, table, GravityModel.normal(WGS84), chart, report]


def buried_masses() -> tuple[ResidualField, Targets, dict[str, Array]]:
    """Gravity anomalies over three point masses, targets among them, and the truth there."""
    nodes = Nodes(np.linspace(46.2, 43.8, 41), np.linspace(8.2, 11.8, 41))
    latitude, longitude = nodes.coordinates()
    anomalies = _field(latitude, longitude)["gravity-anomaly"]
    flat = (latitude.ravel(), longitude.ravel(), np.zeros(anomalies.size), anomalies.ravel())
    field = ResidualField(
        observations=[Observations("gravity-anomaly", *flat)],
        reference_degree=20,
        anomalies=Grid(nodes, {"gravity-anomaly": anomalies}),
        taper=(10, 20),
    )
    inner = Nodes(nodes.y[14:27], nodes.x[14:27])
    north, east = inner.coordinates()
    return field, Targets(north, east, np.zeros(inner.shape), inner), _field(north, east)


def _field(latitude: Array, longitude: Array) -> dict[str, Array]:
    up = unit_vectors(latitude, longitude)
    potential, gradient = np.zeros(latitude.shape), np.zeros(up.shape)
    for depth, gm in _MASSES:
        offset = MEAN_RADIUS * up - (MEAN_RADIUS - depth) * unit_vectors(*_ABOVE_THE_MASSES)
        distance = np.linalg.norm(offset, axis=-1)
        potential += gm / distance
        gradient -= gm * offset / distance[..., None] ** 3
    north, east = unit_vectors(latitude + 90, longitude), unit_vectors(0 * latitude, longitude + 90)
    return {
        "height-anomaly": potential / MEAN_GRAVITY,
        "gravity-anomaly": -(np.vecdot(gradient, up) + 2 * potential / MEAN_RADIUS) / MGAL,
        "deflection-north": -np.vecdot(gradient, north) / (MEAN_GRAVITY * ARC_SECOND),
        "deflection-east": -np.vecdot(gradient, east) / (MEAN_GRAVITY * ARC_SECOND),
    }
