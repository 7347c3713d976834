"""The checks on a cap model's header. Each failure is a ValueError, TypeError or KeyError."""

from typing import Any

from geoidkit import Cap, Conventions, parse_tide_system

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
