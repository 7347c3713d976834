"""The conventions and units that geoidkit keeps beside its own CSV files, in NAME.csv.json."""

import json
from dataclasses import replace
from pathlib import Path

from ...geodesy.conventions import Conventions
from ...runtime.errors import InputError, warn
from .cells import Cells

_FORMAT, _NEWEST_VERSION = "geoidkit-table", 1


def with_sidecar(
    cells: Cells, table: Path | None
) -> tuple[Cells, Conventions, dict[str, Conventions]]:
    """The cells with their units, the table's conventions, and those of columns that differ.

    A foreign .json file is left alone.
    """
    file = table.with_name(table.name + ".json") if table else None
    if file is None or not file.is_file() or _FORMAT.encode() not in (content := file.read_bytes()):
        return cells, Conventions(), {}
    try:
        sidecar = json.loads(content)
        if sidecar["version"] > _NEWEST_VERSION:
            raise InputError("it comes from a newer geoidkit; upgrade")
        units = {str(name): str(unit) for name, unit in sidecar["units"].items()}
        conventions = Conventions.from_tags(sidecar["conventions"])
        own = sidecar.get("column_conventions", {})
        of_columns = {name: Conventions.from_tags(tags) for name, tags in own.items()}
        described = set(sidecar["columns"])
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{file}, which holds the conventions of {cells.name}, cannot be read ({error}). "
            "Delete it to read the table without them."
        ) from None
    if not set(units or described) <= set(cells.header or ()):
        warn(f"{file} describes other columns than those of {cells.name}, so it is not used.")
        return cells, Conventions(), {}
    return replace(cells, units=units), conventions, of_columns
