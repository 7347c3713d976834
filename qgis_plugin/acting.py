"""Doing in the QGIS desktop what a user does. Imported by scripts that run inside it."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QApplication, QTextEdit

from qgis import processing


def wait_until(condition: Callable[[], Any], seconds: float = 600) -> None:
    deadline = time.monotonic() + seconds
    QApplication.processEvents()
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Nothing happened in {seconds} s.")
        time.sleep(0.01)
        QApplication.processEvents()


def pause(seconds: float) -> None:
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end)


def install_from_zip(path: str) -> None:
    import pyplugin_installer

    # The checkout's copy of the plugin lies beside this file, and must not be the one that loads.
    sys.path[:] = [entry for entry in sys.path if Path(entry) != Path(__file__).parent]
    pyplugin_installer.instance().installFromZipFile(path)


def open_dialog(name: str, **values: Any) -> Any:
    dialog = processing.createAlgorithmDialog(f"geoidkit:{name}", values)
    dialog.show()
    return dialog


def log_of(dialog: Any) -> str:
    return str(dialog.findChild(QTextEdit, "txtLog").toPlainText())


def press_run(dialog: Any) -> list[Any]:
    """Runs to the end, and gives the layers that came into the project. Fails if the run does."""
    before, outcome = set(QgsProject.instance().mapLayers()), []
    dialog.algorithmFinished.connect(lambda succeeded, results: outcome.append(succeeded))
    dialog.runButton().click()
    if dialog.runButton().isEnabled() and not outcome:
        raise RuntimeError(f"The dialog refused: {dialog.messageBar().currentItem().text()}")
    wait_until(lambda: outcome or dialog.runButton().isEnabled())
    if outcome != [True]:
        raise RuntimeError(log_of(dialog))
    layers = QgsProject.instance().layerTreeRoot().layerOrder()
    return [layer for layer in layers if layer.id() not in before]
