"""Saved states of `filter` and `gradiometry`: NumPy archives of plain arrays and a JSON header."""

import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..filtering import FilteredState
from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.nodes import Nodes
from ..runtime.errors import InputError, warn
from ..runtime.resources import require_memory
from .writing import atomic_path

VERSION = 1
_FILTER, _GRADIOMETRY = "geoidkit filter state", "geoidkit-gradiometry-state"
# What zipfile and NumPy raise for an archive that is not whole.
_DAMAGE = (OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError)

State = tuple[dict[str, Any], dict[str, Array]]


def _save(path: Path, kind: str, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    text = json.dumps({"format": kind, "version": VERSION, **header})
    with path.open("wb") as stream:
        np.savez(stream, allow_pickle=False, header=np.array(text), **arrays)


@contextmanager
def _loaded(path: Path, kind: str, remedy: str) -> Iterator[State]:
    """The header and the arrays. What the block finds missing in them counts as damage too."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        require_memory(2 * size, f"Reading {path}", "Use a machine with more memory.")
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        header = json.loads(str(arrays.pop("header")))
        if header["version"] > VERSION:
            raise InputError(f"{path} was written by a newer geoidkit. Upgrade to read it.")
        if header["format"] != kind:
            raise ValueError(f"it is a {header['format']}")
        yield header, arrays
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is damaged, or is not a {kind} ({error}). {remedy}") from error


class SavedFilter(FilteredState):
    def save(self, path: Path) -> None:
        bands = {band: list(arrays) for band, arrays in self.bands.items()}
        header = {"filter": self.filter, "width": self.width, "bands": bands}
        stored = {"y": self.nodes.y, "x": self.nodes.x}
        for index, arrays in enumerate(self.bands.values()):
            stored |= {f"{index}-{name}": values for name, values in arrays.items()}
        _save(path, _FILTER, {**header, "conventions": self.conventions.to_tags()}, stored)


def load_filter(path: Path) -> FilteredState:
    remedy = "Give the file that --state wrote, or a new name."
    with _loaded(path, _FILTER, remedy) as (header, stored):
        bands = {
            band: {name: stored[f"{index}-{name}"] for name in names}
            for index, (band, names) in enumerate(header["bands"].items())
        }
        nodes, stated = (
            Nodes(stored["y"], stored["x"]),
            Conventions.from_tags(header["conventions"]),
        )
        return FilteredState(header["filter"], header["width"], nodes, stated, bands)


def save_state(path: Path, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    """For gradiometry: the list of files, the Kalman state, or a checkpoint after a pass."""
    with atomic_path(path) as target:
        _save(target, _GRADIOMETRY, header, arrays)


def load_state(path: Path) -> State:
    """The header and the arrays; both are empty if nothing was saved."""
    if not path.exists():
        return {}, {}
    with _loaded(path, _GRADIOMETRY, "Delete it, and run again on all the files.") as state:
        return state


@dataclass
class SavedArrays:
    """Arrays that hold for these `settings` and `files` only, both given as fingerprints.

    If `extensible`, they also hold when more files follow. Without a `path`, nothing is kept.
    """

    path: Path | None
    settings: str
    files: Sequence[str]
    extensible: bool = False
    was_used: bool = False

    def load(self) -> Mapping[str, Array] | None:
        header, arrays = load_state(self.path) if self.path else ({}, {})
        known = header.get("files", [])
        expected = self.files[: len(known)] if self.extensible else self.files
        self.was_used = header.get("settings") == self.settings and known == list(expected)
        if header and self.extensible and not self.was_used:
            warn(f"{self.path} was made with other options or files, so it is made again.")
        return arrays if self.was_used else None

    def save(self, arrays: Mapping[str, Array]) -> None:
        if self.path:
            save_state(self.path, {"settings": self.settings, "files": list(self.files)}, arrays)
