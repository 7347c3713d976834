"""Gradient records as EGG_TRF_2 in XML or ASCII, or as a plain table."""

import json
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from geoidkit import EOTVOS, GradientStream, Writer

from .xml import RECORD

_COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
_TIME_AND_POSITION = ("%.3f", "%.9f", "%.9f", "%.4f")
_GRADIENT, _SIGMA, _FLAG = "%.12e", "%.4e", "%d"
_ROWS_AT_ONCE = 4096


def _write_rows(file: TextIO, template: str, columns: list[Any]) -> None:
    table = np.column_stack(columns)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = table[first : first + _ROWS_AT_ONCE]
        file.write(template * len(rows) % tuple(rows.ravel().tolist()))


def _egg_columns(stream: GradientStream) -> Iterator[list[Any]]:
    """The product's 22 columns, with gradients in s⁻². All components share a sigma and a flag."""
    for batch in stream.batches(True):
        assert batch.sigma is not None
        tensor = {**batch.others, "zz": batch.vzz}
        yield [
            *(batch.time, batch.latitude, batch.longitude, batch.radius),
            *(tensor[component] * EOTVOS for component in _COMPONENTS),
            *[batch.sigma * EOTVOS] * 6,
            *[batch.flag] * 6,
        ]


def _notes(stream: GradientStream) -> str:
    """One line of ASCII."""
    tags = stream.conventions.to_tags()
    kept = {key: tags[key] for key in ("simulated", "tide_system", "model") if key in tags}
    return json.dumps({**kept, **stream.provenance})


def _element(tag: str, content: str) -> str:
    return f"<{tag}>{content}</{tag}>"


class XmlWriter(Writer):
    name = "egg-trf-xml"
    description = "Gradients as GOCE EGG_TRF_2 in XML."
    kinds = ("gradients",)
    extensions = (".xml", ".eef", ".dbl")

    def write(self, data: GradientStream, path: Path) -> None:
        places = zip(
            ("Phi", "Lambda", "Radius_from_Geocenter"), _TIME_AND_POSITION[1:], strict=True
        )
        groups = {
            "Time_Information": _element("GPS_Time", _TIME_AND_POSITION[0]),
            "Position": "".join(_element(*place) for place in places),
        }
        for group, number in (
            ("Gravity_Gradients", _GRADIENT),
            ("Sigmas", _SIGMA),
            ("Flags", _FLAG),
        ):
            groups[group] = "".join(_element(axes.upper(), number) for axes in _COMPONENTS)
        body = "".join(f"\n {_element(*group)}" for group in groups.items())
        tide_system = (data.conventions.tide_system or "unknown").replace("-", "_")
        with path.open("w", encoding="ascii", newline="\n") as file:
            file.write(
                '<?xml version="1.0" encoding="UTF-8"?>\n<Earth_Explorer_File>\n'
                "<Earth_Explorer_Header>\n<Fixed_Header><File_Type>EGG_TRF_2_</File_Type>"
                f"<Notes>{escape(_notes(data))}</Notes></Fixed_Header>\n"
                f"<Variable_Header><Tide_System>{tide_system}</Tide_System></Variable_Header>\n"
                '</Earth_Explorer_Header>\n<Data_Block type="xml">\n<List_of_GG_spatial_Records>\n'
            )
            for columns in _egg_columns(data):
                _write_rows(file, _element(RECORD, body + "\n") + "\n", columns)
            file.write("</List_of_GG_spatial_Records>\n</Data_Block>\n</Earth_Explorer_File>\n")


class AsciiWriter(Writer):
    name = "egg-trf-ascii"
    description = "Gradients as GOCE EGG_TRF_2 in 22 columns of text."
    kinds = ("gradients",)
    extensions = (".txt", ".dat", ".asc")

    def write(self, data: GradientStream, path: Path) -> None:
        names = ["GPS_Time", "Phi", "Lambda", "Radius"]
        names += [f"{group}{axes}" for group in ("V", "Sigma_", "Flag_") for axes in _COMPONENTS]
        template = " ".join([*_TIME_AND_POSITION, *[_GRADIENT] * 6, *[_SIGMA] * 6, *[_FLAG] * 6])
        with path.open("w", encoding="ascii", newline="\n") as file:
            # The format allows one line of header, so the notes share it.
            file.write(f"# {' | '.join(names)} | {_notes(data)}\n")
            for columns in _egg_columns(data):
                _write_rows(file, template + "\n", columns)


class TableWriter(Writer):
    name = "gradient-table"
    description = "Vzz in Eötvös at geocentric positions, as CSV with a sidecar."
    kinds = ("gradients",)
    extensions = (".csv",)

    def write(self, data: GradientStream, path: Path) -> None:
        units = {"radius": "m", "vzz": "E", "sigma": "E"}
        template = ",".join([*_TIME_AND_POSITION, "%.9f", "%.6g", _FLAG]) + "\n"
        with path.open("w", encoding="ascii", newline="\n") as file:
            file.write("time,lat,lon,radius,vzz,sigma,flag\n")
            for batch in data.batches(False):
                columns = [batch.time, batch.latitude, batch.longitude, batch.radius]
                _write_rows(file, template, [*columns, batch.vzz, batch.sigma, batch.flag])
        sidecar = {
            "format": "geoidkit-table",
            "version": 1,
            "columns": list(units),
            "units": units,
            "conventions": data.conventions.to_tags(),
            "provenance": dict(data.provenance),
        }
        Path(f"{path}.json").write_text(json.dumps(sidecar, indent=1) + "\n", encoding="ascii")
