"""Files, folders, compressed files and archives, all as plain streams of bytes."""

import bz2
import gzip
import io
import lzma
import os
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, BinaryIO, TypeAlias, cast

from ..geodesy.errors import InputError
from ..interfaces.files import Source

PathLike: TypeAlias = str | os.PathLike[str]

# Real data shrink by 20 times at most, and constant grids by a few hundred.
MAX_EXPANSION = 200
ALWAYS_ALLOWED_BYTES = 1 << 27
_IN_MEMORY_BYTES = 1 << 26
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh": bz2.open,
}
_DAMAGE = (EOFError, OSError, lzma.LZMAError, zlib.error, tarfile.TarError, zipfile.BadZipFile)
_ZIPPED_DOCUMENTS = (".xlsx", ".xlsm", ".ods", ".npz")


def _allowance(stored: int) -> int:
    return max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * stored)


def _bomb(name: str) -> InputError:
    return InputError(
        f"{name} expands to over {MAX_EXPANSION} times its size, like a compression bomb. "
        "If you trust it, unpack it yourself and give the result."
    )


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Fetch it again.") from error


class _Decompressed(io.RawIOBase):
    """Names the file when it is damaged, and stops when it grows beyond reason."""

    def __init__(self, source: Source, decompress: Callable[..., Any], limit: int) -> None:
        self._name, self._limit = source.name, limit
        self._stored = source.open()
        self._stream = decompress(self._stored)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _naming_damage(self._name):
            count: int = self._stream.readinto(buffer)
        self._limit -= count
        if self._limit < 0:
            raise _bomb(self._name)
        return count

    def close(self) -> None:
        self._stream.close()
        self._stored.close()
        super().close()


def _decompressed(source: Source, limit: int) -> Source:
    for magic, decompress in _DECOMPRESSORS.items():
        if source.head.startswith(magic):
            raw = partial(_Decompressed, source, decompress, limit)
            return Source(source.name, lambda raw=raw: io.BufferedReader(raw(), 1 << 16))  # type: ignore[misc]
    return source


def _on_disk(name: str, path: Path) -> Source:
    return Source(name, lambda: cast(BinaryIO, path.open("rb")), path)


def _is_hidden(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return any(part == "__MACOSX" or (part[0] == "." and part != "..") for part in parts)


def _member(name: str, stream: IO[bytes], size: int, limit: int) -> Iterator[Source]:
    """A member can be read only once from its archive, so keep a copy while it is in use."""
    if size <= _IN_MEMORY_BYTES:
        with _naming_damage(name):
            content = stream.read()
        yield _decompressed(Source(name, lambda: io.BytesIO(content)), limit)
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "member"  # never the archive's own path
        with copy.open("wb") as target, _naming_damage(name):
            shutil.copyfileobj(stream, target, 1 << 20)
        yield _decompressed(_on_disk(name, copy), limit)


def _tar_members(source: Source, limit: int) -> Iterator[Source]:
    with source.open() as stream, _naming_damage(source.name):
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            for entry in archive:
                if entry.size > limit:
                    raise _bomb(source.name)
                if entry.isfile() and not _is_hidden(entry.name):
                    content = cast(IO[bytes], archive.extractfile(entry))
                    yield from _member(f"{source.name}:{entry.name}", content, entry.size, limit)
        while stream.read(1 << 20):  # a checksum is verified only at the end
            pass


def refuse_zip_bomb(archive: zipfile.ZipFile, name: str) -> int:
    """The unpacked size, if it is within reason; `zipfile` gives no more than a member declares."""
    entries = archive.infolist()
    size = sum(entry.file_size for entry in entries)
    stored = archive.fp.seek(0, os.SEEK_END) if archive.fp else 0
    if size > _allowance(stored):
        raise _bomb(name)
    return size


def _zip_members(source: Source, limit: int) -> Iterator[Source]:
    with source.open() as stream, _naming_damage(source.name), zipfile.ZipFile(stream) as archive:
        refuse_zip_bomb(archive, source.name)
        for entry in archive.infolist():
            if entry.flag_bits & 1:
                raise InputError(f"{source.name} has a password. Unpack it and give the result.")
            if not entry.is_dir() and not _is_hidden(entry.filename):
                with archive.open(entry) as content:
                    name = f"{source.name}:{entry.filename}"
                    yield from _member(name, content, entry.file_size, limit)


def files_in(paths: Iterable[PathLike]) -> Iterator[Path]:
    """The files named, and those inside any folders, in order of name; hidden ones are left out."""
    for path in map(Path, paths):
        if path.is_dir():
            inside = (p for p in sorted(path.rglob("*")) if p.is_file())
            yield from (p for p in inside if not _is_hidden(p.relative_to(path).as_posix()))
        elif path.exists():
            yield path
        elif any(c in path.name for c in "*?") and (found := sorted(path.parent.glob(path.name))):
            yield from files_in(found)  # Windows and QGIS have no shell to expand a pattern
        else:
            raise InputError(f"{path} does not exist. Check the name and the folder.")


def sources_in(paths: Iterable[PathLike]) -> Iterator[Source]:
    """Every file, with folders and archives opened and compression undone."""
    for path in files_in(paths):
        limit = _allowance(path.stat().st_size)
        try:
            source = _decompressed(_on_disk(str(path), path), limit)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
        if source.head[257:262] == b"ustar":
            yield from _tar_members(source, limit)
        elif source.head.startswith(b"PK\x03\x04") and source.suffix not in _ZIPPED_DOCUMENTS:
            yield from _zip_members(source, limit)
        else:
            yield source


@contextmanager
def single_source(path: PathLike) -> Iterator[Source]:
    """One file, which may be compressed or be the only member of an archive."""
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Give one file.")
    count = sum(1 for _ in zip(range(2), sources_in([path]), strict=False))
    if count != 1:
        raise InputError(f"{path} holds {'several files' if count else 'no file'}. Give one file.")
    for source in sources_in([path]):
        if not source.head:
            raise InputError(f"{source.name} is empty.")
        yield source
