"""Cap models as text: a JSON header, then a row of coefficients for each index and order."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from geoidkit import (
    Array,
    Cap,
    CapModel,
    Conventions,
    InputError,
    Reader,
    Source,
    Writer,
    hookimpl,
    parse_tide_system,
    read_text,
)

SETS = ("surface", "potential")
_REFERENCE_TYPES: dict[str, Any] = {
    "model": str,
    "model_degree": int | None,
    "epoch": str | float | int | None,
    "model_gm": float | None,
    "model_radius": float | None,
    "model_tide_system": str | None,
    "ellipsoid": str,
    "tide_system": str | None,
    "zero_degree": str | float | int,
}
SIGNATURE = "geoidkit cap model"
FORMAT_VERSION = 1
_END_OF_HEADER = "end_of_head"
_END_OF_FILE = "end_of_model"


def cap_of(header: dict[str, Any]) -> Cap:
    return Cap(
        _within(header, "longitude", -360, 360),
        _within(header, "latitude", -90, 90),
        _within(header, "half_angle", 1e-4, 90),
    )


def description_of(header: dict[str, Any]) -> dict[str, Any]:
    """The keywords of a `CapModel`, without its coefficients."""
    if header["method"] not in ("asha", "scha") or not set() < set(header["sets"]) <= set(SETS):
        raise ValueError("unknown method or coefficient sets")
    return {
        "method": header["method"],
        "max_index": int(_within(header, "max_index", 0, 1e4)),
        "quantity": str(header["quantity"]),
        "radius": _within(header, "radius", 6e6, 7e6),
        "height": _within(header, "height", -1e5, 1e9),
        "conventions": Conventions.from_tags(header["conventions"]),
        "reference": _reference(header["reference"]) if header["reference"] else None,
        "provenance": dict(header["provenance"]),
    }


def _within(header: dict[str, Any], key: str, least: float, most: float) -> float:
    if not least <= (value := float(header[key])) <= most:
        raise ValueError(f"{key} is {value:g}")
    return value


def _reference(stored: dict[str, Any]) -> dict[str, Any]:
    reference = {key: stored[key] for key in _REFERENCE_TYPES}
    for key, allowed in _REFERENCE_TYPES.items():
        if not isinstance(reference[key], allowed):
            raise TypeError(f"the reference's {key} is {reference[key]!r}")
    if stored.get("overrides"):
        reference["overrides"] = True
    return reference | {"tide_system": parse_tide_system(reference["tide_system"])}


class CapWriter(Writer):
    name = "cap"
    description = "A cap model, in geoidkit's own text format."
    kinds = ("cap-model",)
    extensions = (".cap",)

    def write(self, data: CapModel, path: Path) -> None:
        if data.reference and not isinstance(data.reference["model"], str):
            raise InputError(
                "The cap model's reference is only in memory, so a file could not restore it. "
                "Write the reference to a .gfc file and fit over that."
            )
        sets = {name: values for name in SETS if (values := getattr(data, name)) is not None}
        header = {
            **asdict(data.cap),
            **{
                key: getattr(data, key)
                for key in ("method", "max_index", "quantity", "radius", "height")
            },
            "sets": list(sets),
            "conventions": data.conventions.to_tags(),
            "reference": data.reference,
            "provenance": data.provenance,
        }
        index, order = np.tril_indices(data.max_index + 1)
        parts = [
            part for c in sets.values() for part in (c[index, order].real, 0 - c[index, order].imag)
        ]
        with path.open("w", encoding="ascii", newline="\n") as stream:
            stream.write(
                f"{SIGNATURE} {FORMAT_VERSION}\n{json.dumps(header, indent=1)}\n{_END_OF_HEADER}\n"
            )
            np.savetxt(
                stream,
                np.column_stack([index, order, *parts]),
                ["%4d"] * 2 + ["% .16e"] * len(parts),
            )
            stream.write(f"{_END_OF_FILE}\n")


class CapReader(Reader):
    name = "cap"
    description = "A cap model from cap-fit."
    kind = "cap-model"

    def recognizes(self, source: Source) -> bool:
        return SIGNATURE.encode() in source.head[:64].replace(b"\0", b"")

    def read(self, source: Source, options: Mapping[str, Any]) -> CapModel:
        lines = [line.strip() for line in read_text(source).splitlines()]
        version = lines[0].removeprefix(SIGNATURE).strip()
        if version.isdecimal() and int(version) > FORMAT_VERSION:
            raise InputError(f"{source.name} was written by a newer geoidkit. Upgrade to read it.")
        if _END_OF_HEADER not in lines or _END_OF_FILE not in lines:
            raise InputError(f"{source.name} is cut short at line {len(lines)}. Fetch it again.")
        start, end = lines.index(_END_OF_HEADER) + 1, lines.index(_END_OF_FILE)
        try:
            header = json.loads("\n".join(lines[1 : start - 1]))
            cap, described = cap_of(header), description_of(header)
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(
                f"{source.name}: the header, lines 2 to {start - 1}, is damaged ({error}). "
                "Fit the model again."
            ) from error
        rows = [(number + 1, lines[number]) for number in range(start, end) if lines[number]]
        sets = _coefficients(source.name, rows, described["max_index"], len(header["sets"]))
        described |= dict.fromkeys(SETS) | dict(zip(header["sets"], sets, strict=True))
        return CapModel(cap, **described)


def _coefficients(name: str, rows: list[tuple[int, str]], max_index: int, count: int) -> Array:
    if len(rows) != (wanted := (max_index + 1) * (max_index + 2) // 2):
        raise InputError(
            f"{name} has {len(rows)} rows of coefficients, not {wanted}. Fit it again."
        )
    sets = np.zeros((count, max_index + 1, max_index + 1), complex)
    for (number, line), index, order in zip(rows, *np.tril_indices(max_index + 1), strict=True):
        try:
            cells = np.array(line.split(), float)
        except ValueError:
            cells = np.empty(0)
        if (
            cells.size != 2 + 2 * count
            or (*cells[:2],) != (index, order)
            or not np.isfinite(cells).all()
        ):
            raise InputError(
                f"{name}, line {number}: expected index {index}, order {order} and {2 * count} "
                "numbers. Fit the model again."
            )
        sets[:, index, order] = cells[2::2] - 1j * cells[3::2]
    return sets


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [CapReader()]


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [CapWriter()]
