"""Holding the kind of a column of heights, ellipsoidal or physical, against the kind needed."""

from ...runtime.errors import InputError, warn
from .cells import Cells
from .request import Request

_ABOVE = {"ellipsoidal": "above the ellipsoid", "physical": "above sea level"}
_OTHER = {"ellipsoidal": "physical", "physical": "ellipsoidal"}


class NoSuchColumn(InputError):
    """The table lacks a column that is required."""


class OtherKindOfHeight(NoSuchColumn):
    """The table's heights are physical where ellipsoidal ones are needed, or the reverse."""


def other_kind(cells: Cells, column: int | None, role: str, request: Request) -> InputError:
    held = _ABOVE[_OTHER[role.removesuffix("-height")]]
    if column is None:
        return OtherKindOfHeight(f"{cells.name} have heights {held}.")
    return OtherKindOfHeight(
        f"{cells.name} has no column for the {role.replace('-', ' ')}: {cells.label(column)} holds "
        f"heights {held}. If it is misnamed, set {request.option} {role}={column + 1}."
    )


def checked_kind(
    cells: Cells, column: int | None, role: str, stated: str | None, request: Request
) -> str | None:
    """The kind of the heights in a role, as far as it is known.

    The role ``height`` may be of either kind, which the caller converts. A name that only
    suggests the other kind is said to be taken as the needed one; but a capital H is believed.
    """
    needed = request.height_kind if role == "height" else role.removesuffix("-height")
    if stated and role != "height" and (stated == "ellipsoidal") != (needed == "ellipsoidal"):
        raise other_kind(cells, column, role, request)
    if stated or column is None or needed not in _OTHER:
        return stated
    name = cells.names[column]
    if _suggested(cells, column) != _OTHER[needed] or (name.is_given and role != "height"):
        return None
    place, option = f"{cells.name}: {cells.label(column)}", f"{request.option} {role}={column + 1}"
    if role != "height":
        warn(
            f"{place} is taken as the {needed} height, though that name is usual for heights "
            f"{_ABOVE[_OTHER[needed]]}. {option} confirms it."
        )
        return None
    taken = "physical" if name.meaning == "H" else needed
    warn(
        f"{place} is taken as the height {_ABOVE[taken]}. Confirm that with {option}:{taken}, or "
        f"give height={column + 1}:{_OTHER[taken]}."
    )
    return None if taken == needed else taken


def _suggested(cells: Cells, column: int) -> str | None:
    """A lone h or H suggests its kind only where its case stands out from the other names'."""
    meaning, header = cells.names[column].meaning, [x for x in cells.header or () if len(x) > 1]
    if meaning == "h" and header and all(text[0].isupper() for text in header):
        return "ellipsoidal"
    if meaning == "H" and any(text[0].islower() for text in header):
        return "physical"
    return "physical" if meaning == "elevation" else None
