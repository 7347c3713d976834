"""The variable-length records of a LAS file, kept byte for byte, and the CRS that they state."""

import json
import struct
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

from ...geodesy.conventions import Conventions
from ...geodesy.quantities import Unit
from ...runtime.errors import InputError, warn
from ...runtime.resources import require_memory
from ..vertical import (
    LENGTH_CODES,
    METRE,
    HeightReference,
    in_unit,
    parsed_crs,
    reference_in,
    with_vertical,
)

Keys = dict[int, tuple[int, int, int]]  # of each GeoTIFF key: location, count and value

_PROJECTION, _OWN = "LASF_Projection", "geoidkit"
_WKT, _KEYS, _DOUBLES, _TEXTS = 2112, 34735, 34736, 34737
_MODEL, _CITATION, _GEOGRAPHIC, _PROJECTED = 1024, 1026, 2048, 3072
_VERTICAL, _VERTICAL_DATUM, _VERTICAL_UNIT = 4096, 4098, 4099
_USER_DEFINED = 32767
# GeoTIFF 1.0 has codes of its own, which EPSG has since given to other things.
_ELLIPSOID_CODES, _OLD_DATUM_CODES = range(5001, 5034), range(5101, 5107)
_VERSION = 1


class Record(NamedTuple):
    user: str
    number: int
    description: str
    content: bytes


def read_records(stream: BinaryIO, count: int, name: str, *, extended: bool) -> list[Record]:
    """laspy would rewrite those that it knows, and lose some of what they hold."""
    layout, records = struct.Struct("<2x16sHQ32s" if extended else "<2x16sHH32s"), []
    for _ in range(count):
        user, number, size, description = layout.unpack(stream.read(layout.size))
        require_memory(2 * size, f"A record of {name}", "Check that the file is whole.")
        if len(content := stream.read(size)) < size:
            raise EOFError("a record ends early")
        records.append(Record(_ascii(user), number, _ascii(description), content))
    return records


def _ascii(text: bytes) -> str:
    return text.partition(b"\0")[0].decode("ascii", "ignore")


def _content(records: list[Record], user: str, number: int) -> bytes:
    return next((x.content for x in reversed(records) if x[:2] == (user, number)), b"")


