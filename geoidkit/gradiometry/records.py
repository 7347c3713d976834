"""Records in the compact form that the solvers work on, and where they lie."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import WGS84
from ..geodesy.frames import unit_vectors
from ..runtime.progress import stage
from ..runtime.resources import map_in_threads, thread_count

Total = TypeVar("Total")

BLOCK_RECORDS = 1 << 17
ANGLE_UNIT = 360 / 2**32  # degrees; 1 cm along the orbit
BASE_RADIUS = 6.6e6
NOMINAL_SIGMA = 0.01  # E; weights are relative to a record of this sigma
NOISE_FLOOR = 1e-4  # E; the least noise that is assumed, a hundredth of GOCE's
_SAMPLE_RECORDS = 2e6
_MOST_LANES = 16
_BLOCKS_PER_TASK = 8
_MAP_BITS = 9  # a cell of the map is the leading bits of an angle: 0.7°
_BANDS_PER_DEGREE = 4


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive records of one file.

    `north` and `east` count `ANGLE_UNIT`, `up` is metres above `BASE_RADIUS`, and `time` is NaN
    if unknown. With the normal field gone, single precision holds `tzz` to 1e-7 E.
    """

    time: Array
    north: Array
    east: Array
    up: Array
    tzz: Array
    sigma: Array
    flag: Array

    def __len__(self) -> int:
        return len(self.tzz)

    def __getitem__(self, chosen: slice | Array) -> "Block":
        return Block(*(column[chosen] for column in self.columns))

    @classmethod
    def at(
        cls, latitude: Array, longitude: Array, radius: Array, **columns: Array | float
    ) -> "Block":
        """From geocentric degrees and metres, and any of the other columns."""
        given = {"time": np.nan, "tzz": 0.0, "sigma": NOMINAL_SIGMA, "flag": 0, **columns}
        given["north"] = np.rint(latitude / ANGLE_UNIT)
        given["east"] = np.rint(longitude / ANGLE_UNIT).astype(np.int64)
        given["up"] = radius - BASE_RADIUS
        return cls(
            **{
                name: np.broadcast_to(given[name], latitude.shape).astype(kind)
                for name, kind in COLUMN_TYPES.items()
            }
        )

    @property
    def columns(self) -> list[Array]:
        return [getattr(self, column.name) for column in fields(self)]

    @property
    def latitude(self) -> Array:
        return self.north * ANGLE_UNIT

    @property
    def longitude(self) -> Array:
        return self.east * ANGLE_UNIT

    @property
    def radius(self) -> Array:
        return self.up.astype(float) + BASE_RADIUS

    def weights(self, rejected: Array | None = None) -> Array:
        """Relative weights, zero at the `rejected` indices."""
        weights = np.square(np.float32(NOMINAL_SIGMA) / self.sigma).astype(float)
        if rejected is not None:
            weights[rejected] = 0.0
        return weights


COLUMN_TYPES = {
    "time": "<f8",
    "north": "<i4",
    "east": "<u4",
    "up": "<f4",
    "tzz": "<f4",
    "sigma": "<f4",
    "flag": "u1",
}


@dataclass(frozen=True, eq=False)
class Records:
    """All the records of a run: `load` gives any of `blocks` blocks, from any thread."""

    load: Callable[[int], Block]
    blocks: int
    count: int
    radii: tuple[float, float]

    def sample(self) -> list[int]:
        """Blocks with some two million records, spread evenly over the run."""
        size = min(self.blocks, math.ceil(self.blocks * _SAMPLE_RECORDS / self.count))
        return np.linspace(0, self.blocks - 1, size).round().astype(int).tolist()

    def sweep(
        self,
        start: Callable[[], Total],
        visit: Callable[[Total, int, Block], None],
        indices: Sequence[int] | None = None,
    ) -> list[Total]:
        """Visit the blocks in threads, each with a total of its own, in a repeatable order."""
        chosen = range(self.blocks) if indices is None else indices
        totals = [start() for _ in range(lane_count(len(chosen)))]

        def run(task: tuple[Total, Sequence[int]]) -> None:
            for index in task[1]:
                visit(task[0], index, self.load(index))

        stride = len(totals) * _BLOCKS_PER_TASK
        for first in range(0, len(chosen), stride):
            wave = chosen[first : first + stride]
            with stage(first / len(chosen), (first + len(wave)) / len(chosen)):
                map_in_threads(run, [(t, wave[i :: len(totals)]) for i, t in enumerate(totals)])
        return totals


