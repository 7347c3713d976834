"""A filter's state on disk: a NumPy archive of plain arrays under a JSON header."""

import json
import zipfile
import zlib
from pathlib import Path

import numpy as np

from ..filtering import FilteredState
from ..geodesy.conventions import Conventions
from ..geodesy.nodes import Nodes
from ..runtime.errors import InputError
from ..runtime.resources import require_memory

FORMAT = "geoidkit filter state"
FORMAT_VERSION = 1
# What zipfile and NumPy raise for an archive that is not whole.
DAMAGED_ARCHIVE = (
    OSError,
    EOFError,
    ValueError,
    KeyError,
    TypeError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


class SavedState(FilteredState):
    def save(self, path: Path) -> None:
        header = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "filter": self.filter,
            "width": self.width,
            "conventions": self.conventions.to_tags(),
            "bands": {band: list(arrays) for band, arrays in self.bands.items()},
        }
        stored = {"header": np.array(json.dumps(header)), "y": self.nodes.y, "x": self.nodes.x}
        for index, arrays in enumerate(self.bands.values()):
            stored |= {f"{index}-{name}": values for name, values in arrays.items()}
        with path.open("wb") as stream:
            np.savez(stream, allow_pickle=False, **stored)


def load_state(path: Path) -> SavedState:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        require_memory(2 * size, f"Reading {path}", "Use a machine with more memory.")
        with np.load(path, allow_pickle=False) as stored:
            header = json.loads(stored["header"].item())
            if header["format"] != FORMAT:
                raise ValueError(f"it is a {header['format']}")
            if header["version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer geoidkit. Upgrade to read it.")
            bands = {
                band: {name: stored[f"{index}-{name}"] for name in names}
                for index, (band, names) in enumerate(header["bands"].items())
            }
            conventions = Conventions.from_tags(header["conventions"])
            nodes = Nodes(stored["y"], stored["x"])
            return SavedState(header["filter"], header["width"], nodes, conventions, bands)
    except InputError:
        raise
    except DAMAGED_ARCHIVE as error:
        raise InputError(
            f"{path} is not a filter state, or is damaged ({error}). Give the file that --state "
            "wrote, or a new name."
        ) from error
