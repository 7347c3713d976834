"""Sums over all pairs of scattered sites by FFT, and the fitted field at the targets.

This is a particle-mesh method. Values are spread onto a grid with B-splines, filtered, and
gathered back; heights are interpolated between a few levels. Each range of wavelengths has its
own mesh, coarser and wider than the last, so that the padding stays small and nothing wraps round.
"""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from geoidkit import WGS84, Array, Grid, ResidualField, require_memory, thread_count

from . import kernels
from .samples import GRAVITY, POTENTIAL, RADIUS, SLOPE, Plane, Sites

_COARSENING = 6
_MARGIN = 72  # cells; a mesh's kernel has died away there
_CROSSOVER = 0.8  # wavenumber times cell, below which splines err by under 0.1%
_HEIGHT_TOLERANCE, _MOST_LEVELS = 1e-3, 12


@dataclass(frozen=True, eq=False)
class Mesh:
    """A periodic grid. `share` is its part of each wavenumber, with the B-splines deconvolved."""

    west: float
    south: float
    cell: float
    shape: tuple[int, int]
    along_x: Array
    along_y: Array
    wavenumber: Array
    share: Array

    def response(self, channel: str) -> Array | float:
        """What turns the spectrum of Δg into that of another functional."""
        if channel == "gravity":
            return 1.0
        degree = self.wavenumber * RADIUS - 0.5
        stokes = np.where(degree > 1.5, RADIUS / np.maximum(degree - 1, 0.5), 0.0)
        if channel == "potential":
            return stokes
        return -1j * (self.along_x if channel == "x" else self.along_y) * stokes


def nested_meshes(sites: Sites, cell: float, longest: float) -> list[Mesh]:
    """Meshes around the sites, from the given cell up to the `longest` wavelength."""
    cells = (np.ptp(sites.x) / cell + 2 * _MARGIN) * (np.ptp(sites.y) / cell + 2 * _MARGIN)
    require_memory(200 * cells + 900 * len(sites), "The fit", "Use a smaller --region.")
    meshes = [_mesh(sites, cell, is_first=True, is_last=False)]
    while True:
        cell *= _COARSENING
        is_last = 24 * cell >= longest
        meshes.append(_mesh(sites, cell, is_first=False, is_last=is_last))
        if is_last:
            return meshes


def _mesh(sites: Sites, cell: float, *, is_first: bool, is_last: bool) -> Mesh:
    rows, columns = (
        scipy.fft.next_fast_len(int(np.ptp(axis) / cell) + 2 * _MARGIN, real=True)
        for axis in (sites.y, sites.x)
    )
    along_y = 2 * np.pi * scipy.fft.fftfreq(rows, cell)[:, None]
    along_x = 2 * np.pi * scipy.fft.rfftfreq(columns, cell)[None, :]
    wavenumber = np.hypot(along_x, along_y)
    turn = wavenumber * cell
    share = np.exp(-((turn / 2.7) ** 16 if is_first else (turn / _CROSSOVER) ** 4))
    if not is_last:
        share -= np.exp(-((turn * _COARSENING / _CROSSOVER) ** 4))
    blur = (np.sinc(along_x * cell / (2 * np.pi)) * np.sinc(along_y * cell / (2 * np.pi))) ** 8
    west, south = sites.x.min() - _MARGIN * cell, sites.y.min() - _MARGIN * cell
    share /= blur * cell**2
    return Mesh(west, south, cell, (rows, columns), along_x, along_y, wavenumber, share)


class Stencil:
    """How one mesh is read at some sites, and the transpose. Sites off the mesh read zero."""

    def __init__(self, mesh: Mesh, sites: Sites) -> None:
        self._mesh, self._count = mesh, len(sites)
        rows, columns = (sites.y - mesh.south) / mesh.cell, (sites.x - mesh.west) / mesh.cell
        inside = (rows >= 1) & (rows < mesh.shape[0] - 2)
        inside &= (columns >= 1) & (columns < mesh.shape[1] - 2)
        self._channels = []
        for channel, chosen, factor in _channels(sites):
            if (index := np.flatnonzero(chosen & inside)).size:
                levels, weights = _height_levels(sites.z[index], mesh.cell)
                decays = [np.exp(-mesh.wavenumber * z).astype(np.float32) for z in levels]
                place = rows[index], columns[index]
                layers = list(zip(decays, weights * factor[index], strict=True))
                self._channels.append((index, place, mesh.response(channel), layers))

    def spread(self, values: Array) -> Array:
        total = np.zeros(self._mesh.wavenumber.shape, complex)
        for index, place, response, layers in self._channels:
            own, spectrum = values[index], np.zeros_like(total)
            for decay, weights in layers:
                grid = kernels.spread(*place, own * weights, self._mesh.shape)
                layer = scipy.fft.rfft2(grid, workers=thread_count())
                layer *= decay
                spectrum += layer
            spectrum *= np.conj(response)
            total += spectrum
        return total

    def gather(self, spectrum: Array) -> Array:
        values = np.zeros(self._count)
        for index, place, response, layers in self._channels:
            own, total = spectrum * response, np.zeros(index.size)
            for decay, weights in layers:
                grid = scipy.fft.irfft2(
                    own * decay, self._mesh.shape, overwrite_x=True, workers=thread_count()
                )
                total += weights * kernels.gather(*place, grid)
            values[index] += total
        return values


