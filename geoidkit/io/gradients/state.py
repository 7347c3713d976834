"""What a run keeps: the list of its files, the Kalman state, and a checkpoint after each pass.

Each is a NumPy ``.npz`` archive of plain arrays, one of which is a header in JSON.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.errors import InputError, warn
from ..atomic import atomic_path
from ..filter_state import DAMAGED_ARCHIVE

VERSION = 1


def save_state(path: Path, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    text = json.dumps({"format": "geoidkit-gradiometry-state", "version": VERSION, **header})
    with atomic_path(path) as target, target.open("wb") as stream:
        np.savez(stream, header=np.array(text), **arrays)


def load_state(path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    """The header and the arrays; both are empty if nothing was saved."""
    if not path.exists():
        return {}, {}
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(str(arrays.pop("header")))
        is_newer = header["version"] > VERSION
    except DAMAGED_ARCHIVE as error:
        raise InputError(
            f"{path} is damaged. Delete it, and run again on all the files."
        ) from error
    if is_newer:
        raise InputError(
            f"{path} is a state of version {header['version']}, and this geoidkit reads up to "
            f"{VERSION}. Update geoidkit."
        )
    return header, arrays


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
