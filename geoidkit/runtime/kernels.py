"""Compiled kernels and their cache."""

import os
from collections.abc import Callable
from typing import Any


def compile_kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Decorate as ``numba.njit(**options)`` does, release the GIL, and cache where possible.

    The cache is in ``NUMBA_CACHE_DIR``, beside the module or in the user's home. If none can be
    written, each process compiles afresh: a cache holds pickles, so a shared folder is not safe.
    """
    from numba import njit

    # Without a home, numba would make a folder named "~" in the working directory.
    cache = bool(os.environ.get("NUMBA_CACHE_DIR")) or os.path.expanduser("~") != "~"  # noqa: PTH111
    options = {"nogil": True} | options

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=cache, **options)(function)
        except RuntimeError:  # numba found no folder to write in
            return njit(**options)(function)

    return decorate
