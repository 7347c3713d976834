"""Outputs that appear whole or not at all."""

import hashlib
import os
import platform
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..runtime.errors import InputError

_PREFIX = ".geoidkit-"
_DERIVED_BY_GDAL = (".aux.xml", ".ovr")
_ABANDONED_AFTER = 7 * 86400  # s; far beyond a pause in a job, or the skew of a file server's clock


class Staging:
    """Files written in hidden folders beside their destinations, then moved there together."""

    def __init__(self) -> None:
        self._folders: list[Path] = []

    def path_for(self, destination: Path) -> Path:
        """A path of the same name in an empty folder, on the same file system."""
        destination = destination.resolve()  # write through a link, not over it
        destination.parent.mkdir(parents=True, exist_ok=True)
        remove_abandoned(destination.parent)
        prefix = f"{_local_prefix()}{os.getpid()}-"
        folder = Path(tempfile.mkdtemp(prefix=prefix, dir=destination.parent))
        self._folders.append(folder)
        return folder / destination.name

    def commit(self, inputs: Iterable[Path]) -> None:
        moves = [(file, f.parent / file.name) for f in self._folders for file in f.iterdir()]
        for file, destination in moves:
            refuse_overwriting(destination, inputs)
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())
        for file, destination in moves:
            file.replace(destination)
            for ending in _DERIVED_BY_GDAL:  # or QGIS would show the old statistics and pyramids
                destination.with_name(destination.name + ending).unlink(missing_ok=True)

    def discard(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def staging(inputs: Iterable[Path] = ()) -> Iterator[Staging]:
    """Move all that was staged into place if the block succeeds, never over one of `inputs`."""
    staged = Staging()
    try:
        yield staged
        staged.commit(list(inputs))
    finally:
        staged.discard()


@contextmanager
def atomic_path(destination: Path) -> Iterator[Path]:
    """A path to write, which replaces `destination` if the block succeeds."""
    with staging() as staged:
        yield staged.path_for(destination)


def refuse_overwriting(destination: Path, inputs: Iterable[Path]) -> None:
    if destination.is_file() and any(p.exists() and destination.samefile(p) for p in inputs):
        raise InputError(f"{destination} is an input of this run. Choose another output name.")


def remove_abandoned(parent: Path) -> None:
    """Clear what killed runs left behind.

    A process id means nothing on another machine or in another container, and locks do not cross
    every network file system, so a folder from elsewhere is judged by its last change.
    """
    for folder in parent.glob(f"{_PREFIX}*-*"):
        import psutil

        with suppress(OSError, ValueError):  # its owner is removing it, or it is not ours
            if folder.name.startswith(local := _local_prefix()):
                abandoned = not psutil.pid_exists(int(folder.name[len(local) :].split("-")[0]))
            else:
                changed = max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
                abandoned = time.time() - changed > _ABANDONED_AFTER
            if abandoned:
                shutil.rmtree(folder, ignore_errors=True)


def _local_prefix() -> str:
    """The same for processes that share process ids: one machine, one boot, one container."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text()
        scope = f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:  # not Linux
        import psutil

        scope = f"{platform.node()} {psutil.boot_time():.0f}"
    # The letter keeps earlier releases from taking this for a process id.
    return f"{_PREFIX}h{hashlib.sha256(scope.encode()).hexdigest()[:12]}-"
