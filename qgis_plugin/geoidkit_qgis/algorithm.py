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
    QgsProcessingOutputString,
    QgsProcessingUtils,
)

from .arguments import CommandLine
from .base import Algorithm, as_paragraphs
from .definitions import is_advanced
from .engine import printed_json
from .messages import ERROR_PREFIX, Log, summary_lines
from .parameters import definitions_for, key_of
from .process import EngineError, Finished, run_module
from .results import LAYER_KINDS, load_later, page_for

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
            lines.append(f"<b>{html.escape(option['label'])}</b>: {as_paragraphs(option['help'])}")
        return "\n".join(lines)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for option in self.tool["parameters"]:
            # Such an output may be a raster or points, and a model must be able to use either.
            is_either = {*LAYER_KINDS} <= {*option["writes"]}
            for definition in definitions_for(option):
                self.addParameter(definition, createOutput=not is_either)
            if is_either:
                self.addOutput(QgsProcessingOutputMapLayer(key_of(option), option["label"]))
        kinds = {kind for option in self._outputs for kind in option["writes"][:1]}
        if "folder" in kinds:
            self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", "Layers"))
        if kinds & {"folder", "chart"}:
            self.addOutput(QgsProcessingOutputHtml("PAGE", self.displayName()))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "Summary, as JSON"))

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
        results = {"SUMMARY": json.dumps(summary, ensure_ascii=False)}
        return {**self._deliver(command, printed, values, context), **results}

    def _deliver(
        self, command: CommandLine, printed: dict[str, Any], values: dict[str, Any], context: Any
    ) -> dict[str, Any]:
        """The files written, by parameter. Those that the user wants to see are loaded later."""
        contents = {path: printed["contents"].get(key) for key, path in printed["outputs"].items()}
        layers = {p: c for p, c in contents.items() if c and c["kind"] in LAYER_KINDS}
        layers = {p: c for p, c in layers.items() if not p.lower().endswith(".png")}
        results: dict[str, Any] = {}
        for option in self._outputs:
            key, path = key_of(option), command.destination(option)
            if path is None:
                continue
            results[key] = path
            if option["writes"] == ["folder"]:
                results["LAYERS"] = list(layers)
                if context.project() and self.parameterAsBoolean(values, "OPEN_LAYERS", context):
                    for file, content in reversed(list(layers.items())):
                        load_later(file, content, key, context.project(), None, context)
            elif path in layers and getattr(values[key], "destinationProject", None):
                wish = values[key]
                project, name = wish.destinationProject, wish.destinationName
                load_later(path, layers[path], key, project, name, context)
        page = page_for(list(contents), self.displayName())
        if page and self.outputDefinition("PAGE"):
            results["PAGE"] = page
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
