"""What a DEM's or a cloud's heights refer to: read from its CRS, and stated in the output's."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.ellipsoid import GRS80, WGS84, Ellipsoid
from ..geodesy.quantities import UNITS, Unit
from ..runtime.errors import InputError
from .tables.names import parse_name

METRE = UNITS["m"]
LENGTH_CODES = {9001: METRE, 9002: UNITS["ft"], 9003: UNITS["usft"]}  # EPSG's
_UNKNOWN = re.compile(r"unknown|unnamed|unspecified|$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class HeightReference:
    """`horizontal` and `vertical` are pyproj CRSs, or None where they are not stated.

    For ellipsoidal heights, `vertical` is the geographic 3-D CRS. `unit` may differ from its unit.
    """

    horizontal: Any = None
    vertical: Any = None
    unit_stated: Unit | None = None
    conventions: Conventions = Conventions()  # noqa: RUF009 (it is frozen)

    @property
    def unit(self) -> Unit:
        return self.unit_stated or METRE

    @property
    def vertical_name(self) -> str | None:
        if self.vertical is None:
            return None
        return str(self.vertical.name) + " ellipsoidal height" * (not self.vertical.is_vertical)

    @cached_property
    def _transformer(self) -> Any:
        from pyproj import Transformer

        return Transformer.from_crs(self.horizontal, 4326, always_xy=True)

    def degrees(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Latitude and longitude; infinite off the map."""
        # pyproj takes an array of one number for a scalar.
        given = (x.tolist(), y.tolist()) if x.size == 1 and x.ndim == 1 else (x, y)
        longitude, latitude = self._transformer.transform(*given)
        return np.reshape(latitude, x.shape), np.reshape(longitude, x.shape)

    def compound_wkt(self) -> str | None:
        """WKT 1, as LAS and GeoTIFF need it. None where that cannot hold the projection."""
        from pyproj.exceptions import CRSError

        try:
            horizontal = self.horizontal.to_wkt("WKT1_GDAL")
        except CRSError:
            return None
        if self.vertical is None or horizontal is None:
            return horizontal
        own = in_unit(self.vertical, self.unit)
        if own.is_vertical:
            name, vertical = own.name, own.to_wkt("WKT1_GDAL")
        else:
            name, unit = "Ellipsoid", f'UNIT["{unit_name(self.unit)}",{self.unit.factor:.15g}]'
            vertical = (
                f'VERT_CS["Ellipsoid ({unit_name(self.unit)})",VERT_DATUM["Ellipsoid",2002],'
                f'{unit},AXIS["Ellipsoidal height",UP]]'
            )
        title = f"{self.horizontal.name} + {name}".replace('"', "")
        return f'COMPD_CS["{title}",{horizontal},{vertical}]'


def parsed_crs(text: Any, what: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(str(text).strip())
    except (CRSError, UnicodeError):
        raise InputError(
            f"{what}, {str(text)[:60]!r}, is not a known CRS. Give a code such as EPSG:32632, "
            "or WKT."
        ) from None


def reference_in(crs: Any, name: str) -> HeightReference:
    """All that a pyproj CRS, of two or three axes, says."""
    if crs is None:
        return HeightReference()
    if crs.is_compound:
        return with_vertical(HeightReference(crs.sub_crs_list[0]), crs.sub_crs_list[-1], name)
    if len(crs.axis_info) < 3 or crs.is_geocentric:
        return HeightReference(crs)
    flat = crs.to_2d()
    code = flat.to_epsg(min_confidence=90)  # which the third axis had displaced
    conventions = Conventions(ellipsoid=ellipsoid_of(crs), height_kind="ellipsoidal")
    horizontal = flat.from_epsg(code) if code else flat
    return HeightReference(horizontal, crs.geodetic_crs, unit_of(crs), conventions)


def with_vertical(reference: HeightReference, vertical: Any, name: str) -> HeightReference:
    vertical = vertical.source_crs if vertical.is_bound else vertical
    if vertical.axis_info[-1].direction == "down":
        raise InputError(
            f"{name}: {vertical.name} counts depths, and heights are needed. Negate them, and "
            "give the CRS of heights."
        )
    datum, unit = vertical.datum.name if vertical.datum else "", unit_of(vertical)
    if not vertical.is_vertical or "ellipsoid" in f"{vertical.name} {datum}".lower():
        return replace(reference, unit_stated=unit, conventions=_of_kind("ellipsoidal"))
    if _UNKNOWN.match(vertical.name) and _UNKNOWN.match(datum):  # it is there for its unit
        return replace(reference, unit_stated=unit)
    kind = parse_name(f"height {vertical.name}").kind
    conventions = _of_kind(kind if kind in ("orthometric", "normal") else "physical")
    return HeightReference(reference.horizontal, vertical, unit, conventions)


def _of_kind(kind: str | None) -> Conventions:
    return Conventions(height_kind=kind)


def unit_of(crs: Any, axis: int = -1) -> Unit:
    own = crs.axis_info[axis]
    lengths = (unit for unit in UNITS.values() if unit.usual == "m")
    same = (unit for unit in lengths if math.isclose(unit.factor, own.unit_conversion_factor))
    return next(same, Unit("m", own.unit_conversion_factor, own.unit_name))


def unit_name(unit: Unit) -> str:
    names = dict(zip(LENGTH_CODES.values(), ("metre", "foot", "US survey foot"), strict=True))
    return names.get(unit, unit.title)


def ellipsoid_of(crs: Any) -> Ellipsoid | None:
    """That of a CRS, if it is one of the two that GNSS uses."""
    shape = crs.ellipsoid
    if shape is None or abs(shape.semi_major_metre - WGS84.semimajor_axis) > 1e-3:
        return None
    misfits = {e: abs(1 / e.flattening - shape.inverse_flattening) for e in (WGS84, GRS80)}
    nearest = min(misfits, key=misfits.__getitem__)
    return nearest if misfits[nearest] < 1e-5 else None


def in_unit(vertical: Any, unit: Unit) -> Any:
    """The same heights in this unit: EPSG's CRS for that, or else one without a code."""
    if not vertical.is_vertical or unit_of(vertical) == unit:
        return vertical
    definition = vertical.to_json_dict()
    definition.pop("id", None)
    suffix = {METRE: "", UNITS["ft"]: " (ft)", UNITS["usft"]: " (ftUS)"}.get(
        unit, f" ({unit.symbol})"
    )
    definition["name"] = re.sub(r" \((ft|ftUS|m)\)$", "", vertical.name) + suffix
    length = {"type": "LinearUnit", "name": unit_name(unit), "conversion_factor": unit.factor}
    definition["coordinate_system"]["axis"][0]["unit"] = length
    changed = vertical.from_json_dict(definition)
    listed = (code := changed.to_epsg()) and vertical.from_epsg(code)
    return listed if listed and unit_of(listed) == unit else changed
