"""What a raster's own tags say that it holds: PROJ's geodetic GeoTIFF, and NRCan's BYN."""

import re
import struct
from collections.abc import Mapping
from typing import Any

from geoidkit import Source, warn

from ._datums import not_a_geoid

GEOID_TYPE = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
_GEOID_BANDS = ("geoid_undulation", "hydroid_height")
# By the words of a TYPE or, where there is none, of a band's description.
_OTHER_CONTENT = {
    "vertical_offset(_vertical_to_vertical)?": "offsets between two height systems",
    "(horizontal|geographic_3d|latitude|longitude|easting|northing)_offset": "horizontal offsets",
    "ellipsoidal_height_offset": "offsets between two frames' ellipsoidal heights",
    "(geocentric|[xyz])_translation": "geocentric offsets",
    "((east|north|up)_)?velocity": "crustal velocities",
    "deformation_model|(east|north)_offset": "deformation offsets",
}


def other_content(name: str, raster: Any, options: Mapping[str, Any]) -> str | None:
    """What a grid of offsets or velocities holds. It is refused unless a band is named."""
    kind = raster.tags().get("TYPE", "")
    if kind == GEOID_TYPE or set(_GEOID_BANDS) & set(raster.descriptions):
        return None
    # Alone, a band's name must be PROJ's own: a "velocity" may well be a current's.
    for label in (kind, *(text for text in raster.descriptions if text and "_" in text)):
        for words, content in _OTHER_CONTENT.items():
            if re.fullmatch(words, label, re.IGNORECASE) and (kind or "velocity" not in label):
                if options.get("band") not in filter(None, raster.descriptions):
                    raise not_a_geoid(name, f"{content} ({label})")
                return content
    return None


def geoid_band(raster: Any) -> int | None:
    """The number of the band that PROJ takes as the geoid, if the file says that it has one."""
    is_typed, described = raster.tags().get("TYPE") == GEOID_TYPE, list(raster.descriptions)
    for word in (*_GEOID_BANDS, *["vertical_offset"] * is_typed):
        if word in described:
            return described.index(word) + 1
    return 1 if is_typed and not described[0] else None


def warn_of_hydroid(name: str, description: str | None) -> None:
    if description == "hydroid_height":
        warn(
            f"{name} holds a tidal surface (hydroid_height), such as a chart datum. Heights "
            "refer to that surface, not to the geoid."
        )


def vertical_crs(tags: Mapping[str, str]) -> str | None:
    code = tags.get("target_crs_epsg_code", "").strip()
    return f"EPSG:{code}" if code.isdecimal() else tags.get("target_crs_wkt")


def byn_band(source: Source) -> str:
    """The band's name, from the header's type, description and sub-type, which GDAL keeps back."""
    kind, description, subtype = struct.unpack_from("<h16x2h", source.head, 22)
    if description > 1:
        raise not_a_geoid(source.name, "velocities (BYN)")
    if kind == 1 and subtype in (3, 4):
        raise not_a_geoid(source.name, "offsets between two height systems (BYN)")
    geoid = "height-anomaly" if subtype == 1 else "geoid"
    band = {1: geoid, 2: "deflection-north", 3: "deflection-east", 5: "elevation"}.get(kind)
    if description == 1 or source.suffix == ".err":
        return f"{band or 'geoid'}-error"
    return band or "value"
