"""What a table states about its columns beyond their own headers.

That is: a sidecar, columns of units and datums, the CRS's vertical part, and the titles.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...geodesy.conventions import Conventions
from ...geodesy.quantities import QUANTITIES, Unit, unit_named
from ...runtime.errors import InputError, warn
from .cells import Cells, is_missing, is_numeric_column, numbers_in
from .names import COORDINATES, HEIGHTS, KINDED_HEIGHTS, PLAIN_HEIGHTS, Name, parse_name

_UNITS = re.compile(r"(?<![a-z])(?:units?|uom)\b|units$|одиниц\w*", re.IGNORECASE)
_DATUM = re.compile(r"(?:v_?)?datum|type|system|\bmode|ref(?:erence)?\b|kind", re.IGNORECASE)
_VERTICAL = re.compile(r"^\W*(?:v|vert|vertical|linear|length|distance)?[\W_]*$", re.IGNORECASE)
_CRS = re.compile(r"(?<![a-z])(?:cr?s|srs|projection|system)(?![a-z])", re.IGNORECASE)
_FEET = re.compile(
    r"\b(?:feet|ft[ _]?us|us[ _]?ft|survey foot)\b|\(ft\)|^ft$|(?:units?\W+|\bin )(?:ft|foot)\b",
    re.IGNORECASE,
)


def described(
    cells: Cells, conventions: Mapping[str, Conventions], crs: str | None, z: str | None = None
) -> Cells:
    """The cells with their `names`. In a layer the CRS speaks only of its column `z`."""
    header = list(cells.header or [""] * len(cells.columns))
    names = [_own(text, cells, conventions.get(text)) for text in header]
    _read_letters(cells, header, names)
    doubts = [_apply_companion(cells, names, k) for k, text in enumerate(header) if text]
    heights = [k for k, x in enumerate(names) if x.meaning in HEIGHTS or not header[k]]
    if crs:
        own = [k for k in heights if z is None or header[k] == z]
        doubts.insert(0, _apply_crs(cells, names, own, crs))
    if found := _FEET.search(cells.title):
        doubts.append(f"the title mentions {found[0].strip('()')!r}")
    in_feet = [k for k, name in enumerate(names) if _is_foot(name.unit)]
    doubts += [f"{cells.label(k)} is in feet" for k in in_feet]
    if doubt := next(filter(None, doubts), ""):
        for k, name in enumerate(names):
            is_ours = header[k] in (*QUANTITIES.keys() - {"elevation"}, *KINDED_HEIGHTS)
            if not (name.unit or is_ours or any(_agree(cells, names, k, x) for x in in_feet)):
                names[k] = replace(name, doubt=doubt)
    return replace(cells, names=names)


def _own(text: str, cells: Cells, conventions: Conventions | None) -> Name:
    name = parse_name(text)
    if stated := cells.units.get(text):
        name = replace(name, unit=unit_named(stated), unknown_in_brackets="")
    if conventions and conventions.height_kind and name.meaning in HEIGHTS:
        name = replace(name.with_kind(conventions.height_kind), unknown=())
    return name


def _read_letters(cells: Cells, header: list[str], names: list[Name]) -> None:
    """h, H and δg mean what they should only where the header shows that case was minded."""
    meanings = {name.meaning for name in names}
    for k, name in enumerate(names):
        if name.meaning in ("h", "H") and {"h", "H"} <= meanings:
            names[k] = name.with_kind("ellipsoidal" if name.meaning == "h" else "physical")
        elif name.meaning == "δg":
            is_lowered = "".join(header).islower() and "gravity-anomaly" not in meanings
            names[k] = replace(name, meaning="δg" if is_lowered else "gravity-disturbance")


def _is_foot(unit: Unit | None) -> bool:
    return unit is not None and unit.usual == "m" and abs(unit.factor - 0.3048) < 1e-4


def _agree(cells: Cells, names: list[Name], column: int, in_feet: int) -> bool:
    """Whether a height, taken as metres, is another column's height in feet."""
    if not all(
        names[k].meaning in HEIGHTS and is_numeric_column(cells, k) for k in (column, in_feet)
    ):
        return False
    own, feet = numbers_in(cells, column), numbers_in(cells, in_feet)
    known = np.isfinite(own + feet)
    return bool(known.any() and np.median(abs(own - 0.3048 * feet)[known]) < 0.5)


