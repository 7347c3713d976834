"""The list of tools. It is read from their source, so that listing them imports nothing heavy."""

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._runner import Tool

_FOLDER = Path(__file__).parent


def _files() -> dict[str, Path]:
    return {file.stem.replace("_", "-"): file for file in _FOLDER.glob("[!_]*/[!_]*.py")}


def tool_names() -> list[str]:
    """Names as the command line has them, such as ``marine-gravity`` and ``simulate-goce``."""
    return sorted(_files())


def command_words(name: str) -> list[str]:
    """The words that run a tool; the simulators share the command ``simulate``."""
    return name.split("-", 1) if name.startswith("simulate-") else [name]


def summary_of(name: str) -> str:
    """The first line of the tool's docstring."""
    body = ast.parse(_files()[name].read_bytes()).body
    function = next(n for n in body if isinstance(n, ast.FunctionDef) and n.decorator_list)
    return (ast.get_docstring(function) or "").partition("\n")[0]


def load_tool(name: str) -> "Tool":
    file = _files()[name]
    module = importlib.import_module(f"{__package__}.{file.parent.name}.{file.stem}")
    declared = (each.declaration for each in vars(module).values() if hasattr(each, "declaration"))
    return next(each for each in declared if each.name == name)
