"""What a tool returns."""

from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True, eq=False)
class Result:
    """A run's main product `data`, and its `summary`, which ``--json`` prints.

    `products` holds further ones, under the name of their output option or, for a tool that
    fills a folder, their file name. `outputs` gives the files written, under the same names.
    """

    data: Any
    summary: dict[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    products: dict[str, Any] = field(default_factory=dict)
    outputs: dict[str, Path] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
