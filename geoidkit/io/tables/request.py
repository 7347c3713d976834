"""What a tool wants from a table, and the user's own word on its columns."""

from dataclasses import dataclass

from ...runtime.errors import InputError
from .cells import Cells
from .names import parse_name

HEIGHT_ROLES = ("height", "ellipsoidal-height", "physical-height")
TEXT_ROLES = ("id", "mission", "pass")
ROLES = (
    "lat",
    "lon",
    *HEIGHT_ROLES,
    "value",
    "sigma",
    "time",
    *TEXT_ROLES,
    "deflection-north",
    "deflection-east",
)
COORDINATES = ("lat", "lon", "x", "y", "easting", "northing")
_GRAVITY = ("gravity", "gravity-anomaly", "free-air-anomaly", "bouguer-anomaly", "faye-anomaly")
_SKIP = ("-", "", "_", "skip")

Roles = dict[str, int]  # the column of each role


@dataclass(frozen=True)
class Request:
    required: tuple[str, ...]
    optional: tuple[str, ...]
    quantity: str | None
    crs: str | None
    option: str

    @property
    def wanted(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def is_gravity(self) -> bool:
        """Whether the values are reduced with heights above sea level."""
        return self.quantity in _GRAVITY


def role_list(roles: Roles, width: int) -> str:
    """The roles as --columns would give them."""
    by_column = {column: role for role, column in reversed(roles.items())}
    return ",".join(by_column.get(k, "-") for k in range(min(width, max(by_column) + 1)))


def given_roles(cells: Cells, columns: str, request: Request) -> tuple[Roles, bool]:
    """The roles in `columns`, and whether it lists the columns in order or only names some."""
    words = [word.strip() for word in columns.split(",")]
    in_order = not any("=" in word for word in words)
    if in_order and any(word not in _SKIP for word in words[len(cells.columns) :]):
        raise InputError(
            f"{request.option} names {len(words)} columns, and {cells.name} has "
            f"{len(cells.columns)}. Name them in order, with - for one to skip."
        )
    roles: Roles = {}
    for position, word in enumerate(words):
        if word not in _SKIP:
            word, _, name = word.partition("=")
            role = _role(word.strip(), request)
            if role in roles:
                raise InputError(f"{request.option} gives {role} twice. Put - for one of them.")
            roles[role] = position if in_order else _column(cells, name.strip(), request)
    if len(set(roles.values())) < len(roles):
        raise InputError(f"{request.option} gives one column two roles. Keep one of them.")
    return roles, in_order


def _role(word: str, request: Request) -> str:
    if word in ROLES or word in request.wanted:
        return word
    meaning = parse_name(word).meaning
    aliases = {
        "h": "ellipsoidal-height",
        "H": "physical-height",
        "x": "easting",
        "y": "northing",
        "z": "value" if "value" in request.required else "height",
        "elevation": "height" if set(HEIGHT_ROLES) & set(request.wanted) else "value",
    }
    if meaning is None or meaning == "other":
        raise InputError(
            f"{request.option}: {word!r} is not a role. Use {', '.join(ROLES)}, x or y, and - for "
            "a column to skip."
        )
    return aliases.get(meaning, meaning if meaning in (*ROLES, *COORDINATES) else "value")


def _column(cells: Cells, name: str, request: Request) -> int:
    header = list(cells.header or ())
    alike = [k for k, text in enumerate(header) if text.lower() == name.lower()]
    if name in header or len(alike) == 1:
        return header.index(name) if name in header else alike[0]
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(cells.columns):
        return int(name) - 1
    raise InputError(
        f"{request.option}: {cells.name} has no column {name!r}. Write role=NAME with one of "
        f"{', '.join(header[:30]) or 'the columns'}, or with its number."
    )
