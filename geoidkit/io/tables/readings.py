"""The account, for a run's summary, of which column was read as what and in which unit."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .cells import Cells
from .names import COORDINATES, HEIGHTS, Name
from .request import HEIGHT_ROLES, Request, Roles
from .values import quantity_of, usual_unit

Reading = dict[str, str]  # column, read_as and unit
_Tables = dict[tuple[str, str], dict[str, Reading]]

_tables: ContextVar[_Tables | None] = ContextVar("tables", default=None)


def record_readings(cells: Cells, roles: Roles, request: Request) -> None:
    """Where a table is read twice for one purpose, the last reading is the one that is used."""
    readings = {}
    for role, column in sorted(roles.items(), key=lambda pair: pair[1]):
        name, label = cells.names[column], cells.header[column] if cells.header else str(column + 1)
        if role.partition("-")[0] in COORDINATES:
            what, unit = _of_coordinate(name, role, request)
        elif role in request.wanted:
            what, unit = _of_value(name, role, request)
        else:
            continue
        readings[role] = {"column": label, "read_as": what, "unit": unit}
    if (tables := _tables.get()) is not None:
        tables[cells.name, request.option] = readings


def _of_coordinate(name: Name, role: str, request: Request) -> tuple[str, str]:
    axis, _, part = role.partition("-")
    is_north = axis in ("lat", "y", "northing")
    if request.crs and axis not in ("lat", "lon"):
        return "northing" if is_north else "easting", name.unit.title if name.unit else request.crs
    what = "latitude" if is_north else "longitude"
    if part:
        return what, part
    what += {"s": ", positive south", "w": ", positive west"}.get(name.positive, "")
    return what, name.notation or (name.unit.title if name.unit else "degrees")


def _of_value(name: Name, role: str, request: Request) -> tuple[str, str]:
    what = "standard error" if role == "sigma" else quantity_of(role, request) or role
    if role in HEIGHT_ROLES:
        assumed = "physical" if request.prefers_physical else "ellipsoidal"
        what = f"{assumed}-height" if role == "height" else role
        what = f"{name.kind} height" if name.kind else f"{what} (assumed)"
    usual = usual_unit(role, request)
    return what.replace("-", " "), name.unit.title if name.unit else usual and f"{usual} (assumed)"


def meanings_of(cells: Cells) -> list[dict[str, str]]:
    rows = []
    for column, name in enumerate(cells.names):
        meaning = f"{name.kind} height" if name.kind and name.meaning in HEIGHTS else name.meaning
        rows.append(
            {
                "column": cells.header[column] if cells.header else str(column + 1),
                "means": "-" if meaning in (None, "other", "unrelated") else str(meaning),
                "unit": name.notation or (name.unit.title if name.unit else "-"),
                "not_understood": " ".join(name.unknown)
                if meaning not in ("other", "unrelated")
                else "",
                "first": str(cells.columns[column][0]).strip()[:30],
            }
        )
    return rows


def record_conversion(table: str, option: str, role: str, how: str) -> None:
    if reading := (_tables.get() or {}).get((table, option), {}).get(role):
        reading["read_as"] += f", {how}"


def replay_readings(rows: list[Reading]) -> None:
    """Rows that were collected in another process, or in an earlier run."""
    if (tables := _tables.get()) is not None:
        for row in map(dict, rows):
            tables.setdefault((row.pop("file"), ""), {})[row["column"]] = row


@contextmanager
def collect_readings() -> Iterator[list[Reading]]:
    """Yield a list that is filled when the block ends. Tables that were read alike share rows."""
    rows: list[Reading] = []
    tables: _Tables = {}
    token = _tables.set(tables)
    try:
        yield rows
    finally:
        _tables.reset(token)
    alike: dict[str, tuple[list[str], list[Reading]]] = {}
    for (table, _), readings in tables.items():
        alike.setdefault(repr(readings), ([], list(readings.values())))[0].append(table)
    for (first, *more), same in alike.values():
        files = first + f" and {len(more):,} more" * bool(more)
        rows += [{"file": files, **reading} for reading in same]
