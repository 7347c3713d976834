"""The folder that holds what has been fetched."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...runtime.errors import InputError

_ELSEWHERE = "The variable GEOIDKIT_CACHE puts the cache in another folder."


def cache_folder() -> Path:
    """``GEOIDKIT_CACHE``, else the user's cache folder. It need not exist yet."""
    with suppress(RuntimeError, KeyError):  # there is no home folder
        if setting := os.environ.get("GEOIDKIT_CACHE", "").strip():
            return Path(setting).expanduser().absolute()
        from platformdirs import user_cache_path

        if (folder := user_cache_path("geoidkit", appauthor=False)).is_absolute():
            return folder
    raise InputError("There is no home folder to hold the cache. Set GEOIDKIT_CACHE to a folder.")


@contextmanager
def staged_in_cache(destination: Path) -> Iterator[Path]:
    """A path in a folder of this run's own; what is left in that folder moves into the cache.

    Each file moves in one step, so two runs at once need no lock: the later one wins.
    """
    from ..writing import atomic_path, not_written

    try:
        with atomic_path(destination) as path:
            yield path
    except OSError as error:
        raise InputError(f"{not_written(destination, error)} {_ELSEWHERE}") from error


def require_disk(size: float, job: str) -> None:
    """Refuse `job` before it downloads `size` bytes for which the cache has no room."""
    folder = cache_folder()
    free = shutil.disk_usage(next(filter(Path.exists, (folder, *folder.parents)))).free
    if size > free:
        raise InputError(
            f"{job} needs up to {size / 1e6:,.0f} MB in {folder}, and that disk has "
            f"{free / 1e6:,.0f} MB free. Free some space. {_ELSEWHERE}"
        )
