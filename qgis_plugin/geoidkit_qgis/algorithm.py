"""One algorithm class for every tool: all that differs comes from the engine's description."""

from __future__ import annotations

import html
import json
import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputHtml,
    QgsProcessingOutputMapLayer,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
)

from .arguments import CommandLine, is_temporary
from .base import Algorithm, as_paragraphs
from .definitions import advanced, file_filter, is_advanced
from .engine import printed_json
from .messages import ERROR_PREFIX, Log, summary_lines
from .parameters import definitions_for, key_of
from .process import EngineError, Finished, run_module
from .results import LAYER_KINDS, Product, load_group_later, load_later, page_for

_BOOKKEEPING = ("tool", "outputs", "contents", "warnings", "seconds")


class ToolAlgorithm(Algorithm):
    def __init__(self, python: str, tool: dict[str, Any]) -> None:
        super().__init__(python, tool)
        self._python, self.tool = python, tool
        self._outputs = [option for option in tool["parameters"] if option["kind"] == "output"]

    def name(self) -> str:
        return str(self.tool["name"])

    def displayName(self) -> str:
        return str(self.tool["title"])

    def group(self) -> str:
        return str(self.tool["group"])

    def tags(self) -> list[str]:
        return [self.name(), *re.findall(r"\w{3,}", self.tool["summary"].lower())]

    def shortDescription(self) -> str:
        return html.escape(self.tool["summary"], quote=False)

    def shortHelpString(self) -> str:
        lines = [as_paragraphs(f"{self.tool['summary']}\n\n{self.tool['details']}")]
        for option in sorted(self.tool["parameters"], key=lambda option: option["advanced"]):
            label = html.escape(option["label"].partition(" (")[0])
            lines.append(f"<b>{label}</b>: {as_paragraphs(option['help'])}")
        return "\n".join(lines)

    def initAlgorithm(self, configuration: Any = None) -> None:
        settings = [option for option in self.tool["parameters"] if option["kind"] != "output"]
        for option in (*settings, *sorted(self._outputs, key=lambda o: o["name"] != "output")):
            output = None
            if {*LAYER_KINDS} <= {*option["writes"]}:  # a model must be able to use it as either
                output = QgsProcessingOutputMapLayer(key_of(option), option["label"])
            elif option["writes"][:1] == ["report"]:  # the results viewer shows this title
                output = QgsProcessingOutputHtml(key_of(option), self.displayName())
            for definition in definitions_for(option):
                self.addParameter(definition, createOutput=output is None)
            if output is not None:
                self.addOutput(output)
        if any(option["writes"] == ["folder"] for option in self._outputs):
            self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", "Layers"))
            self.addOutput(QgsProcessingOutputHtml("PAGE", self.displayName()))
        summary = QgsProcessingParameterFileDestination(
            "SUMMARY", "Summary", file_filter([".json"]), optional=True, createByDefault=False
        )
        self.addParameter(advanced(summary))

    def work(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as scratch:
            command = CommandLine(self, values, context, feedback, Path(scratch))
            feedback.pushCommandInfo(" ".join(["geoidkit", *command.words[:-1]]))
            explain = partial(self._in_dialog_terms, layer_names=command.layer_names)
            finished = run_module(
                self._python,
                "geoidkit",
                command.words,
                on_err=Log(feedback, explain),
                is_cancelled=feedback.isCanceled,
            )
        if finished.status != 0:
            raise EngineError(explain(_failure(finished)))
        printed = printed_json(finished.out)
        summary = {key: value for key, value in printed.items() if key not in _BOOKKEEPING}
        feedback.pushInfo("\n".join(["", *summary_lines(summary), ""]))
        feedback.setProgress(100)
        results = self._deliver(command, printed, values, context, feedback)
        if values.get("SUMMARY"):
            results["SUMMARY"] = self.parameterAsFileOutput(values, "SUMMARY", context)
            with Path(results["SUMMARY"]).open("w", encoding="utf-8") as stream:
                json.dump(printed, stream, ensure_ascii=False, indent=1)
        return results

    def _deliver(
        self, command: CommandLine, printed: Any, values: Any, context: Any, feedback: Any
    ) -> dict[str, Any]:
        """The files written, by parameter. Those that the user wants to see are loaded later."""
        products = [
            Product(Path(printed["outputs"][key]), content["kind"], content["quantities"])
            for key, content in printed["contents"].items()
        ]
        results: dict[str, Any] = {}
        for option in self._outputs:
            key, path = key_of(option), command.destination(option)
            if path is None:
                continue
            results[key] = path
            own = [p for p in products if Path(path) in (p.path, p.path.parent)]
            layers = [product for product in own if product.is_layer()]
            project = getattr(values[key], "destinationProject", None)
            if option["writes"] == ["folder"]:
                results["LAYERS"] = [str(layer.path) for layer in layers]
                results["PAGE"] = page_for([product.path for product in own], self.displayName())
                is_wanted = self.parameterAsBoolean(values, "OPEN_LAYERS", context)
                if layers and is_wanted and context.project():
                    name = self.displayName() if is_temporary(Path(path)) else Path(path).name
                    load_group_later(layers, name, key, context)
            elif layers and project:
                load_later(layers[0], values[key].destinationName, key, project, context)
            elif project and option["writes"][0] in LAYER_KINDS:
                feedback.pushWarning(f"{path} is written, but this QGIS cannot show it as a layer.")
        return results

    def _in_dialog_terms(self, message: str, layer_names: dict[str, str]) -> str:
        """The engine's sentence, with layers for temporary files, and where its options are."""
        for path, name in layer_names.items():
            message = message.replace(path, f"Layer “{name}”")
        flags, places = re.findall(r"--[\w-]+", message), []
        for option in self.tool["parameters"]:
            if option["flag"] not in flags:
                continue
            if option["name"] == "columns" and layer_names:
                places.append("for a layer, choose its fields in the lists in place of --columns")
                continue
            is_folded = is_advanced(self.parameterDefinition(key_of(option)))
            where = " under Advanced Parameters" if is_folded else ""
            if is_folded or not option["label"].lower().startswith(option["name"]):
                places.append(f"{option['flag']} is “{option['label']}”{where}")
        return f"{message} (In QGIS, {'; '.join(places)}.)" if places else message


def _failure(finished: Finished) -> str:
    for number, line in enumerate(finished.err):
        if line.startswith(ERROR_PREFIX):
            return "\n".join(finished.err[number:])[len(ERROR_PREFIX) :]
    if finished.status < 0:
        return f"The engine was stopped by signal {-finished.status}, perhaps for lack of memory."
    return (
        f"The engine failed: {finished.last_words} If it fails with every tool, run "
        "“Repair or upgrade the engine”."
    )
