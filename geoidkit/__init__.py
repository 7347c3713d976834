"""Geoids, gravity anomalies and sea-surface topography from your own data.

The names here are the whole public API. Each is imported when it is first used.
"""

import importlib
from typing import Any

from ._version import __version__ as __version__


def _exports() -> dict[str, tuple[str, str]]:
    """The module and own name of each export, from the stub file that type checkers also read."""
    import ast
    from pathlib import Path

    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    return {a.asname or a.name: (f".{node.module}", a.name) for node in imports for a in node.names}


_EXPORTS = _exports()
__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'geoidkit' has no attribute {name!r}")
    module, own_name = _EXPORTS[name]
    value = globals()[name] = getattr(importlib.import_module(module, __name__), own_name)
    return value


def __dir__() -> list[str]:
    return __all__
