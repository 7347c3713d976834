"""Conventions, CRS, band names and provenance as the text that headers and sidecars hold."""

import json
import re
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoidkit import (
    GRS80,
    TOPEX,
    WGS84,
    Conventions,
    Ellipsoid,
    Grid,
    InputError,
    Source,
    parse_ellipsoid,
    parse_tide_system,
    quantity_named,
    warn,
)

from ._datums import with_height_kind

FORMAT_VERSION = 1
VERSION_TAG = "geoidkit_format"

_ELLIPSOID_KEYS = (
    "ellipsoid",
    "ref_ellipsoid",
    "reference_ellipsoid",
    "ellipsoid_name",
    "refsysname",
    "reference",
)
_QUANTITY_OF = {
    "geoid-undulation": "geoid",
    "geoid-height": "geoid",
    "geoid-height-above-reference-ellipsoid": "geoid",
    "quasi-geoid": "height-anomaly",
    "quasigeoid": "height-anomaly",
    "height-anomaly-ell": "height-anomaly",
    "gravity-anomaly-sa": "gravity-anomaly",
    "gravity-anomaly-cl": "gravity-anomaly",
    "gravity-anomaly-bg": "bouguer-anomaly",
    "gravity-disturbance-sa": "gravity-disturbance",
    "gravity-ell": "gravity",
    "gravity-earth": "gravity",
    "gravitation-ell": "gravitation",
    "potential-ell": "potential",
    "topography-shm": "elevation",
    "topography-grd": "elevation",
    "surface-altitude": "elevation",
    "sea-surface-height-above-geoid": "sst",
    "sea-surface-height-above-reference-ellipsoid": "ssh",
    "mss": "mean-sea-surface",
    "mean-sea-surface-height": "mean-sea-surface",
    "surface-geostrophic-eastward-sea-water-velocity": "current-east",
    "surface-geostrophic-northward-sea-water-velocity": "current-north",
    "free-air-gravity-anomaly": "gravity-anomaly",
}


def quantity_meant(*labels: Any) -> str | None:
    """The quantity of the first label that names one, in geoidkit's terms or others'."""
    for label in labels:
        plain = re.split(r"\(|\[|w\.r\.t", str(label or "").lower())[0]
        plain = "-".join(re.findall("[a-z0-9]+", plain))
        # To most of the world, SST is a temperature.
        if plain in _QUANTITY_OF or (plain != "sst" and quantity_named(plain).title != plain):
            return _QUANTITY_OF.get(plain, plain)
    return None


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number after any that repeats."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        while name in taken:
            name = f"{name}-{number}"
        taken[name] = None
    return list(taken)


def ellipsoid_with(axis: float, flattening: float) -> Ellipsoid | None:
    """The named ellipsoid of this shape, else a user-defined one; None if it is not the Earth's."""
    nearest = min(
        (WGS84, GRS80, TOPEX),
        key=lambda e: abs(e.semimajor_axis - axis) + axis * abs(e.flattening - flattening),
    )
    if abs(nearest.semimajor_axis - axis) < 0.01 and abs(nearest.flattening - flattening) < 2e-9:
        return nearest
    with suppress(InputError, ZeroDivisionError):
        return parse_ellipsoid(f"{axis:.15g},{1 / flattening:.15g}")
    return None


def leading_number(text: Any) -> float | None:
    with suppress(ValueError, IndexError):
        return float(str(text).split()[0])
    return None


def stated_conventions(header: Mapping[str, Any]) -> Conventions:
    """What another program's header says, in ICGEM's, ISG's or common netCDF words."""
    words = {re.sub("[ -]", "_", key.lower()): str(value) for key, value in header.items()}

    def first(*keys: str) -> str:
        return next((words[key] for key in keys if key in words), "")

    ellipsoid = tide_system = None
    with suppress(InputError):
        tide_system = parse_tide_system(first("tide_system", "permanent_tide"))
    name = first(*_ELLIPSOID_KEYS)
    with suppress(InputError):
        ellipsoid = parse_ellipsoid("TOPEX" if name.upper() in ("T/P", "TP") else name)
    axis = leading_number(first("radiusrefpot", "semi_major_axis", "ellipsoid_axis"))
    shape = leading_number(first("flatrefpot", "inverse_flattening", "ellipsoid_flattening"))
    if ellipsoid is None and axis and shape:
        ellipsoid = ellipsoid_with(axis, min(shape, 1 / shape))
    degree, height = first("max_used_degree"), leading_number(first("height_over_ell"))
    return Conventions(
        ellipsoid=ellipsoid,
        tide_system=tide_system,
        surface=None if height is None else "ellipsoid",
        height=height,
        model=first("modelname", "model_name") or None,
        model_degree=int(degree) if degree.isdecimal() and len(degree) < 7 else None,
    )


