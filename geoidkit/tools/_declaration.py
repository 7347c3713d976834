"""How a tool is declared: a typed function whose parameters each carry an `Option`."""

import inspect
import math
import numbers
import os
import types
import typing
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..registry import installed_plugins
from ..runtime.errors import InputError


@dataclass(frozen=True)
class Option:
    """What the command line, QGIS and the reference page need to know about a parameter.

    `reads` lists the kinds of data that an input may hold; for a table, `roles` are the columns
    that it can use and `columns_option` is the parameter that names them. `writes` lists the
    kinds that an output may hold, or is ``("folder",)`` or ``("file",)``; the tool itself writes
    a ``file``. `plugins` takes the choices from that kind of plugin. `kind` overrides the widget
    that the type implies: ``region``, ``crs``, ``point``, ``model`` or ``path``.
    `required` holds for the command line and QGIS only: in Python, outputs are optional.
    """

    help: str
    _: KW_ONLY
    kind: str | None = None
    label: str | None = None
    metavar: str | None = None
    choices: Sequence[str] = ()
    plugins: str | None = None
    minimum: float | None = None
    maximum: float | None = None
    reads: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()
    columns_option: str = "columns"
    writes: tuple[str, ...] = ()
    required: bool = False
    advanced: bool = False


@dataclass(frozen=True)
class Parameter:
    """An `Option` joined with what the function's signature says."""

    name: str
    option: Option
    kind: str
    default: Any
    required: bool
    positional: bool
    multiple: bool

    @property
    def flag(self) -> str:
        return self.name.upper() if self.positional else "--" + self.name.replace("_", "-")

    def choices(self) -> list[str]:
        plugins = installed_plugins().all(self.option.plugins) if self.option.plugins else {}
        return [*self.option.choices, *plugins]

    def checked(self, value: Any) -> Any:
        """The value as the tool expects it: one item where several may stand becomes a list."""
        if value is None:
            return None
        if not self.multiple:
            return self._checked_item(value)
        is_list = isinstance(value, Sequence) and not isinstance(value, str)
        items = [self._checked_item(item) for item in (value if is_list else [value])]
        if not items and self.required:
            raise InputError(f"Give at least one {self.flag}.")
        return items

    def _checked_item(self, value: Any) -> Any:
        if self.kind == "choice":
            spelling = str(value).strip().lower().replace("_", "-")
            for choice in self.choices():
                if choice.lower().replace("_", "-") == spelling:
                    return choice
            known = ", ".join(self.choices())
            raise InputError(f"{self.flag} {value!r} is not known. Use one of {known}.")
        if self.kind in ("number", "integer"):
            return self._checked_number(value)
        if isinstance(value, str | os.PathLike) and (self.option.reads or self.option.writes):
            return os.path.expanduser(value)  # noqa: PTH111 (a model's name must stay text)
        return value

    def _checked_number(self, value: Any) -> float:
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise InputError(f"{self.flag} {value!r} is not a finite number.")
        number, low, high = float(value), self.option.minimum, self.option.maximum
        if self.kind == "integer" and not number.is_integer():
            raise InputError(f"{self.flag} {value} is not a whole number.")
        if low is not None and number < low:
            raise InputError(f"{self.flag} {value} is too small. The least is {low:.10g}.")
        if high is not None and number > high:
            raise InputError(f"{self.flag} {value} is too large. The most is {high:.10g}.")
        return int(number) if self.kind == "integer" else number


def parameters_of(function: Callable[..., Any]) -> list[Parameter]:
    hints = typing.get_type_hints(function, include_extras=True)
    parameters = []
    for name, declared in inspect.signature(function).parameters.items():
        annotation, option = typing.get_args(hints[name])[:2]
        members = _members(annotation)
        sequences = [member for member in members if typing.get_origin(member) is Sequence]
        multiple = bool(sequences) and option.kind not in ("region", "point")
        if multiple:
            members = _members(typing.get_args(sequences[0])[0])
        has_default = declared.default is not inspect.Parameter.empty
        parameters.append(
            Parameter(
                name,
                option,
                kind=option.kind or _implied_kind(option, members),
                default=declared.default if has_default else None,
                required=option.required or not has_default,
                positional=declared.kind is not inspect.Parameter.KEYWORD_ONLY,
                multiple=multiple,
            )
        )
    return parameters


def _members(annotation: Any) -> list[Any]:
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    members = typing.get_args(annotation) if is_union else (annotation,)
    return [member for member in members if member is not type(None)]


def _implied_kind(option: Option, members: list[Any]) -> str:
    if option.reads:
        return "input"
    if option.writes:
        return "output"
    if option.choices or option.plugins:
        return "choice"
    simple: dict[Any, str] = {bool: "flag", int: "integer", float: "number"}
    return simple.get(members[0], "text") if len(members) == 1 else "text"
