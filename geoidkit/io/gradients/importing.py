"""From a file of gradients in any format to its cache."""

import errno
import shutil
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...geodesy.along_track import Gradients, GradientStream
from ...gradiometry.design import normal_vzz
from ...gradiometry.records import BLOCK_RECORDS, NOMINAL_SIGMA, Block
from ...registry import plugin_options
from ...runtime.errors import InputError, collect_warnings, warn
from ..reading import reader_for
from ..sources import sources_in
from ..tables import collect_readings
from ..writing import atomic_path, not_written
from .cache import RECORD_BYTES, SIGNATURE, CacheWriter, Part

# What lies beside records in a folder or an archive, and is not worth a remark.
COMPANIONS = (".json", ".md", ".html", ".pdf", ".png", ".xsd", ".xsl", ".md5", ".gfc")
_RADII = (6.45e6, 7.4e6)
_LARGEST_TZZ = 100.0  # E; the real field stays within 3
_SIGMAS = (1e-7, 1e3)  # E
_GOOD_FLAG = 2
_TOLERATED_SHARE = 0.1


def import_file(task: Mapping[str, Any]) -> str | None:
    """Write the cache ``task["cache"]`` of the file ``task["path"]``, or say why it is unreadable.

    A task is plain data, so that another process or machine can be given it.
    """
    messages: list[str] = []
    try:
        with atomic_path(Path(task["cache"])) as target, target.open("wb") as stream:
            with collect_warnings(apart=True) as messages, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # they are told whenever the cache is used
                writer = CacheWriter(stream)
                readers = {"readers": task["options"].get("readers", {})}
                with plugin_options(readers), collect_readings() as readings:
                    _add_sources(writer, task["path"], task["options"])
            writer.finish(warnings=messages, readings=readings)
    except InputError as error:
        return " ".join([str(error), *messages])
    return None


def _add_sources(writer: CacheWriter, path: str, options: Mapping[str, Any]) -> None:
    for source in sources_in([path]):
        member = source.name.removeprefix(path)
        if source.head.startswith(SIGNATURE):
            raise InputError(f"{source.name} is a cache, which is read in place. Unpack it first.")
        if member and (source.suffix in COMPANIONS or "readme" in member.lower()):
            continue
        if (reader := reader_for(source, "gradients")) is None:
            raise InputError(
                f"{source.name} is {'not a file of gradients' if source.head else 'empty'}. Give "
                "EGG_TRF_2 as XML or ASCII, or a table of lat, lon, radius and vzz."
            )
        part = Part(member)
        writer.add(part, _blocks(source.name, reader.read(source, options), part))
        if part.dropped:
            warn(f"{source.name}: {part.dropped:,} records are incomplete or implausible.")
    if not writer.parts:
        raise InputError(f"{path} holds no file of gradients. Check that it is the right archive.")


def write_stream(stream: GradientStream, path: Path, count: int) -> None:
    """Write some `count` records straight into the cache format."""
    try:
        with atomic_path(path) as target, target.open("wb") as file:
            if (size := RECORD_BYTES * count) > shutil.disk_usage(target.parent).free:
                raise OSError(errno.ENOSPC, f"it needs {size / 1e6:,.1f} MB")
            writer, part = CacheWriter(file), Part()
            writer.add(part, _blocks(str(path), stream.batches(False), part))
            writer.finish(warnings=[], provenance=dict(stream.provenance))
    except OSError as error:
        raise not_written(path, error) from error


def _blocks(name: str, batches: Iterable[Gradients], part: Part) -> Iterator[Block]:
    """Blocks of one size however the batches were cut; the last takes in a short remainder."""
    pending: list[Block] = []
    faults: Counter[str] = Counter()
    for batch in batches:
        part.tide_system = batch.conventions.tide_system or part.tide_system
        part.simulated |= batch.conventions.simulated
        pending.append(_plausible(batch, faults))
        part.dropped += len(batch) - len(pending[-1])
        while sum(map(len, pending)) >= 1.25 * BLOCK_RECORDS:
            joined = _joined(pending)
            yield joined[:BLOCK_RECORDS]
            pending = [joined[BLOCK_RECORDS:]]
    if sum(map(len, pending)):
        yield _joined(pending)
    for fault, count in faults.items():
        if count > _TOLERATED_SHARE * part.read:
            raise InputError(f"{name}: {count:,} of {part.read:,} records have {fault}")


def _joined(blocks: list[Block]) -> Block:
    return Block(*map(np.concatenate, zip(*(block.columns for block in blocks), strict=True)))


def _plausible(batch: Gradients, faults: Counter[str]) -> Block:
    """Without the unusable records; those that claim to be good are counted in `faults`."""
    if batch.sigma is None or not (batch.sigma > 0).any():
        batch = replace(batch, sigma=np.full(len(batch), NOMINAL_SIGMA))
    assert batch.sigma is not None
    latitude, longitude, radius, sigma = batch.latitude, batch.longitude, batch.radius, batch.sigma
    flag = np.zeros(len(batch)) if batch.flag is None else batch.flag
    flag = np.where((flag >= 0) & (flag < 255), flag, 255)
    with np.errstate(all="ignore"):
        tzz = batch.vzz if batch.disturbing else batch.vzz - normal_vzz(latitude, radius)
        usable = np.isfinite(latitude + longitude + radius + batch.vzz + sigma)
    placed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 720)
    in_orbit = (radius > _RADII[0]) & (radius < _RADII[1])
    checks = {
        "no latitude and longitude in degrees. If they are swapped, set --columns.": placed,
        "a radius outside 6,450 to 7,400 km. Give it, or the height, in metres.": in_orbit,
        f"a Vzz over {_LARGEST_TZZ:.0f} E from the normal field's. Check the component, the sign "
        "and the unit, and name the column tzz if the normal field is already removed.": (
            np.abs(tzz) < _LARGEST_TZZ
        ),
        "an implausible sigma. Give it in the unit of Vzz, or skip it with --columns.": (
            (sigma > _SIGMAS[0]) & (sigma < _SIGMAS[1])
        ),
    }
    for fault, passed in checks.items():
        faults[fault] += int(np.count_nonzero(usable & ~passed & (flag <= _GOOD_FLAG)))
        usable &= passed
    kept = slice(None) if usable.all() else usable
    time = np.nan if batch.time is None else batch.time[kept]
    return Block.at(
        latitude[kept],
        longitude[kept],
        radius[kept],
        time=time,
        tzz=tzz[kept],
        sigma=sigma[kept],
        flag=flag[kept],
    )
