"""Looking after the engine. As algorithms, these get a log, progress, cancel and headless use."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QTimer

from .base import Algorithm, as_paragraphs
from .definitions import File, advanced
from .engine import (
    current_python,
    description_of,
    interpreter_in,
    private_python,
    profile_folder,
    read_state,
    update_state,
)
from .installation import build_engine, pip_install
from .process import EngineError


class _EngineAlgorithm(Algorithm):
    def __init__(self, has_engine: bool, advice: str = "") -> None:
        super().__init__(has_engine, advice)
        self._has_engine, self._advice = has_engine, advice

    def group(self) -> str:
        return "Engine" if self._has_engine else "Start here"

    def flags(self) -> Any:
        return super().flags() & ~QgsProcessingAlgorithm.Flag.FlagSupportsBatch | (
            QgsProcessingAlgorithm.Flag.FlagHideFromModeler
        )

    def shortHelpString(self) -> str:
        return as_paragraphs(f"{self._advice}\n\n{self.__doc__}")

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in self.definitions():
            self.addParameter(definition)
        self.addOutput(QgsProcessingOutputString("ENGINE", "The engine's interpreter"))

    def work(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        self.change_engine(values, context, feedback)
        if os.environ.get("GEOIDKIT_PYTHON"):
            feedback.pushWarning("GEOIDKIT_PYTHON is set, so the engine that it names is used.")
        feedback.setProgress(100)
        feedback.pushInfo("Ready. The tools are in the Processing Toolbox, under geoidkit.")
        return {"ENGINE": current_python(profile_folder())}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        # Later, since refreshing deletes the registered algorithms, which may include this one.
        QTimer.singleShot(0, self.provider().refreshAlgorithms)
        return {}

    def definitions(self) -> list[Any]:
        raise NotImplementedError

    def change_engine(self, values: dict[str, Any], context: Any, feedback: Any) -> None:
        raise NotImplementedError


class SetUpEngine(_EngineAlgorithm):
    """geoidkit computes in an engine of its own, so that it cannot disturb QGIS. Setting it up
    takes a few minutes and is done once; after that the tools work offline.

    pip downloads the engine's libraries and the EGM2008 model, about 350 MB, and puts them in
    the folder geoidkit of your QGIS profile, where they take about 900 MB. QGIS's own Python is
    left as it is.

    Run this again to repair the engine, or to upgrade it after upgrading the plugin. The present
    engine stays in use until the new one works, and plugins that you added are carried over.
    """

    def name(self) -> str:
        return "set-up-engine"

    def displayName(self) -> str:
        return "Repair or upgrade the engine" if self._has_engine else "Set up the engine"

    def definitions(self) -> list[Any]:
        consent = "Download and install the engine (about 350 MB)"
        python = "Python 3.11 or newer, if it is not found"
        return [
            QgsProcessingParameterBoolean("CONSENT", consent, defaultValue=False),
            advanced(File("PYTHON", python, optional=True)),
        ]

    def checkParameterValues(self, values: dict[str, Any], context: Any) -> tuple[bool, str]:
        if not self.parameterAsBoolean(values, "CONSENT", context):
            return False, "Tick the box (CONSENT) to agree to the download."
        return super().checkParameterValues(values, context)

    def change_engine(self, values: dict[str, Any], context: Any, feedback: Any) -> None:
        agreed, reason = self.checkParameterValues(values, context)  # not every caller checks
        if not agreed:
            raise EngineError(reason)
        build_engine(profile_folder(), self.parameterAsFile(values, "PYTHON", context), feedback)


class UseEngine(_EngineAlgorithm):
    """If geoidkit is already installed on this computer, QGIS can use that and download nothing.
    Choose the Python interpreter of its environment: bin/python, or Scripts\\python.exe on
    Windows. Leave it empty to go back to the plugin's own engine.
    """

    def name(self) -> str:
        return "use-engine"

    def displayName(self) -> str:
        return "Use an existing engine"

    def definitions(self) -> list[Any]:
        return [File("PYTHON", "The engine's Python", optional=True)]

    def change_engine(self, values: dict[str, Any], context: Any, feedback: Any) -> None:
        chosen, folder = self.parameterAsFile(values, "PYTHON", context), profile_folder()
        if chosen:
            path = Path(chosen).absolute()  # not resolved: an environment's Python is a link
            chosen = str(interpreter_in(path) if path.is_dir() else path)
        python = chosen or private_python(folder)
        if python is None:
            raise EngineError("Choose an engine's Python, or run “Set up the engine”.")
        description_of(python, folder, refresh=True)
        update_state(folder, existing=chosen or None)


class AddPlugin(_EngineAlgorithm):
    """Installs a third party's geoidkit plugin into the engine, with pip. Its quadratures, filters,
    models, methods and formats then appear in the tools' lists.

    Give a package's name, or choose a wheel (.whl), a source archive or a project's
    pyproject.toml. A plugin is a program that runs with your rights: add only one that you trust.
    """

    def name(self) -> str:
        return "add-plugin"

    def displayName(self) -> str:
        return "Add a plugin to the engine"

    def definitions(self) -> list[Any]:
        return [
            QgsProcessingParameterString("PACKAGE", "Package name", optional=True),
            File("FILE", "Or a wheel or a pyproject.toml", optional=True),
        ]

    def change_engine(self, values: dict[str, Any], context: Any, feedback: Any) -> None:
        file = self.parameterAsFile(values, "FILE", context)
        plugin = file or self.parameterAsString(values, "PACKAGE", context).strip()
        folder = profile_folder()
        python = current_python(folder)
        if not plugin or python is None:
            raise EngineError("Give a package's name or choose a file.")
        if Path(plugin).exists():
            path = Path(plugin).absolute()
            plugin = str(path.parent if path.name in ("pyproject.toml", "setup.py") else path)
        pip_install(python, plugin, feedback)
        description_of(python, folder, refresh=True)
        if python == private_python(folder):
            update_state(folder, plugins=sorted({*read_state(folder).get("plugins", []), plugin}))
