"""The cache format, ``.ggc``: 29 bytes a record.

A file is the signature and version, then blocks of little-endian columns (`COLUMN_TYPES`), then
an index in JSON, its length and CRC-32, and the signature again. The index lists the parts, one
for each original file, with the size and CRC-32 of their blocks.
"""

import hashlib
import json
import struct
import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...gradiometry.records import COLUMN_TYPES, Block, Records
from ...runtime.errors import InputError

EXTENSION = ".ggc"
SIGNATURE = b"GEOIDKIT-GGC"
VERSION = 1
RECORD_BYTES = sum(np.dtype(kind).itemsize for kind in COLUMN_TYPES.values())
_HEAD = struct.Struct("<12sI")
_TAIL = struct.Struct("<QI12s")


@dataclass
class Part:
    """What one file, or member of an archive, held.

    `flags` counts the stored records by flag; `dropped` more had no usable value. `blocks` has
    the size and checksum of each block.
    """

    member: str = ""
    dropped: int = 0
    flags: dict[str, int] = field(default_factory=dict)
    blocks: list[tuple[int, int]] = field(default_factory=list)
    radii: list[float] = field(default_factory=list)
    first_time: float | None = None
    tide_system: str | None = None
    simulated: bool = False

    @property
    def read(self) -> int:
        return self.dropped + sum(self.flags.values())

    def with_flags(self, flags: Collection[int]) -> int:
        return sum(self.flags.get(str(flag), 0) for flag in flags)


class CacheWriter:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.parts: list[Part] = []
        stream.write(_HEAD.pack(SIGNATURE, VERSION))

    def add(self, part: Part, blocks: Iterable[Block]) -> None:
        self.parts.append(part)
        for block in blocks:
            if not part.blocks and np.isfinite(block.time[0]):
                part.first_time = float(block.time[0])
            checksum = 0
            for column in block.columns:
                self._stream.write(column.data)
                checksum = zlib.crc32(column.data, checksum)
            part.blocks.append((len(block), checksum))
            radii = [*part.radii, *block[np.array([block.up.argmin(), block.up.argmax()])].radius]
            part.radii = [float(min(radii)), float(max(radii))]
            counts = np.bincount(block.flag)
            for flag in np.flatnonzero(counts):
                part.flags[str(flag)] = part.flags.get(str(flag), 0) + int(counts[flag])

    def finish(self, **notes: Any) -> None:
        index = json.dumps({"parts": list(map(asdict, self.parts)), **notes}).encode()
        self._stream.write(index + _TAIL.pack(len(index), zlib.crc32(index), SIGNATURE))


@dataclass(frozen=True, eq=False)
class Cache:
    """A cache file's index. `name` is the user's name for the file that it stands for."""

    name: str
    path: Path
    parts: list[Part]
    warnings: list[str]
    readings: list[dict[str, str]]

    @classmethod
    def open(cls, name: str, path: Path) -> "Cache":
        """Read the index and check every block."""
        try:
            with path.open("rb") as stream:
                index = _read_index(name, stream)
                parts = [Part(**part) for part in index["parts"]]
                cache = cls(name, path, parts, index["warnings"], index.get("readings", []))
                stream.seek(_HEAD.size)
                for count, checksum in cache.blocks:
                    content = stream.read(min(count * RECORD_BYTES, 1 << 26))
                    if len(content) != count * RECORD_BYTES or zlib.crc32(content) != checksum:
                        raise ValueError("a checksum is wrong")
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, struct.error) as error:
            raise InputError(f"{name} is damaged or cut short ({error}). Make it again.") from error
        return cache

    @property
    def blocks(self) -> list[tuple[int, int]]:
        return [block for part in self.parts for block in part.blocks]

    @property
    def fingerprint(self) -> str:
        """The same for the same records, whatever the file is called."""
        return hashlib.sha256(json.dumps(self.blocks).encode()).hexdigest()


def is_cache(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(len(SIGNATURE)) == SIGNATURE
    except OSError:
        return False


def _read_index(name: str, stream: BinaryIO) -> dict[str, Any]:
    version = _HEAD.unpack(stream.read(_HEAD.size))[1]
    if version > VERSION:
        raise InputError(
            f"{name} is a cache of version {version}, and this geoidkit reads up to {VERSION}. "
            "Update geoidkit."
        )
    end = stream.seek(-_TAIL.size, 2)
    length, checksum, signature = _TAIL.unpack(stream.read())
    if signature != SIGNATURE or length > end:
        raise ValueError("its index is missing")
    stream.seek(end - length)
    if zlib.crc32(index := stream.read(length)) != checksum:
        raise ValueError("its index is corrupt")
    return json.loads(index)


def records_of(caches: Sequence[Cache], flags: Collection[int]) -> tuple[Records, list[Part]]:
    """The records that have one of these flags, and the part that each block belongs to.

    Blocks are read when asked for and not mapped, so that memory does not grow with the files.
    """
    places: list[tuple[Path, int, int, bool]] = []
    owners, accepted = [], np.isin(np.arange(256), list(flags))
    for cache in caches:
        offset = _HEAD.size
        for part in cache.parts:
            mixed = part.with_flags(flags) < sum(part.flags.values())
            for count, _ in part.blocks:
                place, offset = (cache.path, offset, count, mixed), offset + count * RECORD_BYTES
                if not mixed or accepted[_read_block(*place[:3]).flag].any():
                    places.append(place)
                    owners.append(part)

    def load(index: int) -> Block:
        path, offset, count, mixed = places[index]
        block = _read_block(path, offset, count)
        return block[accepted[block.flag]] if mixed else block

    count = sum(part.with_flags(flags) for cache in caches for part in cache.parts)
    radii = [radius for part in owners for radius in part.radii] or [0.0]
    return Records(load, len(places), count, (min(radii), max(radii))), owners


def _read_block(path: Path, offset: int, count: int) -> Block:
    columns = {name: np.empty(count, kind) for name, kind in COLUMN_TYPES.items()}
    try:
        with path.open("rb", buffering=0) as stream:
            stream.seek(offset)
            size = sum(stream.readinto(column.data) for column in columns.values())
    except OSError:
        size = 0
    if size != count * RECORD_BYTES:
        raise InputError(f"{path} was changed or removed during the run. Run the command again.")
    return Block(**columns)