class Convolution:
    """The field that weights on `sources` make, through a spectral density of Δg."""

    def __init__(
        self, meshes: list[Mesh], sources: Sites, spectrum: Callable[[Array], Array]
    ) -> None:
        self.meshes = meshes
        self._filters = [mesh.share * spectrum(mesh.wavenumber) for mesh in meshes]
        self.sources = self.stencils(sources)

    def filtered(self, gain: Callable[[Array], Array]) -> "Convolution":
        other = copy.copy(self)
        pairs = zip(self._filters, self.meshes, strict=True)
        other._filters = [own * gain(mesh.wavenumber) for own, mesh in pairs]
        return other

    def stencils(self, sites: Sites) -> list[Stencil]:
        return [Stencil(mesh, sites) for mesh in self.meshes]

    def __call__(self, weights: Array, at: list[Stencil]) -> Array:
        return self._between(self.sources, weights, at)

    def transposed(self, values: Array, at: list[Stencil]) -> Array:
        return self._between(at, values, self.sources)

    def _between(self, start: list[Stencil], weights: Array, end: list[Stencil]) -> Array:
        parts = zip(start, self._filters, end, strict=True)
        return np.sum([to.gather(of.spread(weights) * gain) for of, gain, to in parts], axis=0)


def _channels(sites: Sites) -> Iterator[tuple[str, Array, Array]]:
    ones = np.ones(len(sites))
    yield "potential", sites.kind == POTENTIAL, ones
    yield "gravity", sites.kind == GRAVITY, ones
    yield "x", sites.kind == SLOPE, sites.along_x
    yield "y", sites.kind == SLOPE, sites.along_y


def _height_levels(heights: Array, cell: float) -> tuple[Array, Array]:
    """The fewest levels between which exp(−k z) can be interpolated, and each height's weights.

    They are Chebyshev nodes in the logarithm of height, which suits a sum of exponentials.
    """
    lowest, offset = heights.min(), 3 * cell
    top = max(np.log1p((heights.max() - lowest) / offset), 1e-12)
    trial = np.linspace(-1, 1, 33)
    wavenumbers = np.geomspace(0.01, 1.2, 12)[:, None] / cell
    chebyshev = np.polynomial.chebyshev

    def height_at(position: Array) -> Array:
        return lowest + offset * np.expm1(top * (position + 1) / 2)

    def weights_at(position: Array, nodes: Array) -> Array:
        inverse = np.linalg.inv(chebyshev.chebvander(nodes, nodes.size - 1))
        return inverse.T @ chebyshev.chebvander(position, nodes.size - 1).T

    for count in range(1, _MOST_LEVELS + 1):
        nodes = chebyshev.chebpts1(count)
        interpolated = np.exp(-wavenumbers * height_at(nodes)) @ weights_at(trial, nodes)
        if np.abs(interpolated - np.exp(-wavenumbers * height_at(trial))).max() < _HEIGHT_TOLERANCE:
            break
    return height_at(nodes), weights_at(2 * np.log1p((heights - lowest) / offset) / top - 1, nodes)


def evaluate(
    field_of: Convolution,
    weights: Array,
    placed: Mapping[str, tuple[Sites, Array]],
    field: ResidualField,
    plane: Plane,
) -> dict[str, Array]:
    """Each quantity at its sites, in its own unit.

    A fit extrapolates gravity past the edge of the data, and ζ gains centimetres of error from that
    at wavelengths where the reference is better. So below the taper ζ and the deflections
    come from the gridded anomalies, which end with the data, unless heights were observed.
    """
    observed = {group.quantity for group in field.observations}
    from_gravity = "gravity-anomaly" in observed and "height-anomaly" not in observed
    parts = [(field_of, weights)]
    if from_gravity and field.taper and field.anomalies:
        below = _share_below(field.taper)
        cells, masses = _cells(field.anomalies, plane)
        parts = [
            (field_of.filtered(lambda wavenumber: 1 - below(wavenumber)), weights),
            (Convolution(field_of.meshes, cells, below), masses),
        ]
    values = {}
    for name, (sites, factor) in placed.items():
        at = field_of.stencils(sites)
        own = [(field_of, weights)] if name == "gravity-anomaly" else parts
        values[name] = factor * sum(part(strengths, at) for part, strengths in own)
    return values


def _share_below(taper: tuple[int, int]) -> Callable[[Array], Array]:
    def share(wavenumber: Array) -> Array:
        position = np.interp(wavenumber * RADIUS - 0.5, taper, (0.0, np.pi))
        return (1 + np.cos(position)) / 2

    return share


def _cells(anomalies: Grid, plane: Plane) -> tuple[Sites, Array]:
    """The nodes that hold something, and each one's anomaly times its area, on the map."""
    held = anomalies.values != 0
    latitude, longitude = (axis[held] for axis in anomalies.nodes.coordinates())
    sites, factor = plane.place("gravity-anomaly", latitude, longitude, np.zeros(latitude.size))
    steps = np.prod(np.radians(anomalies.nodes.spacing)) * np.cos(np.radians(latitude))
    area = np.prod(WGS84.radii_of_curvature(latitude), axis=0) * steps / 1e6
    return sites, anomalies.values[held] * area * factor ** (1 / 3)