def _keys(records: list[Record]) -> Keys:
    content = _content(records, _PROJECTION, _KEYS)
    entries = struct.iter_unpack("<4H", content[8 : len(content) // 8 * 8])
    return {key: (location, count, value) for key, location, count, value in entries if key}


def _directory(keys: Keys) -> bytes:
    entries = [(1, 1, 0, len(keys)), *((key, *keys[key]) for key in sorted(keys))]
    return b"".join(struct.pack("<4H", *entry) for entry in entries)


def stated_reference(records: list[Record], name: str, *, prefers_wkt: bool) -> HeightReference:
    """From the WKT or the GeoTIFF keys; the one that is not preferred completes the other."""
    crs, wkt = None, _content(records, _PROJECTION, _WKT).strip(b"\0 '\"\n")
    with suppress(InputError):
        crs = parsed_crs(wkt.decode(errors="replace"), "") if wkt else None
    of_wkt, of_keys = reference_in(crs, name), _from_keys(records, name)
    first, second = (of_wkt, of_keys) if prefers_wkt else (of_keys, of_wkt)
    stated = replace(
        first if first.conventions.height_kind or not second.conventions.height_kind else second,
        horizontal=first.horizontal or second.horizontal,
        unit_stated=first.unit_stated or second.unit_stated,
    )
    if not (content := _content(records, _OWN, 1)):
        return stated
    try:
        described = json.loads(content)
        if described["version"] > _VERSION:
            raise InputError("it comes from a newer geoidkit; upgrade")
        own, unit = Conventions.from_tags(described["conventions"]), Unit(*described["unit"])
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"The geoidkit record of {name} cannot be read ({error}).") from None
    kind = stated.conventions.height_kind
    if kind and (kind == "ellipsoidal") != (own.height_kind == "ellipsoidal"):
        return stated  # another program has converted it since
    return replace(stated, unit_stated=stated.unit_stated or unit, conventions=own)


def _from_keys(records: list[Record], name: str) -> HeightReference:
    keys = _keys(records)
    stated = HeightReference(_horizontal(keys, records))
    code, datum, unit = (
        keys.get(k, (0, 0, 0))[2] for k in (_VERTICAL, _VERTICAL_DATUM, _VERTICAL_UNIT)
    )
    if code in _ELLIPSOID_CODES:
        stated = replace(stated, conventions=Conventions(height_kind="ellipsoidal"))
    elif code not in (0, _USER_DEFINED) or datum not in (0, _USER_DEFINED):
        try:
            vertical = parsed_crs(f"EPSG:{code + 600 * (code in _OLD_DATUM_CODES)}", "")
        except InputError:
            stated = replace(stated, conventions=Conventions(height_kind="physical"))
        else:
            stated = with_vertical(stated, vertical, name)
            if code in _OLD_DATUM_CODES:  # which say nothing of the unit
                stated = replace(stated, unit_stated=None)
    if unit:  # it often stands for feet beside the code of a CRS in metres
        length = LENGTH_CODES.get(unit, Unit("", 1.0, f"unit {unit}"))
        stated = replace(stated, unit_stated=length)
    return stated


def _horizontal(keys: Keys, records: list[Record]) -> Any:
    """GDAL knows all the keys of a user-defined CRS, so they are put in a TIFF of one cell."""
    import rasterio
    from rasterio.io import MemoryFile

    keys = {key: entry for key, entry in keys.items() if key < _VERTICAL}
    if not keys.keys() & {_GEOGRAPHIC, _PROJECTED}:
        return None
    keys.setdefault(_MODEL, (0, 1, 1 if _PROJECTED in keys else 2))
    texts = _content(records, _PROJECTION, _TEXTS).replace(b"\0", b"|").ljust(8, b"|") + b"\0"
    doubles = _content(records, _PROJECTION, _DOUBLES).ljust(8, b"\0")
    arrays = [(_KEYS, 3, 2, _directory(keys)), (_DOUBLES, 12, 8, doubles), (_TEXTS, 2, 1, texts)]
    entries = [
        (tag, 3, 1, x) for tag, x in ((256, 1), (257, 1), (258, 8), (262, 1), (273, 8), (279, 1))
    ]
    body = bytes(2)
    for tag, kind, size, content in arrays:
        entries.append((tag, kind, len(content) // size, 8 + len(body)))
        body += content + bytes(len(content) % 2)
    listed = b"".join(struct.pack("<HHII", *entry) for entry in entries)
    tiff = b"II*\0" + struct.pack("<I", 8 + len(body)) + body + struct.pack("<H", len(entries))
    with warnings.catch_warnings(), suppress(rasterio.errors.RasterioError, ValueError):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with MemoryFile(tiff + listed + bytes(4)) as file, file.open(driver="GTiff") as raster:
            return parsed_crs(raster.crs.to_wkt(version="WKT2_2019"), "") if raster.crs else None
    return None


def is_about_crs(record: Record) -> bool:
    return record.user in (_PROJECTION, _OWN) or record[:2] == ("liblas", _WKT)


def crs_records(
    old: list[Record],
    stated: HeightReference,
    wanted: HeightReference,
    provenance: dict[str, Any],
    *,
    as_wkt: bool,
) -> list[Record]:
    """The records that replace those `is_about_crs`. `stated` is what the `old` ones say."""
    described = {"version": _VERSION, "conventions": wanted.conventions.to_tags()}
    described |= {"unit": list(wanted.unit), "provenance": provenance}
    own = Record(_OWN, 1, "Conventions of the heights", json.dumps(described).encode())
    if not as_wkt and (records := _as_keys(old, stated, wanted)):
        return [*records, own]
    if not as_wkt:
        warn(f"{wanted.horizontal.name} has no code, so it is written as WKT, as in LAS 1.4.")
    if (wkt := wanted.compound_wkt()) is None:
        from pyproj.crs import CompoundCRS

        crs, vertical = wanted.horizontal, wanted.vertical
        if vertical is not None and vertical.is_vertical:
            crs = CompoundCRS(f"{crs.name} + {vertical.name}", [crs, vertical])
        wkt = crs.to_wkt()
    return [Record(_PROJECTION, _WKT, "OGC coordinate system WKT", wkt.encode() + b"\0"), own]


def _as_keys(old: list[Record], stated: HeightReference, wanted: HeightReference) -> list[Record]:
    keys = {key: entry for key, entry in _keys(old).items() if key < _VERTICAL}
    kept = [x for x in old if x.user == _PROJECTION and x.number in (_DOUBLES, _TEXTS)]
    horizontal, vertical = wanted.horizontal, wanted.vertical
    if not (keys.keys() & {_GEOGRAPHIC, _PROJECTED} and horizontal is stated.horizontal):
        if not 0 < (code := horizontal.to_epsg() or 0) < _USER_DEFINED:
            return []
        model, key = (1, _PROJECTED) if horizontal.is_projected else (2, _GEOGRAPHIC)
        keys, kept = {_MODEL: (0, 1, model), key: (0, 1, code)}, []
    elif stated.conventions.height_kind:
        keys.pop(_CITATION, None)  # it may name the old heights
    if vertical is not None:
        # A CRS in feet that has no code takes that of its metres, beside the unit's key.
        code = vertical.to_epsg() or in_unit(vertical, METRE).to_epsg() or _USER_DEFINED
        keys[_VERTICAL] = 0, 1, min(code, _USER_DEFINED)
    if units := [code for code, unit in LENGTH_CODES.items() if unit == wanted.unit]:
        keys[_VERTICAL_UNIT] = 0, 1, units[0]
    return [Record(_PROJECTION, _KEYS, "GeoTIFF GeoKeyDirectoryTag", _directory(keys)), *kept]
