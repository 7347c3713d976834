"""Choosing a writer by the output's extension."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..interfaces.files import Writer
from ..registry import installed_plugins
from ..runtime.errors import EXPECTED_ERRORS, InputError
from .atomic import staging

_USUAL_EXTENSIONS = {
    "grid": ".tif",
    "points": ".csv",
    "table": ".csv",
    "chart": ".png",
    "report": ".html",
}


def _writers(kinds: Sequence[str]) -> list[Writer]:
    writers = installed_plugins().all("writers").values()
    return [writer for kind in kinds for writer in writers if kind in writer.kinds]


def extensions_for(kinds: Sequence[str]) -> list[str]:
    """The extensions under which any of these kinds of data can be written, the usual first."""
    endings = dict.fromkeys(ending for writer in _writers(kinds) for ending in writer.extensions)
    usual = [_USUAL_EXTENSIONS.get(kind) for kind in kinds]
    return sorted(
        endings, key=lambda ending: usual.index(ending) if ending in usual else len(usual)
    )


def writer_for(path: Path, kinds: Sequence[str]) -> Writer:
    """The first writer with the longest extension that fits, as ``.cog.tif`` before ``.tif``."""
    for ending in sorted(extensions_for(kinds), key=len, reverse=True):
        if path.name.lower().endswith(ending):
            return next(writer for writer in _writers(kinds) if ending in writer.extensions)
    raise InputError(
        f"{path}: the extension {path.suffix!r} is not one for {' or '.join(kinds)} output. "
        f"End the name with one of {', '.join(extensions_for(kinds))}."
    )


def _write(writer: Writer, data: Any, path: Path) -> None:
    try:
        writer.write(data, path)
    except EXPECTED_ERRORS:
        raise
    except Exception as error:
        raise InputError(
            f"The {installed_plugins().label('writers', writer)} failed on {path.name}: {error!r}. "
            "Choose another format, and tell its author."
        ) from error


def write_all(products: Mapping[Path, Any], inputs: Iterable[Path] = ()) -> None:
    """Write every product, or leave every earlier file as it was.

    A product in a private format, such as a saved state, has a method ``save`` of its own.
    """
    path = None
    try:
        with staging(inputs) as staged:
            for path, data in products.items():
                if hasattr(data, "save"):
                    data.save(staged.path_for(path))
                else:
                    _write(writer_for(path, [data.kind]), data, staged.path_for(path))
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror or error}. Check the free space and "
            "the folder's permissions, and that no other program holds the file."
        ) from error


def write(data: Any, path: str | os.PathLike[str]) -> None:
    """Write a grid, points, table, model, chart or report; the extension picks the format."""
    write_all({Path(path): data})
