"""Giving columns their roles by what their names mean."""

from collections.abc import Iterable

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.quantities import LARGEST_GEOID_HEIGHT, QUANTITIES, quantity_named
from ...runtime.errors import InputError, warn
from .cells import Cells, is_numeric_column, numbers_in
from .names import COORDINATES, HEIGHTS, KINDED_HEIGHTS, Name, parse_name
from .request import ANGLE_PARTS, HEIGHT_ROLES, ROLES, TEXT_ROLES, Request, Roles

_ELLIPSOIDAL = ("ellipsoidal-height", "h")
_PHYSICAL = ("physical-height", "H", "elevation")
_UNSPECIFIED = ("height", "z")
# Other names under which a quantity may come; the tools check the values' size.
_ALSO_SERVES = {
    "geoid": ("height-anomaly",),
    "height-anomaly": ("geoid",),
    "gravity": ("gravity-anomaly",),
    "gravity-anomaly": ("gravity", "δg"),
    "gravity-disturbance": ("δg",),
    "ssh": ("mean-sea-surface", *_ELLIPSOIDAL, "height", "H", "sea-level-anomaly"),
    "mean-sea-surface": ("ssh", *_ELLIPSOIDAL, "height", "H"),
    "elevation": (*_PHYSICAL, *_UNSPECIFIED, *_ELLIPSOIDAL),
}


