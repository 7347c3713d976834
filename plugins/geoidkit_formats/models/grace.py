"""GRACE and GRACE-FO Level 2 fields, under a YAML header or the older SHM one.

A GRCOF2 or GRCOEF row holds degree, order, C, S, their errors, dates and flags. A GRDOTA row
holds the rates per year in the same way, with the epoch of the coefficient.
"""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geoidkit import GravityModel, InputError, Reader, Source, read_text

from .icgem import IcgemHeader, read_body
from .rows import REMEDY, ascii_head, parse_number

_ROW = re.compile(r"^[ \t]*(?:GRCOF2|GRCOEF|GRDOTA)[ \t]+\d", re.MULTILINE | re.IGNORECASE)
_VALUE = (
    r"[ \t]*:\s*(?:(?:long_name|units|comment)\b.*\n\s*)*(?:value[ \t]*:[ \t]*)?[\"']?([^\s\"']+)"
)
# Each item as the YAML header and as the SHM header give it.
_ITEMS = {
    "gm": (rf"earth_gravity_param{_VALUE}", r"EARTH +(\S+)"),
    "radius": (rf"mean_equator_radius{_VALUE}", r"EARTH +\S+ +(\S+)"),
    "degree": (r"degree[ \t]*:[ \t]*(\d{1,6})\b", r"SHM +(\d{1,6})\b"),
    "order": (r"order[ \t]*:[ \t]*(\d{1,6})\b", r"SHM +\d+ +(\d{1,6})\b"),
    "norm": (r"normalization[ \t]*:(.*)", r"SHM (.*)"),
    "tide": (r"permanent_tide_flag[ \t]*:(.*)", r"SHM (.*)"),
    "name": (r"product_id[ \t]*:[ \t\"']*([^\s\"']+-2_[^\s\"']+)", r"FIRST +(\S+)"),
}
_TIDE_SYSTEMS = {"inclusive|zero.?tide": "zero-tide", "exclusive|tide.?free": "tide-free"}


class GraceReader(Reader):
    name = "grace-level-2"
    description = "GRACE and GRACE-FO Level 2 gravity fields (GSM)"
    kind = "model"

    def recognizes(self, source: Source) -> bool:
        head = ascii_head(source)
        is_marked = b"grcof2" in head or b"grcoef" in head
        return b"earth_gravity_param" in head or (
            is_marked and _ROW.search(head.decode("latin-1")) is not None
        )

    def read(self, source: Source, options: Mapping[str, Any]) -> GravityModel:
        text = read_text(source)
        if (first := _ROW.search(text)) is None:
            raise InputError(f"{source.name} is cut short: it has no GRCOF2 rows. Fetch it again.")
        header = _header(text[: first.start()], source.name)
        rows = _as_icgem(text[first.start() :]).encode()
        return read_body(io.BytesIO(rows), source.name, header, options)


def _header(text: str, name: str) -> IcgemHeader:
    found = {
        key: match
        for key, patterns in _ITEMS.items()
        for pattern in patterns
        if (match := re.search(rf"^[ \t]*{pattern}", text, re.MULTILINE))
    }
    items = {key: match[1] for key, match in found.items()}
    constants = {}
    for key in items.keys() & {"gm", "radius"}:
        try:
            constants[key] = parse_number(items[key].encode())
        except ValueError as error:
            line = text.count("\n", 0, found[key].start(1)) + 1
            raise InputError(f"{name}, line {line}: {error} is not a number. {REMEDY}") from None
    tide = items.get("tide", "").lower()
    return IcgemHeader(
        line_count=text.count("\n"),
        name=items.get("name") or re.sub(r"(\.(txt|gz|xz|bz2))+$", "", Path(name).name),
        constants=constants,
        max_degree=int(items["degree"]) if "degree" in items else None,
        max_order=int(items["order"]) if "order" in items else None,
        errors=True,
        normalized=not re.search("(un|not|non).?normali", items.get("norm", "").lower()),
        intervals=False,
        tide_system=next((x for words, x in _TIDE_SYSTEMS.items() if re.search(words, tide)), None),
        notes={},
    )


def _as_icgem(text: str) -> str:
    """The same lines with ICGEM's keys, and without the dates and flags."""
    # Fixed columns run together at a minus sign.
    lines = [line.split() for line in re.sub(r"(?<=\d)-", " -", text.lower()).split("\n")]
    epochs = {tuple(words[1:3]): words[7:8] for words in lines if words[:1] == ["grdota"]}
    for words in lines:
        if words[:1] == ["grdota"]:
            words[:] = ["trnd", *words[1:7]]
        elif words[:1] in (["grcof2"], ["grcoef"]):
            epoch = epochs.get(tuple(words[1:3]), [])
            words[:] = ["gfct" if epoch else "gfc", *words[1:7], *epoch]
        elif words[:1] == ["cmmnt"]:
            words.clear()
    return "\n".join(map(" ".join, lines))
