"""What happens around every tool: checks before it, provenance and writing after it."""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec

from .._version import __version__
from ..geodesy.data import Grid
from ..io.atomic import refuse_overwriting
from ..io.projection import parse_crs, project_grid
from ..io.sources import files_in
from ..io.writing import write_all, writer_for
from ..runtime.errors import InputError, collect_warnings
from ..runtime.progress import stage
from ..runtime.resources import limited_threads
from ._declaration import Parameter, parameters_of
from ._result import Result

Arguments = ParamSpec("Arguments")
Values = dict[str, Any]


@dataclass(frozen=True)
class Tool:
    name: str
    title: str
    group: str
    function: Callable[..., Result]
    parameters: list[Parameter]

    def run(self, given: Values) -> Result:
        values = {p.name: p.checked(given[p.name]) for p in self.parameters}
        inputs = list(self._input_files(values))
        self._check_outputs(values, inputs)
        if values.get("crs"):
            parse_crs(values["crs"], "--crs")
        with limited_threads(), collect_warnings() as warnings:
            with stage(0.0, 0.95):
                result = self.function(**values)
            provenance = {
                "software": f"geoidkit {__version__}",
                "tool": self.name,
                "parameters": {k: _recorded(v) for k, v in values.items() if v is not None},
            }
            finish = functools.partial(_finished, provenance=provenance, crs=values.get("crs"))
            products = {name: finish(product) for name, product in result.products.items()}
            data = finish(result.data)
            named = {"output": data, **products}
            destinations = self._destinations(values, named)
            outputs = {name: path for name, path in destinations if name not in result.outputs}
            with stage(0.95, 1.0, "Writing" if outputs else ""):
                write_all({path: named[name] for name, path in outputs.items()}, inputs)
        return dataclasses.replace(
            result,
            data=data,
            products=products,
            outputs=outputs | result.outputs,
            warnings=tuple(warnings),
        )

    def _requested_outputs(self, values: Values) -> Iterator[tuple[Parameter, Path]]:
        for parameter in self.parameters:
            if parameter.option.writes and values[parameter.name] is not None:
                yield parameter, Path(values[parameter.name])

    def _input_files(self, values: Values) -> Iterator[Path]:
        for parameter in self.parameters:
            value = values[parameter.name]
            if parameter.option.reads and value is not None:
                items = value if parameter.multiple else [value]
                paths = [item for item in items if isinstance(item, str)]
                if parameter.kind == "model":  # which may be a plugin's name
                    paths = [path for path in paths if Path(path).is_file()]
                yield from files_in(paths)

    def _check_outputs(self, values: Values, inputs: list[Path]) -> None:
        """Fail now, not after the computation."""
        seen: set[Path] = set()
        for parameter, path in self._requested_outputs(values):
            kinds = parameter.option.writes
            if path.resolve() in seen:
                raise InputError(f"{path} is named for two outputs. Give each its own name.")
            seen.add(path.resolve())
            if path.exists() and path.is_dir() != (kinds == ("folder",)):
                is_a, wanted = ("folder", "file") if path.is_dir() else ("file", "folder")
                raise InputError(f"{path} is a {is_a}. Give {parameter.flag} a {wanted}'s name.")
            folder = path if path.is_dir() else next(filter(Path.exists, path.resolve().parents))
            if not folder.is_dir() or not os.access(folder, os.W_OK):
                raise InputError(f"{path}: {folder} is not a folder that you can write in.")
            refuse_overwriting(path, inputs)
            if kinds not in (("folder",), ("file",)):
                writer_for(path, kinds)

    def _destinations(self, values: Values, products: Values) -> Iterator[tuple[str, Path]]:
        for parameter, path in self._requested_outputs(values):
            if parameter.option.writes == ("folder",):
                yield from ((name, path / name) for name in products if Path(name).suffix)
            elif parameter.option.writes != ("file",) or parameter.name in products:
                yield parameter.name, path


def tool(
    *, title: str, group: str
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Declare a tool. The function only reads and computes; its products are written for it.

    `Result.data` goes to the parameter ``output``, and `Result.products` to the other output
    parameters by name, or into an output folder by file name. With a ``crs`` parameter, grids
    that are not yet in that CRS are resampled to it first.
    """

    def declare(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        name = function.__name__.replace("_", "-")
        declaration = Tool(name, title, group, function, parameters_of(function))
        signature = inspect.signature(function)

        @functools.wraps(function)
        def run(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            bound = signature.bind(*positional, **keywords)
            bound.apply_defaults()
            return declaration.run(bound.arguments)

        run.__dict__["declaration"] = declaration
        return run

    return declare


def _finished(product: Any, provenance: Values, crs: str | None) -> Any:
    if crs and isinstance(product, Grid) and product.nodes.crs != parse_crs(crs).to_string():
        product = project_grid(product, crs)
    if dataclasses.is_dataclass(product) and hasattr(product, "provenance"):
        stamped: Any = product
        return dataclasses.replace(stamped, provenance={**product.provenance, **provenance})
    return product


def _recorded(value: Any) -> Any:
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [_recorded(item) for item in value]
    if hasattr(value, "kind"):
        return f"<{getattr(value, 'name', value.kind)} in memory>"
    return str(value)
