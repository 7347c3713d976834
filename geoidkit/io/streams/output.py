"""What streamed conversions share: their threads, their one output, and what they tell of it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.data import Grid
from ...geodesy.ellipsoid import METRES_PER_DEGREE
from ...geodesy.region import Region
from ...heights.separation import Tally
from ...runtime.errors import InputError, warn
from ...runtime.resources import thread_count
from ..inputs.height_conversion import HeightConversionOptions, Plan
from ..provenance import run_provenance
from ..vertical import HeightReference
from ..writing import not_written, staging

Part = TypeVar("Part")
Outcome = TypeVar("Outcome")

FOOTPRINT_SAMPLES = np.linspace(0, 1, 65)
_MOST_THREADS = 4  # more only wait for the disk, and each holds a part in memory


@dataclass(frozen=True)
class WrittenFile:
    """Stands in a result for a ``grid`` or a ``cloud`` that was never in memory as a whole."""

    kind: str
    path: Path
    height_unit: str

    @property
    def bands(self) -> tuple[str, ...]:
        return ("elevation",) if self.kind == "grid" else ()

    def unit(self, name: str) -> str:
        return self.height_unit


@dataclass(frozen=True, eq=False)
class Converted:
    """`reference` is what the output states. `path` is set if the output is written already."""

    data: Grid | WrittenFile
    tally: Tally
    reference: HeightReference
    path: Path | None


def in_turn(function: Callable[[Part], Outcome], parts: Iterable[Part]) -> Iterator[Outcome]:
    """Apply a function in threads, in order, while the caller's thread reads and writes."""
    threads = min(thread_count(), _MOST_THREADS)
    waiting: deque[Future[Outcome]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for part in parts:
            waiting.append(pool.submit(function, part))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextmanager
def staged_output(destination: Path, inputs: Iterable[Path]) -> Iterator[Path]:
    try:
        with staging(inputs) as staged:
            yield staged.path_for(destination)
    except OSError as error:
        raise not_written(destination, error) from error


def require_room(path: Path) -> None:
    """Raise the system's own error if a file cannot grow. Libraries hide it."""
    with path.open("ab") as stream:
        stream.write(bytes(1 << 22))


def footprint(reference: HeightReference, x: Array, y: Array, name: str) -> Region:
    """A region that holds a mesh of map coordinates, and all that lies between them."""
    latitude, longitude = reference.degrees(x, y)
    if not (on_earth := (np.abs(latitude) <= 90.001) & (np.abs(longitude) <= 720)).any():
        raise InputError(
            f"{name} lies off the Earth in {reference.horizontal.name}. Give its true CRS with "
            "--input-crs."
        )
    latitude, longitude = (np.where(on_earth, each, np.nan) for each in (latitude, longitude))
    latitude, shrink = np.clip(latitude, -90, 90), np.cos(np.radians(latitude))
    gap = 100 / METRES_PER_DEGREE
    for north, east, scale in ((latitude, longitude, shrink), (latitude.T, longitude.T, shrink.T)):
        arcs = np.hypot(np.diff(north), ((np.diff(east) + 180) % 360 - 180) * scale[:, 1:])
        gap = float(np.fmax.reduce(arcs, axis=None, initial=gap))
    region = Region.around(latitude[on_earth], longitude[on_earth])
    return region.padded(gap if on_earth.all() else 3 * gap)


def check_tally(tally: Tally, plan: Plan, name: str, parts: str) -> None:
    if not tally.converted:
        if not tally.outside:
            raise InputError(f"{name} holds no heights. Check that it is the right file.")
        raise InputError(
            f"{name}: {plan.geoid_name} has no value at any of its {parts}. Give a geoid that "
            "covers it, and check --input-crs."
        )
    if tally.beyond_relief:
        warn(
            f"{name}: {tally.beyond_relief:,} {parts} lie beyond the Earth's relief. They are "
            f"converted as {plan.given.unit.title}; check the unit, and that they are no voids."
        )


def provenance_of(options: HeightConversionOptions, wanted: HeightReference) -> dict[str, Any]:
    given = {each.name: getattr(options, each.name) for each in fields(options)}
    code = wanted.vertical and wanted.vertical.is_vertical and wanted.vertical.to_epsg()
    return run_provenance("convert-heights", given) | (
        {"vertical_crs": f"EPSG:{code}"} if code else {}
    )
