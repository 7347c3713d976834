"""Vzz or Tzz in a plain table.

`read_points` finds the coordinates, as in any table. One of plain numbers is then streamed; any
other is read whole by `read_points`.
"""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from geoidkit import (
    WGS84,
    Array,
    Conventions,
    Gradients,
    InputError,
    Points,
    Reader,
    Source,
    read_points,
    warn,
)

from .rows import RowLayout, in_standard_units, layout_of, read_rows

Roles = dict[str, int]  # the column of each role

_NAMES = {
    "sigma": r"(.*(sigma|σ|error|std|похибка).*|err|sd)",
    "flag": r"(.*flag.*|quality)",
    "tzz": r"t_?(zz|rr)",
    "value": r"([vgγu]?_?(zz|rr)|value|gradient|значення)",
    "radius": r"(r|rad|(geocentric_)?radius(_from_geocenter)?|радіус)",
    "height": r"(h|(ellipsoidal_)?height|alt|altitude|висота)",
    "time": r"(t|(gps_?)?time|gps|epoch|seconds|utc|datetime|timestamp|час)",
}
_OTHER_COMPONENT = re.compile(r"(xx|yy|xy|xz|yz)")
_UNIT = re.compile(r"(_(k?m|s|sec|m?e|eotvos|eötvös|si|s_?2))$")
_KILOMETRES_BELOW = 2000


class TableReader(Reader):
    """With a radius, latitudes are geocentric, as GOCE's are; with a height they are geodetic."""

    name = "gradient-table"
    description = "A table of lat, lon, radius or height, and vzz or tzz; also time, sigma, flag."
    kind = "gradients"
    fallback = True

    def recognizes(self, source: Source) -> bool:
        return bool(source.head.strip())

    def read(self, source: Source, options: Mapping[str, Any]) -> Iterator[Gradients]:
        return in_standard_units(source.name, _batches(source, options))


def _batches(source: Source, options: Mapping[str, Any]) -> Iterator[Gradients]:
    layout, crs, height = layout_of(source), options.get("crs"), options.get("height")
    given, coordinates = _split_columns(options.get("columns"))
    head = source.head[: source.head.rfind(b"\n") + 1] or source.head
    sample = Source(source.name, lambda: io.BytesIO(head), source.path) if layout else source
    points = read_points(
        sample, required=(), optional=(), quantity="vzz", columns=coordinates, crs=crs
    )
    assert points.source is not None
    names = list(points.source.columns)
    located = {
        role: _column(source.name, names, column)
        for role, column in points.provenance["columns"].items()
        if role in ("lat", "lon", "x", "y", "easting", "northing")
    }
    roles = {role: _column(source.name, names, column) for role, column in given.items()}
    if not roles or "=" in options["columns"]:
        roles = _found_roles(source.name, points, {*located.values(), *roles.values()}) | roles
    _check(source.name, roles, names, height)
    conventions = points.conventions
    if layout and conventions == Conventions():
        conventions = layout.conventions
    if layout and _is_plain(sample, layout, points, located):
        _whole(sample, roles, located, crs)  # checks the header, and tells how it is read
        roles |= located
        for table in read_rows(source, layout, list(roles.values())):
            yield _gradients(dict(zip(roles, table, strict=True)), height, conventions)
    else:
        yield _gradients(_whole(source, roles, located, crs), height, conventions)


def _role_of(name: str) -> str | None:
    word = re.sub(r"\W+", "_", re.split(r"[(\[/]", name.lower())[0]).strip("_")
    if _OTHER_COMPONENT.search(word):
        return None
    word = _UNIT.sub("", word)
    return next((role for role, names in _NAMES.items() if re.fullmatch(names, word)), None)


def _split_columns(columns: str | None) -> tuple[dict[str, str | int], str | None]:
    """The roles in --columns that are this reader's own, and the rest of the option."""
    own: dict[str, str | int] = {}
    rest = []
    for number, word in enumerate((columns or "").split(","), 1):
        name, named, column = word.partition("=")
        if role := _role_of(name):
            own[role] = column.strip() if named else number
        if not (role and named):
            rest.append("-" if role else word)
    return own, ",".join(rest) or None


