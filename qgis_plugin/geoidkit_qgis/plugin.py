"""What QGIS loads: the provider, a menu, and a prompt while the engine needs attention."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication

from .provider import Provider

_MENU = "&geoidkit"
_MENU_ITEMS = {
    "Set Up, Repair or Upgrade the Engine…": "set-up-engine",
    "Use an Existing Engine…": "use-engine",
    "Add a Plugin to the Engine…": "add-plugin",
}


class GeoidkitPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._actions: list[Any] = []
        self._prompt: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        self.initProcessing()
        for title, algorithm in _MENU_ITEMS.items():
            action = QAction(title, self._iface.mainWindow())
            action.triggered.connect(partial(self._open, algorithm))
            self._iface.addPluginToMenu(_MENU, action)
            self._actions.append(action)
        if self._provider is not None and self._provider.advice:
            self._show_prompt(self._provider.advice)
            self._provider.algorithmsLoaded.connect(self._hide_prompt)

    def unload(self) -> None:
        self._hide_prompt()
        for action in self._actions:
            self._iface.removePluginMenu(_MENU, action)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider, self._actions = None, []

    def _show_prompt(self, advice: str) -> None:
        from qgis.PyQt.QtWidgets import QPushButton

        bar = self._iface.messageBar()
        self._prompt = bar.createMessage("geoidkit", advice)
        button = QPushButton("Set Up…", self._prompt)
        button.clicked.connect(partial(self._open, "set-up-engine"))
        self._prompt.layout().addWidget(button)
        bar.pushWidget(self._prompt, Qgis.MessageLevel.Info, 0)

    def _hide_prompt(self) -> None:
        from qgis.PyQt import sip

        if self._prompt is not None and not sip.isdeleted(self._prompt):
            self._iface.messageBar().popWidget(self._prompt)
        self._prompt = None

    def _open(self, algorithm: str, checked: bool = False) -> None:
        from qgis import processing, utils

        if utils.isPluginLoaded("processing"):
            processing.execAlgorithmDialog(f"geoidkit:{algorithm}")
        else:
            self._iface.messageBar().pushWarning(
                "geoidkit", "Switch on Processing under Plugins ▸ Manage and Install Plugins."
            )
