"""A geoid that is stored as several grids, joined so that bilinear sampling gives PROJ's value.

A bilinear surface stays the same when nodes are added to it. So the joined grid has every part's
rows and columns, and a pair of close ones at each edge, where the surface may jump.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geoidkit import Array, Grid, Nodes, sample_grid

from ._reading import require_room

_SLIVER = 1e-8  # degrees, or a millimetre


def joined(name: str, parts: Sequence[Grid]) -> Grid:
    """One grid on uneven nodes, with the first part's bands and description.

    As in PROJ, a part wins over an earlier one that contains it, and otherwise the earlier wins.
    """
    if len(parts) == 1:
        return parts[0]
    first = parts[0]
    centre = float(first.nodes.x.mean()) if _in_degrees(first.nodes) else None
    parts = [_rising(part, centre) for part in parts]
    y, x = _union([p.nodes.y for p in parts]), _union([p.nodes.x for p in parts])
    require_room(name, y.size, x.size, len(first.bands) + 1)
    bands = {band: np.full((y.size, x.size), np.nan) for band in first.bands}
    for part in _weakest_first(parts):
        (rows, down, own_y), (columns, across, own_x) = (
            _within(y, part.nodes.y),
            _within(x, part.nodes.x),
        )
        unit_square = Grid(Nodes(-own_y, own_x), part.bands)
        for band, values in bands.items():
            values[rows, columns] = sample_grid(unit_square, -down[:, None], across, band=band)
    return replace(first, nodes=Nodes(y, x, first.nodes.crs), bands=bands)


def _in_degrees(nodes: Nodes) -> bool:
    return bool(np.abs(nodes.y).max() < 91 and np.abs(nodes.x).max() < 720)


def _rising(part: Grid, centre: float | None) -> Grid:
    """With rising axes, longitudes about `centre`, and no seam if it goes round the globe."""
    rows, columns = np.argsort(part.nodes.y), np.argsort(part.nodes.x)
    y, x = part.nodes.y[rows], part.nodes.x[columns]
    if centre is not None:
        x = x + 360 * round((centre - x.mean()) / 360)
        if Nodes(y, x).wraps and x[-1] - x[0] < 360 - 1e-6:
            x, columns = np.append(x, x[0] + 360), np.append(columns, columns[0])
    return Grid(Nodes(y, x), {b: values[np.ix_(rows, columns)] for b, values in part.bands.items()})


def _union(axes: Sequence[Array]) -> Array:
    nodes = np.concatenate(axes)
    margins = _SLIVER * np.array([1, 2])
    edges = np.concatenate([(*(axis[0] - margins), *(axis[-1] + margins)) for axis in axes])
    edges = edges[(edges > nodes.min()) & (edges < nodes.max())]
    nodes = np.sort(np.append(nodes, edges))
    return nodes[np.append(True, np.diff(nodes) > _SLIVER / 100)]


def _within(axis: Array, own: Array) -> tuple[slice, Array, Array]:
    """The stretch of `axis` that a part covers; that stretch and the part's nodes, from 0 to 1."""
    covered = slice(*np.searchsorted(axis, (own[0] - 1.5 * _SLIVER, own[-1] + 1.5 * _SLIVER)))
    shares = np.linspace(0, 1, own.size)
    return covered, np.interp(axis[covered], own, shares), shares


def _contains(outer: Nodes, inner: Nodes) -> bool:
    pairs = ((outer.y, inner.y), (outer.x, inner.x))
    return all(a[0] - _SLIVER <= b[0] and b[-1] <= a[-1] + _SLIVER for a, b in pairs)


def _weakest_first(parts: Sequence[Grid]) -> Iterator[Grid]:
    families: list[list[Grid]] = []
    for part in parts:
        if family := next((f for f in families if _contains(f[0].nodes, part.nodes)), None):
            family.append(part)
        else:
            families.append([part])
    for parent, *children in reversed(families):
        yield parent
        yield from _weakest_first(children)