class NamedRoles:
    """Adds to the roles that are already known those that the header's names give.

    `z` is the column of a layer's own heights.
    """

    def __init__(
        self, cells: Cells, request: Request, known: Roles, *, located: bool, z: int | None = None
    ) -> None:
        self.cells, self.request, self.roles, self.z = cells, request, dict(known), z
        self.names = list(cells.names) if cells.header else []
        if cells.header and cells.header[0] == "" and not located:
            self.names[0] = Name("id", 300)  # the index that pandas and R write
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
        self.with_angle_parts(self.roles)
        for role in self.request.wanted:
            if role not in (*self.roles, "value", "sigma", *HEIGHT_ROLES):
                self._take(role, [role], strict=role in self.request.required)
        if "value" in self.request.wanted and "value" not in self.roles:
            self._find_value()
        if "sigma" in self.request.wanted and "sigma" not in self.roles:
            self._find_sigma()
        self._find_heights()
        return self.roles

    def _free(self, meanings: Iterable[str | None]) -> list[int]:
        """The columns with no role yet that have the first of these meanings that any has."""
        for meaning in meanings:
            columns = [k for k, name in enumerate(self.names) if name.meaning == meaning]
            if meaning not in (*TEXT_ROLES, "time"):  # "Geoid model" holds no geoid heights
                columns = [
                    k
                    for k in columns
                    if not self.names[k].unknown or is_numeric_column(self.cells, k)
                ]
            if free := [k for k in columns if k not in self.roles.values()]:
                return free
        return []

    def _best(self, role: str, columns: list[int], strict: bool = True) -> int:
        best = min(self.names[k].rank for k in columns)
        equals = [k for k in columns if self.names[k].rank == best]
        if strict and not all(self._are_alike(equals[0], k) for k in equals[1:]):
            raise self._ambiguous(role, equals)
        return equals[0]

    def _scaled(self, column: int) -> Array:
        unit = self.names[column].unit
        return numbers_in(self.cells, column) * (unit.factor if unit else 1)

    def _are_alike(self, first: int, second: int) -> bool:
        """Whether two columns hold the same, if in different units."""
        if self.names[first].unit == self.names[second].unit:
            return np.array_equal(self.cells.columns[first], self.cells.columns[second])
        is_height = self.names[first].meaning in HEIGHTS
        return is_height and self._excess(first, second, absolute=True) < 0.05

    def _excess(self, first: int, second: int, *, absolute: bool = False) -> float:
        """The median of one column less another."""
        differences = self._scaled(first) - self._scaled(second)
        differences = differences[np.isfinite(differences)]
        return (
            float(np.median(abs(differences) if absolute else differences))
            if differences.size
            else 0
        )

    def _take(self, role: str, meanings: Iterable[str | None], strict: bool = True) -> bool:
        if columns := self._free(meanings):
            self.roles[role] = self._best(role, columns, strict)
        return bool(columns)

    def _ambiguous(self, role: str, columns: list[int]) -> InputError:
        labels = " or ".join(f"{self.cells.label(k)} (number {k + 1})" for k in columns[:6])
        choices = " or ".join(f"{role}={k + 1}" for k in columns[:3])
        return InputError(
            f"{self.cells.name}: the {role.replace('-', ' ')} could be {labels}. Say which, with "
            f"{self.request.option} {choices}."
        )

    def _find_coordinates(self) -> None:
        pairs = [("lat", "lon"), ("northing", "easting"), ("y", "x"), ("geoid", "easting")]
        if self.request.crs:
            pairs.append(pairs.pop(0))
        pairs = [pair for pair in pairs if all(self._free([meaning]) for meaning in pair)]
        understood = [
            pair
            for pair in pairs
            if all(any(not self.names[k].unknown for k in self._free([x])) for x in pair)
        ]
        if self.request.crs and ("lat", "lon") in pairs and _is_geographic(self.request.crs):
            understood = [("lat", "lon")]
        for meaning in next(iter(understood or pairs), ()):
            role = "northing" if meaning == "geoid" else meaning  # N beside E
            columns = self._free([meaning])
            if meaning in ANGLE_PARTS and any(self.names[k].part == 1 for k in columns):
                columns = [k for k in columns if not self.names[k].part][:1] or columns
            # Of one place in several datums or notations, the plainest.
            columns = [k for k in columns if not self.names[k].local_datum] or columns
            decimal = [k for k in columns if self.names[k].notation in ("", "degrees")]
            self.roles[role] = self._best(role, decimal or columns)

    def with_angle_parts(self, roles: Roles) -> Roles:
        """Minutes and seconds: named after their coordinate, or next to it under a bare name."""
        self.roles = roles
        for axis, parts in ANGLE_PARTS.items():
            last = self.roles.get(axis)
            for number, role in enumerate(parts, 1):
                if last is None or role in self.roles or not self.names:
                    break
                if number == 1 and not _holds_whole_numbers(self.cells, last):
                    break
                named = [k for k in self._free([axis]) if self.names[k].part == number]
                following = [last + 1] if self._continues(axis, last + 1, number) else []
                if (last := next(iter(following or named), None)) is not None:
                    self.roles[role] = last
        return roles

    def _continues(self, axis: str, column: int, number: int) -> bool:
        if column >= len(self.names) or column in self.roles.values():
            return False
        name, text = self.names[column], (self.cells.header or ())[column]
        if name.meaning in (None, axis) and name.part == number:
            return True
        # Under a heading that spans its columns, a spreadsheet leaves the later ones blank.
        is_blank = not text or text.startswith("Unnamed")
        could_be = (is_blank or name.meaning == axis) and is_numeric_column(self.cells, column)
        return could_be and not (abs(numbers_in(self.cells, column)) > 60).any()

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
            if self.names[column := self.roles["value"]].meaning == "δg" and "anomaly" in own:
                warn(
                    f"{self.cells.name}: {self.cells.label(column)} is taken as the anomaly Δg, "
                    "since the whole header is in lower case. A gravity disturbance needs "
                    f"--observed disturbance. {self.request.option} value={column + 1} confirms it."
                )
            return
        if len(candidates) > 1:
            raise self._ambiguous("value", candidates)
        # Beside h and H, a column of unknown meaning is not taken for their difference.
        has_both = self._free(_ELLIPSOIDAL) and self._free(_PHYSICAL)
        if candidates and not (has_both and own in ("geoid", "height-anomaly")):
            self.roles["value"] = candidates[0]
        elif not candidates:
            self._take("value", ["z"] if quantity else [*_UNSPECIFIED, *_PHYSICAL, *_ELLIPSOIDAL])

    def _find_sigma(self) -> None:
        """Not the error of some other quantity, nor one in a unit that the value cannot have."""
        quantity = self.request.quantity or ""
        own = [parse_name(quantity).meaning, *_ALSO_SERVES.get(quantity, ())]
        own += (
            [self.names[self.roles["value"]].meaning]
            if self.names and "value" in self.roles
            else []
        )
        units = {quantity_named(quantity).unit, "degree" if "deflection" in quantity else ""}
        columns = [
            k
            for k in self._free(["sigma"])
            for name in [self.names[k]]
            if name.subject in (None, "value", *own, *self.request.required)
            and (not quantity or name.unit is None or name.unit.usual in units)
        ]
        if columns:
            self.roles["sigma"] = self._best("sigma", columns, "sigma" in self.request.required)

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
                self._take_height(role, own)
            elif role in required and unspecified and (alone or other):
                self._take_height(role, unspecified)
            elif role in required and alone and "height" not in self.roles:
                # A lone h, H or elevation serves for either height.
                self._take_height(role, self._free(["h", "H", "elevation"]))
        is_named = any(role in self.roles and role not in wanted for role in kinds)
        if "height" in wanted and "height" not in self.roles and not is_named:
            is_physical = self.request.prefers_physical
            right, wrong = (physical, ellipsoidal) if is_physical else (ellipsoidal, physical)
            exact = [k for k, text in enumerate(self.cells.header or ()) if text == "height"]
            exact = [k for k in exact if k in unspecified]
            self._take_height("height", exact[:1] or right or unspecified or wrong)

    def _take_height(self, role: str, columns: list[int]) -> None:
        """A name that states no kind must not have a rival that plainly holds something else."""
        if not columns:
            return
        column = self._best(role, columns)
        needs_both = set(KINDED_HEIGHTS) <= set(self.request.required)
        if self.names[column].meaning in (*_UNSPECIFIED, "elevation") and not needs_both:
            rivals = [k for x in (*_UNSPECIFIED, "elevation") for k in self._free([x])]
            rivals = [k for k in rivals if k != column and not self.names[k].unknown]
            for rival in (k for k in rivals if is_numeric_column(self.cells, k)):
                if self.z in (column, rival):
                    differs = self._excess(rival, column, absolute=True) > 0.01
                else:  # an instrument's height beside the elevation, or an aircraft's
                    differs = self._excess(rival, column) > LARGEST_GEOID_HEIGHT
                if differs:
                    raise self._ambiguous(role, sorted([column, rival]))
        self.roles[role] = column


def _holds_whole_numbers(cells: Cells, column: int) -> bool:
    texts = (text.lstrip("-+−").rstrip("°").removesuffix(".0") for text in cells.sample(column))
    return all(text.isdecimal() or not text for text in texts)


def _is_geographic(crs: str) -> bool:
    from ..projection import parse_crs

    return bool(parse_crs(crs, "--input-crs").is_geographic)
