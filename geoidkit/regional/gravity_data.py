"""Gravity anomalies as the chain takes them, and the nodes that follow from how they lie."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import MGAL, Ellipsoid
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region, parse_spacing, warn_of_coarse_spacing

_MOST_SCATTERED_NODES = 1e6
_MOST_LATTICE_NODES = 4e6
_FINEST_STEP = 0.002  # degrees; ζ has nothing left to gain below it
_COARSEST_STEP = 0.25
_MOST_MARGIN_NODES = 200
_ROUND_SECONDS = (3, 6, 15, 30, 60, 120, 150, 300, 600, 900)


@dataclass(frozen=True, eq=False)
class GravityData:
    """Free-air anomalies in mGal, at geodetic degrees and metres above sea level.

    `height` is NaN where unknown, and `sigma` is zero. `continued` marks values that lie on a
    stated surface whatever the terrain does, such as a model's values on the ellipsoid. `survey`
    numbers the sets that have a bias and a noise of their own, and `airborne` marks flights.
    """

    latitude: Array
    longitude: Array
    height: Array
    anomaly: Array
    sigma: Array
    continued: Array
    survey: Array
    airborne: Array

    def __len__(self) -> int:
        return self.anomaly.size

    def __getitem__(self, chosen: Array) -> "GravityData":
        return GravityData(*(values[chosen] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["GravityData"]) -> "GravityData":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def atmospheric_correction(height: Array) -> Array:
    """The attraction in mGal of the air above a station, which normal gravity counts as below.

    This is Wenzel's fit to the standard atmosphere, good up to 8 km; above that it decays with
    the pressure.
    """
    low = np.minimum(height, 8000.0)
    return (0.874 - 9.9e-5 * low + 3.56e-9 * low**2) * np.exp((low - height) / 6500)


def free_air_anomaly(gravity: Array, latitude: Array, height: Array, ellipsoid: Ellipsoid) -> Array:
    """Δg = g − γ(φ, H) + δg(atmosphere) in mGal, with γ in closed form at the normal height H."""
    normal = ellipsoid.normal_gravity(latitude, height) / MGAL
    return gravity - normal + atmospheric_correction(height)


@dataclass(frozen=True)
class DataLayout:
    """The data's `extent`, and the steps between rows and columns of their grid, in degrees.

    `spacing` is the typical distance between neighbours, also in degrees. With `lattice`, the
    data already lie on the nodes.
    """

    extent: Region
    steps: tuple[float, float]
    spacing: float
    lattice: bool

    @classmethod
    def of(cls, latitude: Array, longitude: Array) -> "DataLayout":
        extent = Region.around(latitude, longitude)
        longitude = extent.unwrap(longitude)
        cosine = _cos_latitude(extent)
        height, width = extent.north - extent.south, extent.east - extent.west
        steps = (_lattice_step(latitude), _lattice_step(longitude))
        if all(steps) and max(steps) <= 2 * _COARSEST_STEP:
            count = (height / steps[0] + 1) * (width / steps[1] + 1)
            if count <= min(4 * latitude.size, _MOST_LATTICE_NODES):
                return cls(extent, steps, math.sqrt(steps[0] * steps[1] * cosine), True)
        # The area that counts is that of the boxes with data, not of the extent.
        box = max(height, width * cosine, _FINEST_STEP) / min(math.sqrt(latitude.size / 4), 40)
        boxes = np.floor(latitude / box) * 1e7 + np.floor(longitude * cosine / box)
        spacing = box * math.sqrt(np.unique(boxes).size / latitude.size)
        affordable = math.sqrt(height * width * cosine / _MOST_SCATTERED_NODES)
        step = max(min(spacing / 2, _COARSEST_STEP), affordable, _FINEST_STEP)
        around = math.ceil(360 * cosine / step)  # a whole number of columns in a turn
        return cls(extent, (step, 360 / around), max(spacing, step), False)

    @property
    def shorter_side(self) -> float:
        """Of the extent, in degrees of arc."""
        extent = self.extent
        sides = (extent.north - extent.south, (extent.east - extent.west) * _cos_latitude(extent))
        return min(sides) + self.spacing

    def nodes(self, margin: float) -> Nodes:
        """The grid, with up to `margin` degrees of arc round the data."""
        extent, (row_step, column_step) = self.extent, self.steps
        rows = min(max(math.ceil(margin / row_step), 8), _MOST_MARGIN_NODES)
        count = round((extent.north - extent.south) / row_step)
        latitude = extent.north - row_step * np.arange(-rows, count + rows + 1)
        columns = math.ceil(rows * row_step / _cos_latitude(extent) / column_step)
        count = round((extent.east - extent.west) / column_step)
        turn = math.ceil(360 / column_step - 1e-6)
        columns = min(columns, max(turn - count, 0) // 2)
        longitude = extent.west + column_step * np.arange(-columns, count + columns + 1)[:turn]
        return Nodes(latitude[np.abs(latitude) <= 90 + 1e-9].clip(-90, 90), longitude)

    def result_nodes(self, region: Region | None, spacing: str | float | None) -> Nodes:
        """What the user asked for; else the data's own nodes, or round ones that hold the data."""
        if self.lattice and region is None and spacing is None:
            extent = self.extent
            rows = round((extent.north - extent.south) / self.steps[0]) + 1
            columns = round((extent.east - extent.west) / self.steps[1]) + 1
            latitude = np.linspace(extent.north, extent.south, rows)
            return Nodes(latitude, np.linspace(extent.west, extent.east, columns))
        step = (
            self._round_step(region or self.extent) if spacing is None else parse_spacing(spacing)
        )
        if region is None:
            warn_of_coarse_spacing(step if spacing is None else spacing, self.extent)
            edges = np.array(astuple(self.extent)) / step + [1e-6, -1e-6, 1e-6, -1e-6]
            west, south, east, north = step * np.r_[np.floor(edges[::2]), np.ceil(edges[1::2])]
            region = Region(west, min(east, west + 360), max(south, -90), min(north, 90))
        return Nodes.covering(region, step if spacing is None else spacing)

    def _round_step(self, region: Region) -> float:
        """The data's own step or the next round one below, short of too many nodes."""
        area = (region.north - region.south) * (region.east - region.west)
        affordable = math.sqrt(area / _MOST_LATTICE_NODES)
        if self.lattice and self.steps[0] >= affordable:
            return self.steps[0]
        steps = [seconds / 3600 for seconds in _ROUND_SECONDS]
        steps = [step for step in steps if step >= affordable] or steps[-1:]
        return max([step for step in steps if step <= self.steps[0]], default=steps[0])


def _cos_latitude(region: Region) -> float:
    return max(math.cos(math.radians((region.north + region.south) / 2)), 0.02)


def _lattice_step(coordinates: Array) -> float:
    """The step of evenly spaced coordinates, some of which may be missing; else zero."""
    distinct = np.unique(np.round(coordinates, 7))
    if distinct.size < 3:
        return 0.0
    gaps = np.diff(distinct)
    count = np.rint(gaps / np.median(gaps)).sum()
    step = float((coordinates.max() - coordinates.min()) / count)
    place = (distinct - distinct[0]) / step
    return step if np.abs(place - np.rint(place)).max() < 0.02 else 0.0