def _apply_companion(cells: Cells, names: list[Name], column: int) -> str:
    """Apply a column such as "Height units" or "Vertical datum"; or say why it suggests feet."""
    header = (cells.header or ())[column]
    keyword = _UNITS.search(header) or _DATUM.search(header) or _CRS.search(header)
    if (
        keyword is None
        or cells.columns[column].dtype.kind != "T"
        or is_numeric_column(cells, column)
    ):
        return ""
    names[column] = Name("other")
    texts = [x.strip() for x in np.unique(cells.columns[column]).tolist() if not is_missing(x)]
    rest = header.replace(keyword[0], " ")
    subject = "height" if _VERTICAL.match(rest) else parse_name(rest).meaning
    is_general = not re.search(r"\w", rest) and not keyword[0].lower().startswith("v")
    family: Sequence[str | None] = PLAIN_HEIGHTS if subject in PLAIN_HEIGHTS else (subject,)
    facts: list[dict[str, Any]]
    if keyword.re is _UNITS:
        units = {unit_named(text) for text in texts}
        if is_general:  # of whichever columns can have that unit; of none, if it is a rock's
            usual = {unit.usual for unit in units}
            family = [x.name for x in QUANTITIES.values() if {x.unit} == usual] if texts else []
        if "height" in family or "elevation" in family:
            family = (*family, *HEIGHTS)
        facts = [{"unit": unit} for unit in units]
    else:
        stated = [parse_name(f"height {text}") for text in texts]
        if (is_general or subject is None) and (local := {x.local_datum for x in stated} - {""}):
            family, facts = COORDINATES, [{"local_datum": min(local)}]
        else:
            # A bare "Datum" that says WGS84 is the horizontal one.
            kinds = {x.kind for x in stated if not (is_general and x.kind == "ellipsoidal")}
            facts = [{"kind": kind} for kind in kinds - {None}]
    for k in (k for k, name in enumerate(names) if name.meaning and name.meaning in family):
        if len(facts) > 1:
            complaint = f"{header} with several values ({', '.join(texts[:3])})"
            names[k] = replace(names[k], unknown=(*names[k].unknown, complaint))
        elif facts:
            names[k] = _completed(names[k], **facts[0])
    feet = next((text for text in texts if _FEET.search(text)), None)
    return f"{cells.label(column)} says {feet[:80]!r}" if feet else ""


def _completed(name: Name, **facts: Any) -> Name:
    name = replace(name, **{key: value for key, value in facts.items() if not getattr(name, key)})
    return name.with_kind(name.kind)


def _apply_crs(cells: Cells, names: list[Name], heights: list[int], text: str) -> str:
    """Give the heights the kind and unit of the CRS's vertical axis; say if it suggests feet."""
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(str(text).strip())
    except (pyproj.exceptions.CRSError, UnicodeError):
        return ""  # refused where the coordinates are read
    axes = crs.axis_info
    units = [Unit("m", axis.unit_conversion_factor, axis.unit_name) for axis in axes]
    if len(axes) > 2 and axes[2].direction in ("up", "down"):
        vertical = crs.sub_crs_list[-1].name if crs.is_compound else None
        stated = parse_name(f"height {vertical}").kind if vertical else "ellipsoidal"
        kind = stated if not vertical or stated in ("orthometric", "normal") else "physical"
        if axes[2].direction == "down":
            raise InputError(
                f"{cells.name}: {crs.name} counts depths, and heights are needed. Negate them, "
                "and give the CRS of heights with --input-crs."
            )
        for k in heights:
            own = names[k]
            if own.kind and (own.kind == "ellipsoidal") != (kind == "ellipsoidal"):
                continue
            if own.unit and own.unit.differs_from(units[2]):
                warn(
                    f"{cells.name}: {cells.label(k)} is read in {own.unit.title}, as it states, "
                    f"and not in the {units[2].title} of {vertical or crs.name}."
                )
            else:
                own = replace(own, unit=units[2])
            names[k] = own.with_kind(kind if own.kind in (None, "physical") else own.kind)
    return next((f"its CRS is in {x.title}" for x in units if _is_foot(x)), "")
