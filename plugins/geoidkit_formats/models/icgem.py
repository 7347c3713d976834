"""ICGEM's .gfc format, versions 1.0 and 2.0."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geoidkit import GravityModel, InputError, Reader, Source, Writer

from .bare import constants
from .coefficients import (
    check_complete,
    check_indices,
    coefficient_arrays,
    error_count,
    require_room,
)
from .icgem_header import format_header, read_header
from .rows import Rows, ascii_head, joined, open_lines, read_rows
from .time_variable import at_epoch

_PUBLISHED_ZERO_DEGREE = {"EGM2008": -0.41, "EGM96": -0.53}  # m, on WGS84
_KEYWORD = re.compile(rb"^[ \t\"]*((earth_)?gravity_constant|max_degree)[\s,;\"]", re.MULTILINE)
_ROW = re.compile(rb"^[ \t\"]*gfct?[\s,;\"]+\d", re.MULTILINE)


class IcgemReader(Reader):
    name = "icgem"
    description = "ICGEM gravity models (.gfc), static or time-variable"
    kind = "model"

    def recognizes(self, source: Source) -> bool:
        head = ascii_head(source)
        if _ROW.search(head):
            return b"end_of_head" in head or bool(_KEYWORD.search(head))
        return bool(_KEYWORD.search(head)) and b"grid_format" not in head

    def read(self, source: Source, options: Mapping[str, Any]) -> GravityModel:
        name, cut = source.name, options.get("max_degree")
        with open_lines(source) as stream:
            header = read_header(stream, name)
            if header.max_degree is not None:
                require_room(name, header.max_degree, cut)
            rows, variable = read_rows(stream, name, header.line_count + 1)
        last_line = max(rows.lines.max(initial=0), variable.lines.max(initial=0))
        for part in (rows, variable):
            check_indices(part, name, header.max_degree)
        provenance = dict(header.notes.get("provenance", {}))
        if len(variable.lines):
            summed, provenance["epoch"] = at_epoch(
                variable, name, options.get("epoch"), header.intervals
            )
            rows = _in_file_order(joined([rows, summed]))
        degree = int(rows.numbers[:, 0].max()) if header.max_degree is None else header.max_degree
        require_room(name, degree, cut)
        errors = error_count(rows, name) >= 2 and header.errors
        check_complete(rows, name, degree, last_line)
        kept = degree if cut is None else min(degree, cut)
        arrays: dict[str, Any] = coefficient_arrays(rows, name, kept, errors, header.normalized)
        model_name = header.notes.get("name") or header.name or Path(name).stem
        return GravityModel(
            **arrays,
            **constants(name, header.constants, options),
            name=model_name,
            tide_system=header.tide_system,
            zero_degree=header.notes.get("zero_degree", _PUBLISHED_ZERO_DEGREE.get(model_name)),
            simulated=header.notes.get("simulated", False),
            provenance=provenance,
        )


def _in_file_order(rows: Rows) -> Rows:
    return rows[np.argsort(rows.lines)]


class IcgemWriter(Writer):
    name = "icgem"
    description = "ICGEM gravity model"
    kinds = ("model",)
    extensions = (".gfc",)

    def write(self, data: GravityModel, path: Path) -> None:
        arrays = [data.cosine, data.sine]
        row = "gfc %5d %5d % .16e % .16e"  # 17 digits give back the same double
        if data.cosine_error is not None and data.sine_error is not None:
            arrays += [data.cosine_error, data.sine_error]
            row += " %.6e %.6e"
        if not all(np.isfinite(array).all() for array in arrays):
            raise InputError(f"{path.name} is not written: {data.name} has NaN among its numbers.")
        with path.open("w", encoding="ascii", newline="\n") as stream:
            stream.write(format_header(data, errors=len(arrays) > 2))
            for n in range(data.max_degree + 1):
                columns = [np.full(n + 1, n), np.arange(n + 1), *(a[n, : n + 1] for a in arrays)]
                stream.write(
                    f"{row}\n" * (n + 1) % tuple(np.column_stack(columns).ravel().tolist())
                )
