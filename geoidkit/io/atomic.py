"""Outputs that appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..runtime.errors import InputError

_PREFIX = ".geoidkit-"
_DERIVED_BY_GDAL = (".aux.xml", ".ovr")


class Staging:
    """Files written in hidden folders beside their destinations, then moved there together."""

    def __init__(self) -> None:
        self._folders: list[Path] = []

    def path_for(self, destination: Path) -> Path:
        """A path of the same name in an empty folder, on the same file system."""
        destination = destination.resolve()  # write through a link, not over it
        destination.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(destination.parent)
        folder = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{os.getpid()}-", dir=destination.parent))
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


def _remove_abandoned(parent: Path) -> None:
    """Clear what a killed run left behind."""
    for folder in parent.glob(f"{_PREFIX}*-*"):
        import psutil

        process = folder.name.removeprefix(_PREFIX).split("-")[0]
        if process.isdigit() and not psutil.pid_exists(int(process)):
            shutil.rmtree(folder, ignore_errors=True)
