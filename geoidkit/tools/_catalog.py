"""The list of tools. It is read from their source, so that listing them imports nothing heavy."""

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._runner import Tool

_FOLDER = Path(__file__).parent


def tool_names() -> list[str]:
    """Names as the command line has them, such as ``marine-gravity`` and ``simulate-goce``."""
    return sorted(file.stem.replace("_", "-") for file in _FOLDER.glob("[!_]*.py"))


def command_words(name: str) -> list[str]:
    """The words that run a tool; the simulators share the command ``simulate``."""
    return name.split("-", 1) if name.startswith("simulate-") else [name]


def summary_of(name: str) -> str:
    """The first line of the tool's docstring."""
    identifier = name.replace("-", "_")
    module = ast.parse((_FOLDER / f"{identifier}.py").read_bytes())
    functions = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
    return (ast.get_docstring(functions[identifier]) or "").partition("\n")[0]


def load_tool(name: str) -> "Tool":
    identifier = name.replace("-", "_")
    module = importlib.import_module(f"{__package__}.{identifier}")
    return getattr(module, identifier).declaration