def own_tags(grid: Grid) -> dict[str, str]:
    """The format's version, the conventions and the provenance; one line of text each."""
    tags = {VERSION_TAG: str(FORMAT_VERSION), **grid.conventions.to_tags()}
    tags["provenance"] = json.dumps(grid.provenance, default=_plain)
    # A model named after its file may hold bytes that are not text.
    return {key: text.encode(errors="replace").decode() for key, text in tags.items()}


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def described_by(name: str, tags: Mapping[str, Any]) -> tuple[Conventions, dict[str, Any]]:
    """Conventions and provenance from a header, whether geoidkit wrote it or not."""
    if VERSION_TAG not in tags:
        return stated_conventions(tags), {}
    try:
        if (version := int(tags[VERSION_TAG])) <= FORMAT_VERSION:
            return Conventions.from_tags(tags), dict(json.loads(tags.get("provenance", "{}")))
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{name}: its geoidkit tags are damaged ({error}). Write it again."
        ) from None
    raise InputError(
        f"{name} is in version {version} of geoidkit's grid format, and this geoidkit reads up to "
        f"version {FORMAT_VERSION}. Upgrade geoidkit."
    )


def sidecar_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as stream:
        while block := stream.read(1 << 22):
            checksum = zlib.crc32(block, checksum)
    return checksum


def write_sidecar(grid: Grid, path: Path) -> None:
    """Describe a finished file whose format has no room for metadata."""
    tags: dict[str, Any] = own_tags(grid)
    tags["provenance"] = json.loads(tags["provenance"])
    tags |= {"bands": {name: grid.unit(name) for name in grid.bands}, "crc32": _checksum(path)}
    sidecar_of(path).write_text(json.dumps(tags, indent=2) + "\n", encoding="utf-8")


def with_sidecar(grid: Grid, source: Source) -> Grid:
    """The grid with the names and conventions that its sidecar gives, if it has one."""
    if source.path is None or not (sidecar := sidecar_of(source.path)).is_file():
        return grid
    try:
        tags = json.loads(sidecar.read_bytes())
        units = {name: str(unit) for name, unit in tags["bands"].items()}
        tags["provenance"] = json.dumps(tags["provenance"])
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return grid  # another program's file of the same name
    conventions, provenance = described_by(str(sidecar), tags)
    if tags.get("crc32") != _checksum(source.path) or len(units) != len(grid.bands):
        warn(f"{source.name} has changed since {sidecar.name} was written, so that is ignored.")
        return grid
    bands = dict(zip(units, grid.bands.values(), strict=True))
    grid = replace(grid, bands=bands, conventions=conventions, units=units, provenance=provenance)
    return with_height_kind(grid, explicit=True)


def crs_of(grid: Grid) -> str:
    """The grid's projected CRS, or latitude and longitude on its own ellipsoid."""
    if named := grid.nodes.crs or grid.provenance.get("geographic_crs"):
        return str(named)
    ellipsoid = grid.conventions.ellipsoid or WGS84
    if ellipsoid == WGS84:
        return "EPSG:4326"
    shape = f"{ellipsoid.semimajor_axis:.15g},{1 / ellipsoid.flattening:.12g}"
    name = "GRS 1980" if ellipsoid.name == "GRS80" else ellipsoid.name
    return (
        f'GEOGCS["Geographic on {name}",DATUM["Unknown based on {name} ellipsoid",'
        f'SPHEROID["{name}",{shape}]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
    )


def ellipsoid_of(text: str) -> Ellipsoid | None:
    if text == "EPSG:4326":
        return WGS84
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    with suppress(CRSError):
        if shape := CRS.from_user_input(text).ellipsoid:
            axis = shape.semi_major_metre
            return ellipsoid_with(axis, 1 - shape.semi_minor_metre / axis)
    return None
