"""geoidkit's tools in QGIS. This package imports only qgis and the standard library."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import GeoidkitPlugin

    return GeoidkitPlugin(iface)