def _column(file: str, names: list[str], column: str | int) -> int:
    lowered = [name.lower() for name in names]
    if str(column).lower() in lowered:
        return names.index(str(column)) if column in names else lowered.index(str(column).lower())
    if str(column).isdecimal() and 1 <= int(column) <= len(names):
        return int(column) - 1
    raise InputError(f"--columns: {file} has no column {column!r}. It has {', '.join(names)}.")


def _found_roles(file: str, points: Points, taken: set[int]) -> Roles:
    """By name; or, without a header, in the order time, coordinates, radius, Vzz, sigma, flag."""
    assert points.source is not None
    free = {k: name for k, name in enumerate(points.source.columns) if k not in taken}
    if all(isinstance(column, str) for column in points.provenance["columns"].values()):
        return {role: k for k, name in reversed(free.items()) if (role := _role_of(name))}
    before, after = [k for k in free if k < min(taken)], [k for k in free if k > min(taken)]
    order = ["value", "sigma", "flag"]
    if len(after) > 1:
        digits = re.match(
            r"\d+\.?\d*([eE][-+]?\d+)?", str(points.source.columns[free[after[0]]][0])
        )
        first = float(digits[0]) if digits else 0
        if first > 100 and not 2000 < first < 4000:  # which would be Vzz in Eötvös
            order.insert(0, "radius" if 6300 < first < 8000 or first > 6.3e6 else "height")
    roles = dict(zip(["time"], before, strict=False)) | dict(zip(order, after, strict=False))
    if "sigma" in roles:
        listed = ", ".join(f"{k + 1} as {role}" for role, k in roles.items())
        warn(f"{file} has no header, so its columns are read: {listed}. Otherwise set --columns.")
    return roles


def _check(file: str, roles: Roles, names: list[str], height: float | None) -> None:
    if "value" not in roles and "tzz" not in roles:
        raise InputError(
            f"{file} has no column of Vzz; its columns are {', '.join(names[:30])}. Name one, as "
            "in --columns vzz=NAME, or list them all, as in --columns time,lat,lon,radius,vzz."
        )
    if "radius" not in roles and "height" not in roles and height is None:
        raise InputError(
            f"{file} has no column of radius or height. Name one, as in --columns radius=NAME, or "
            "set --height."
        )


def _is_plain(sample: Source, layout: RowLayout, points: Points, located: Roles) -> bool:
    """Whether the coordinates stand in the file just as `read_points` gave them."""
    if set(located) != {"lat", "lon"}:
        return False
    plain = np.hstack(list(read_rows(sample, layout, [located["lat"], located["lon"]])))
    return np.array_equal(plain, [points.latitude, points.longitude], equal_nan=True)


def _whole(source: Source, roles: Roles, located: Roles, crs: str | None) -> dict[str, Array]:
    columns = ",".join(f"{role}={k + 1}" for role, k in (located | roles).items())
    points = read_points(source, required=(), optional=tuple(roles), columns=columns, crs=crs)
    found = {**points.columns, "lat": points.latitude, "lon": points.longitude}
    if points.height is not None:
        found["height"] = points.height
    needed = [role for role in ("value", "tzz", "radius", "height") if role in roles]
    return dict.fromkeys(needed, np.full(len(points), np.nan)) | found


def _gradients(
    columns: Mapping[str, Array], height: float | None, conventions: Conventions
) -> Gradients:
    latitude = columns["lat"]
    if "radius" in columns:
        radius = columns["radius"]
    else:
        heights = columns.get("height", np.full(latitude.shape, height, float))
        heights = np.where(heights < _KILOMETRES_BELOW, 1000 * heights, heights)
        geocentric, radius = WGS84.to_geocentric(latitude, heights)
        latitude = np.where(np.abs(latitude) <= 90, geocentric, latitude)
    return Gradients(
        latitude,
        columns["lon"],
        radius,
        columns["value" if "value" in columns else "tzz"],
        time=columns.get("time"),
        sigma=columns.get("sigma"),
        flag=columns.get("flag"),
        disturbing="value" not in columns,
        conventions=conventions,
    )
