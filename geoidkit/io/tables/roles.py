"""Giving columns their roles by the names in the header."""

from collections.abc import Iterable

import numpy as np

from ...geodesy.quantities import QUANTITIES
from ...runtime.errors import InputError, warn
from .cells import Cells, is_missing, is_numeric
from .names import Name, parse_name, sexagesimal_part
from .request import COORDINATES, HEIGHT_ROLES, ROLES, Request, Roles

_ELLIPSOIDAL = ("ellipsoidal-height", "h")
_PHYSICAL = ("physical-height", "H", "elevation")
_UNSPECIFIED = ("height", "z")
# Other names under which a quantity may come; the tools check the values' size.
_ALSO_SERVES = {
    "geoid": ("height-anomaly",),
    "height-anomaly": ("geoid",),
    "gravity": ("gravity-anomaly",),
    "gravity-anomaly": ("gravity",),
    "ssh": ("mean-sea-surface", *_ELLIPSOIDAL, "height", "H", "sea-level-anomaly"),
    "mean-sea-surface": ("ssh", *_ELLIPSOIDAL, "height", "H"),
    "elevation": (*_PHYSICAL, *_UNSPECIFIED, "h"),
}


def is_numeric_column(cells: Cells, column: int) -> bool:
    filled = [text for text in cells.sample(column) if not is_missing(text)][:40]
    return sum(map(is_numeric, filled)) > len(filled) / 2


