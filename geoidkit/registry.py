"""The installed plugins, found through entry points when first asked for."""

from collections.abc import Callable, Iterable
from functools import cache
from importlib import metadata
from typing import Any

import pluggy

from . import hookspecs
from .runtime.errors import InputError, warn

INTERFACES: dict[str, type] = {
    "quadratures": hookspecs.Quadrature,
    "models": hookspecs.ReferenceModel,
    "filters": hookspecs.Filter,
    "readers": hookspecs.Reader,
    "writers": hookspecs.Writer,
    "methods": hookspecs.GeoidMethod,
}


class Registry:
    """Plugins by kind (a key of `INTERFACES`) and name. One that fails never stops the others."""

    def __init__(self, loaders: Iterable[tuple[str, Callable[[], object]]]) -> None:
        self.failures: dict[str, str] = {}
        self._manager = pluggy.PluginManager("geoidkit")
        self._manager.add_hookspecs(hookspecs)
        self._found: dict[str, dict[str, tuple[Any, str]]] = {}
        for origin, load in loaders:
            try:
                self._manager.register(load(), origin)
            except Exception as error:
                self._give_up(origin, error)

    def all(self, kind: str) -> dict[str, Any]:
        """Every plugin of one kind, by name."""
        return {name: plugin for name, (plugin, _) in self._collected(kind).items()}

    def origin(self, kind: str, name: str) -> str:
        """The module and distribution that supply a plugin."""
        return self._collected(kind)[name][1]

    def get(self, kind: str, name: str, option: str) -> Any:
        """The plugin that the user named with `option`."""
        plugins = self.all(kind)
        if name not in plugins:
            raise InputError(
                f"{option} {name!r} is not installed. Use one of {', '.join(plugins)}."
            )
        return plugins[name]

    def _collected(self, kind: str) -> dict[str, tuple[Any, str]]:
        if kind not in self._found:
            found: dict[str, tuple[Any, str]] = {}
            for hook in getattr(self._manager.hook, f"geoidkit_{kind}").get_hookimpls():
                for plugin in self._supplied(kind, hook):
                    if plugin.name in found:
                        raise InputError(
                            f"Two {kind} are named {plugin.name!r}: one from "
                            f"{found[plugin.name][1]} and one from {hook.plugin_name}. "
                            "Uninstall or rename one."
                        )
                    found[plugin.name] = (plugin, hook.plugin_name)
            self._found[kind] = found
        return self._found[kind]

    def _supplied(self, kind: str, hook: pluggy.HookImpl) -> list[Any]:
        try:
            supply: Any = hook.function
            plugins = list(supply())
            for plugin in plugins:
                if not isinstance(plugin, INTERFACES[kind]):
                    raise TypeError(f"{plugin!r} is not a geoidkit.{INTERFACES[kind].__name__}")
                if not all(getattr(plugin, word, "") for word in ("name", "description")):
                    raise TypeError(f"{plugin!r} lacks a name or a description")
        except Exception as error:
            self._give_up(hook.plugin_name, error)
            return []
        return plugins

    def _give_up(self, origin: str, error: Exception) -> None:
        self.failures[origin] = f"{type(error).__name__}: {error}"
        warn(f"The plugin {origin} failed to load and is left out. {self.failures[origin]}")


@cache
def installed_plugins() -> Registry:
    """The registry of this environment's plugins."""
    points = sorted(metadata.entry_points(group="geoidkit"), key=lambda point: point.value)
    names: dict[int, str] = {}
    for point in points:  # a distribution parses its metadata again each time it is asked
        if point.dist and id(point.dist) not in names:
            names[id(point.dist)] = point.dist.name
    return Registry((f"{p.value} ({names.get(id(p.dist), p.name)})", p.load) for p in points)
