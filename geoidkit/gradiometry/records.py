"""Records in the compact form that the solvers work on, a block at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

from ..geodesy.arrays import Array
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