class NamedRoles:
    """Adds to the roles that are already known those that the header's names give."""

    def __init__(self, cells: Cells, request: Request, known: Roles, *, located: bool) -> None:
        self.cells, self.request, self.roles = cells, request, dict(known)
        self.names = [parse_name(text) for text in cells.header or ()]
        if cells.header and cells.header[0] == "" and not located:
            self.names[0] = Name("id", 200)  # the index that pandas and R write
        for column, text in enumerate(cells.header or ()):
            # A role's own name outranks every other word for it.
            is_wanted = text in request.wanted and text != "height" and text not in self.roles
            if is_wanted and column not in self.roles.values():
                self.roles[text] = column
            elif text in ("lat", "lon"):
                self.names[column] = Name(text, -1)
        if not located and not any(role in known for role in COORDINATES):
            self._find_coordinates()

    def complete(self) -> Roles:
        for role in self.request.wanted:
            if role not in (*self.roles, "value", *HEIGHT_ROLES):
                self._take(role, [role], strict=role in self.request.required)
        if "value" in self.request.wanted and "value" not in self.roles:
            self._find_value()
        self._find_heights()
        return self.roles

    def _free(self, meanings: Iterable[str | None]) -> list[int]:
        """The columns with no role yet that have the first of these meanings that any has."""
        for meaning in meanings:
            columns = [k for k, name in enumerate(self.names) if name.meaning == meaning]
            if free := [k for k in columns if k not in self.roles.values()]:
                return free
        return []

    def _best(self, role: str, columns: list[int], strict: bool = True) -> int:
        best = min(self.names[k].rank for k in columns)
        equals = [k for k in columns if self.names[k].rank == best]
        first = self.cells.columns[equals[0]]
        if strict and not all(np.array_equal(first, self.cells.columns[k]) for k in equals[1:]):
            raise self._ambiguous(role, equals)
        return equals[0]

    def _take(self, role: str, meanings: Iterable[str | None], strict: bool = True) -> bool:
        if columns := self._free(meanings):
            self.roles[role] = self._best(role, columns, strict)
        return bool(columns)

    def _ambiguous(self, role: str, columns: list[int]) -> InputError:
        labels = " or ".join(f"{self.cells.label(k)} (number {k + 1})" for k in columns[:6])
        return InputError(
            f"{self.cells.name}: the {role} could be {labels}. Say which, as in "
            f"{self.request.option} {role}={columns[0] + 1}."
        )

    def _find_coordinates(self) -> None:
        pairs = [("lat", "lon"), ("northing", "easting"), ("y", "x"), ("geoid", "easting")]
        if self.request.crs:
            pairs.append(pairs.pop(0))
        for north, east in pairs:
            if self._free([north]) and self._free([east]):
                for meaning in (north, east):
                    role = "northing" if meaning == "geoid" else meaning  # N beside E
                    columns = self._free([meaning])
                    whole = [k for k in columns if not sexagesimal_part(self.names[k])]
                    # Of lat_d, lat_m and lat_s the first has the role, and the rest follow it.
                    in_parts = 0 < len(whole) < len(columns) and north == "lat"
                    self.roles[role] = whole[0] if in_parts else self._best(role, columns)
                return

    def _find_value(self) -> None:
        quantity = self.request.quantity
        own = parse_name(quantity).meaning or quantity if quantity else "value"
        exact = [k for k, text in enumerate(self.cells.header or ()) if text == quantity]
        if exact and exact[0] not in self.roles.values():
            self.roles["value"] = exact[0]
            return
        others = _ALSO_SERVES.get(own, ())
        if self._take("value", [own, "value"]) or "value" not in self.request.required:
            return
        if self._take("value", [x for x in others if x in QUANTITIES and x != "elevation"]):
            return
        not_values = {*ROLES, *COORDINATES, *_ELLIPSOIDAL, *_PHYSICAL, "z", "other"}
        not_values -= {"deflection-north", "deflection-east"}
        candidates = [
            k
            for k, name in enumerate(self.names)
            if (name.meaning not in not_values if quantity is None else name.meaning is None)
            and k not in self.roles.values()
            and is_numeric_column(self.cells, k)
        ]
        if self._take("value", others):
            return
        if len(candidates) > 1:
            raise self._ambiguous("value", candidates)
        # Beside h and H, a column of unknown meaning is not taken for their difference.
        has_both = self._free(_ELLIPSOIDAL) and self._free(_PHYSICAL)
        if candidates and not (has_both and own in ("geoid", "height-anomaly")):
            self.roles["value"] = candidates[0]
        elif not candidates:
            self._take("value", ["z"] if quantity else [*_UNSPECIFIED, *_PHYSICAL, *_ELLIPSOIDAL])

    def _find_heights(self) -> None:
        wanted, required = self.request.wanted, self.request.required
        ellipsoidal, physical = self._free(_ELLIPSOIDAL), self._free(_PHYSICAL)
        unspecified = self._free(_UNSPECIFIED)
        kinds = {
            "ellipsoidal-height": (ellipsoidal, physical),
            "physical-height": (physical, ellipsoidal),
        }
        alone = sum(role in required for role in kinds) == 1
        for role, (own, other) in kinds.items():
            if role not in wanted or role in self.roles:
                continue
            if own:
                self.roles[role] = self._best(role, own)
            elif role in required and unspecified and (alone or other):
                self.roles[role] = self._best(role, unspecified)
            elif role in required and alone and other and "height" not in self.roles:
                self._take_other_kind(role, self._best(role, other))
        if "height" in wanted and not any(r in self.roles and r not in wanted for r in kinds):
            self._find_plain_height(ellipsoidal, physical, unspecified)

    def _take_other_kind(self, role: str, column: int) -> None:
        """A lone h, H or elevation serves for either height; "orthometric" and the like do not."""
        if self.names[column].meaning in ("h", "H", "elevation"):
            self.roles[role] = column
            header = "".join(self.cells.header or ())
            if self.names[column].meaning != "elevation" and header not in (
                header.lower(),
                header.upper(),
            ):
                warn(
                    f"{self.cells.name}: {self.cells.label(column)} is taken as the "
                    f"{role.replace('-', ' ')}, though h is usually ellipsoidal and H physical. "
                    f"{self.request.option} {role}={column + 1} confirms it."
                )

    def _find_plain_height(
        self, ellipsoidal: list[int], physical: list[int], unspecified: list[int]
    ) -> None:
        on_land = self.request.is_gravity
        if "height" in (self.cells.header or ()) and unspecified:
            self.roles.setdefault("height", self._best("height", unspecified, strict=False))
        right, wrong = (physical, ellipsoidal) if on_land else (ellipsoidal, physical)
        if "height" in self.roles or not (columns := right or unspecified or wrong):
            return
        column = self.roles["height"] = self._best("height", columns)
        label, advice = self.cells.label(column), f"{self.request.option} height=NAME"
        if right and wrong and not on_land and "ellipsoidal-height" not in self.request.wanted:
            warn(
                f"{self.cells.name} has both ellipsoidal and physical heights; {label} is used. "
                f"Choose with {advice}."
            )
        elif on_land and self.names[column].meaning == "ellipsoidal-height":
            warn(
                f"{self.cells.name}: {label} is ellipsoidal by its name, and is used as the height "
                f"above sea level. Convert it with convert-heights, or confirm with {advice}."
            )
