"""Undoing compression, within limits, with damage named as such."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from ..interfaces.files import Source
from ..runtime.errors import InputError

# Real data shrink by 20 times at most, and constant grids by a few hundred.
MAX_EXPANSION = 200
ALWAYS_ALLOWED_BYTES = 1 << 27
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh": bz2.open,
}
_DAMAGE = (
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    NotImplementedError,
    struct.error,
    lzma.LZMAError,
    zlib.error,
    tarfile.TarError,
    zipfile.BadZipFile,
)


class Allowance:
    """The bytes that one stored file may expand to, shared by all of its members."""

    def __init__(self, name: str, stored: int) -> None:
        self._name = name
        self._left = max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * stored)

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise InputError(
                f"{self._name} expands to over {MAX_EXPANSION} times its size, like a compression "
                "bomb. If you trust it, unpack it yourself and give the result."
            )


@contextmanager
def naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Fetch it again.") from error


class _Decompressed(io.RawIOBase):
    def __init__(
        self, name: str, stored: BinaryIO, stream: Any, reached: Callable[[int], None]
    ) -> None:
        self._name, self._stored, self._stream, self._reached = name, stored, stream, reached
        self._position = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with naming_damage(self._name):
            count: int = self._stream.readinto(buffer)
        self._position += count
        self._reached(self._position)
        return count

    def close(self) -> None:
        self._stream.close()
        self._stored.close()
        super().close()


def decompressed(source: Source, allowance: Allowance) -> Source:
    """The source itself, or its content if it is gzip, xz or bzip2."""
    decompress = next((x for key, x in _DECOMPRESSORS.items() if source.head.startswith(key)), None)
    if decompress is None:
        return source
    furthest = 0

    def reached(position: int) -> None:  # reading the same bytes again costs nothing
        nonlocal furthest
        new, furthest = max(position - furthest, 0), max(position, furthest)
        allowance.spend(new)

    def reopen() -> BinaryIO:
        stored = source.open()
        return io.BufferedReader(
            _Decompressed(source.name, stored, decompress(stored), reached), 1 << 16
        )

    return Source(source.name, reopen)


def check_zip(archive: zipfile.ZipFile, name: str, allowance: Allowance) -> int:
    """The unpacked size of an archive that can be read safely."""
    for entry in archive.infolist():
        if entry.flag_bits & 1:
            raise InputError(f"{name} has a password. Unpack it and give the result.")
        # With other methods, zipfile puts no bound on what one read gives.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                f"{name} is compressed in an unusual way. Unpack it and give the result."
            )
        if entry.compress_size > 1.1 * entry.file_size + 1000:
            raise zipfile.BadZipFile(f"the size of {entry.filename} is understated")
    size = sum(entry.file_size for entry in archive.infolist())
    allowance.spend(size)
    return size