def lane_count(blocks: int) -> int:
    """How many totals a sweep keeps."""
    return max(1, min(thread_count(), _MOST_LANES, blocks))


@dataclass(frozen=True)
class MeanOrbit:
    """Inclination (rad), angular rate (rad/s), and the usual time between records (s)."""

    inclination: float
    rate: float
    step: float


@dataclass(frozen=True, eq=False)
class OrbitCoverage:
    """For each narrow band of latitude that has records: the sum of their weights, their mean
    latitude (rad), and the mean and spread of their radius. `counts` is a map, from 0°E and 90°N.
    """

    weight: Array
    latitude: Array
    radius: Array
    radius_spread: Array
    counts: Array
    orbit: MeanOrbit | None

    @property
    def mean_radius(self) -> float:
        return float(np.average(self.radius, weights=self.weight))

    @property
    def polar_gap(self) -> float:
        """The angular radius of the larger cap without records, in radians."""
        return float(np.pi / 2 - min(self.latitude.max(), -self.latitude.min()))

    def counts_for(self, max_degree: int) -> Array:
        """The map, in cells of about half this degree's wavelength."""
        counts = self.counts
        while len(counts) > 1.1 * max_degree:
            counts = counts.reshape(len(counts) // 2, 2, -1, 2).sum(axis=(1, 3))
        return counts

    def coverage(self, max_degree: int) -> float:
        """The share of the globe with a record in its cell of that map."""
        held = self.counts_for(max_degree) > 0
        area = np.sin(np.pi * (np.arange(len(held)) + 0.5) / len(held))
        return float(np.average(held.mean(axis=1), weights=area))

    def outside_the_gap(self, max_degree: int) -> Array:
        """[order, degree]: where m > θ₀ n + 2, the coefficients unaffected by a polar gap θ₀."""
        order, degree = np.ogrid[: max_degree + 1, : max_degree + 1]
        return (order > self.polar_gap * degree + 2) & (order <= degree)


def survey(records: Records, max_degree: int) -> OrbitCoverage:
    bands = _BANDS_PER_DEGREE * max(max_degree + 1, 90)
    rows, columns, shift = 1 << (_MAP_BITS - 1), 1 << _MAP_BITS, 32 - _MAP_BITS

    def visit(total: tuple[Array, Array], _index: int, block: Block) -> None:
        latitude, up = block.latitude, block.up.astype(float)
        band = np.minimum(((latitude + 90) * (bands / 180)).astype(np.intp), bands - 1)
        weights = block.weights()
        for moment, factor in zip(total[0], (1.0, latitude, up, up * up), strict=True):
            moment += np.bincount(band, weights * factor, bands)
        row = np.clip(rows // 2 - 1 - (block.north >> shift), 0, rows - 1).astype(np.intp)
        total[1][:] += np.bincount(row * columns + (block.east >> shift), minlength=rows * columns)

    totals = records.sweep(lambda: (np.zeros((4, bands)), np.zeros(rows * columns, int)), visit)
    moments, counts = (np.sum(parts, axis=0) for parts in zip(*totals, strict=True))
    moments = moments[:, moments[0] > 0]
    latitude, up, squared = moments[1:] / moments[0]
    orbits = (_orbit_of(records.load(index)) for index in records.sample())
    return OrbitCoverage(
        weight=moments[0],
        latitude=np.radians(latitude),
        radius=up + BASE_RADIUS,
        radius_spread=np.sqrt(np.maximum(squared - up**2, 0)),
        counts=counts.reshape(rows, columns),
        orbit=next(filter(None, orbits), None),
    )


def _orbit_of(block: Block) -> MeanOrbit | None:
    """From the turn between successive records in inertial space, if they follow an orbit."""
    block = block[:16384]
    steps = np.diff(block.time)
    if np.count_nonzero(steps > 0) < max(16, steps.size / 2):
        return None
    step = float(np.median(steps[steps > 0]))
    regular = np.abs(steps - step) <= step / 2
    spin = np.degrees(WGS84.angular_velocity * steps)
    before = unit_vectors(block.latitude[:-1], block.longitude[:-1])
    after = unit_vectors(block.latitude[1:], block.longitude[1:] + spin)
    pole = np.cross(before, after)[regular]
    sine = np.maximum(np.linalg.norm(pole, axis=1), 1e-300)
    rate = np.median(np.arcsin(np.minimum(sine, 1)) / steps[regular])
    if not 0.8 < rate / np.sqrt(WGS84.gm / block.radius.mean() ** 3) < 1.2:
        return None
    return MeanOrbit(float(np.arccos(np.median(pole[:, 2] / sine))), float(rate), step)
