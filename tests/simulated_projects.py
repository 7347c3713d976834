"""Simulated gravity projects whose true field is a sum over known masses.

A world is a square on the equator with fractal terrain, its compensation, and geology. Its field
at a place is summed here from prisms and lines of mass. Its global model is the same masses'
spherical harmonics, with random errors. A project is a survey of a world with a DEM's flaws.
"""

from dataclasses import dataclass, replace
from functools import cache

import choclo
import numpy as np
import scipy

import geoidkit
from geoidkit import WGS84, GravityModel, Grid, Nodes, Points
from geoidkit.harmonics.errors import anomaly_factors, typical_errors, typical_signal
from geoidkit.harmonics.transforms import from_amplitudes, legendre_adjoint

G, GAMMA, RADIUS = 6.6743e-11, 9.7803, WGS84.semimajor_axis
STEP, BLOCK, NEAR = 0.01, 6, 3  # degrees of a cell; cells of a block; blocks summed cell by cell
SIDES = np.array([110574.3, 111319.5]) * STEP  # of a cell in metres, north and east
MARGIN = 1.0  # degrees between the survey and the world's edge
QUANTITIES = ("height-anomaly", "gravity-anomaly", "deflection-north", "deflection-east")


def fractal(random, count, exponent, longest):
    """Of unit variance, with amplitudes that fall as a power of the wavenumber."""
    wavenumber = np.hypot(*np.meshgrid(*[np.arange(count) / (2 * count * STEP)] * 2))
    amplitude = np.hypot(wavenumber, 1 / longest) ** -exponent * (wavenumber > 0)
    field = scipy.fft.idctn(random.normal(size=(count, count)) * amplitude)
    return field / field.std()


@dataclass(frozen=True, eq=False)
class World:
    """`heights` of cells in metres, and `sheets` of mass as (depth in m, density in kg/m²)."""

    nodes: Nodes
    heights: np.ndarray
    sheets: list

    @property
    def layers(self):
        """Columns from sea level to a height, with their density. The sea lacks mass."""
        sea = [(np.minimum(self.heights, 0), 1640.0)] if self.heights.min() < 0 else []
        return [(np.maximum(self.heights, 0), 2670.0), *sea]

    def field(self, rows, columns, heights):
        """The quantities above the centres of cells, in their usual units."""
        means = [[blocks(x**p) for p in (1, 2)] for x, _ in self.layers]
        tops = [(m, np.sqrt(np.maximum(square - m**2, 0))) for m, square in means]
        sheets = [blocks(density) for _, density in self.sheets]
        places = zip(rows, columns, heights, strict=True)
        potential, down, north, east = G * np.array([self._at(*p, tops, sheets) for p in places]).T
        slope = -206264.8 / GAMMA
        values = (potential / GAMMA, 1e5 * (down - 2 * potential / RADIUS))
        return dict(zip(QUANTITIES, (*values, north * slope, east * slope), strict=True))

    def _at(self, row, column, height, tops, sheets):
        count, area = self.heights.shape[0], SIDES.prod()
        zone = [slice(i // BLOCK - NEAR, i // BLOCK + NEAR + 1) for i in (row, column)]
        cells = tuple(slice(BLOCK * s.start, BLOCK * s.stop) for s in zone)
        y, x = (row - np.arange(count)) * SIDES[0], (np.arange(count) - column) * SIDES[1]
        near = Offsets(y[cells[0], None], x[cells[1]], height, area)
        outside = np.ones((count // BLOCK,) * 2)
        outside[tuple(zone)] = 0
        centres = [axis.reshape(-1, BLOCK).mean(axis=1) for axis in (y, x)]
        far = Offsets(centres[0][:, None], centres[1], height, outside * area * BLOCK**2)
        total = np.zeros(4)
        for (top, density), (mean, spread) in zip(self.layers, tops, strict=True):
            # Near the station, one exact prism reaches its own cell's top, and lines do the rest.
            own = top[row, column]
            part = near.lines(top[cells]) - near.lines(own) + near.prism(own)
            part += (far.lines(mean + spread) + far.lines(mean - spread)) / 2 - far.lines(0.0)
            total += density * part
        for (depth, density), coarse in zip(self.sheets, sheets, strict=True):
            total += near.points(-depth, density[cells]) + far.points(-depth, coarse)
        return total

    def coefficients(self, degree):
        """Of the masses, from the powers of their heights above the model's sphere."""
        latitude, radius = WGS84.to_geocentric(self.nodes.latitude)
        level, orders = (radius - RADIUS)[:, None], np.arange(degree + 1)
        phases = np.exp(-1j * np.radians(self.nodes.longitude)[:, None] * orders)

        def analysed(density):
            waves = (density * np.cos(np.radians(latitude))[:, None]) @ phases
            amplitudes = legendre_adjoint(waves, orders, np.radians(90 - latitude), degree)
            return np.array(from_amplitudes(amplitudes))

        total, n = 0.0, orders[:, None]
        for p in range(1, 3 + degree // 700 + 1):
            moment = sum(rho * ((level + top) ** p - level**p) for top, rho in self.layers)
            factor = ((n + 3) / RADIUS) ** (p - 1) / scipy.special.factorial(p)
            total = total + factor * analysed(moment)
        for depth, density in self.sheets:
            sheet = analysed(density) + (n + 2) / RADIUS * analysed(density * level)
            total = total + (1 - depth / RADIUS) ** (n + 2) * sheet
        return total * (n > 1) * 4 * np.pi * G * SIDES.prod() / WGS84.gm / (2 * n + 1)


class Offsets:
    """Masses north and east of a station. Sums are potential and pull down, north and east."""

    def __init__(self, north, east, height, area):
        self.north, self.east, self.height, self.area = north, east, height, area
        self.squared = np.maximum(north**2 + east**2, 1.0)
        self.drop = height + self.squared / (2 * RADIUS)

    def lines(self, top):
        """The upper limit of the integral along vertical lines."""
        z = top - self.drop
        inverse = self.area / np.sqrt(self.squared + z**2)
        potential = self.area * np.arcsinh(z / np.sqrt(self.squared))
        return self._sums(potential, inverse, z * inverse / self.squared)

    def points(self, level, density):
        shrunk = 1 + level / RADIUS
        z = level - self.height - shrunk * self.squared / (2 * RADIUS)
        squared = shrunk**2 * self.squared + z**2
        potential = density * self.area * shrunk**2 / np.sqrt(squared)
        return self._sums(potential, -z * potential / squared, shrunk * potential / squared)

    def prism(self, top):
        if top == 0:
            return np.zeros(4)
        west, east = self.east[[0, -1]] + np.array([-0.5, 0.5]) * SIDES[1]
        south, north = self.north[[-1, 0], 0] + np.array([-0.5, 0.5]) * SIDES[0]
        box = (0.0, 0.0, self.height, west, east, south, north, *sorted((0.0, top)), 1.0)
        kernels = (choclo.prism.gravity_pot, choclo.prism.gravity_u)
        kernels += (choclo.prism.gravity_n, choclo.prism.gravity_e)
        return np.sign(top) * np.array([f(*box) for f in kernels]) * [1, -1, 1, 1] / G

    def _sums(self, potential, down, sideways):
        pulls = (sideways * self.north, sideways * self.east)
        return np.array([part.sum() for part in (potential, down, *pulls)])


def blocks(values, size=BLOCK):
    return values.reshape(len(values) // size, size, -1, size).mean(axis=(1, 3))


@cache
def make_world(seed, side, coast):
    """Plains and ranges over `side` degrees. With a `coast`, the western third is sea."""
    random, count = np.random.default_rng([seed, 1]), round(side / STEP)
    axis = (np.arange(count) - (count - 1) / 2) * STEP
    fading = np.sin(np.pi / 2 * np.clip((side / 2 - np.abs(axis)) / 0.6, 0, 1)) ** 2
    fading = fading[:, None] * fading
    ranges = scipy.special.expit(2.5 * fractal(random, count, 4, 2.0))
    relief = np.logaddexp(0, 1 + 1.5 * fractal(random, count, 1.6, 0.6))  # flat valley floors
    heights = 100 + 400 * ranges + (40 + 420 * ranges) * relief
    if coast:
        heights -= 3000 * scipy.special.expit(-(axis + side / 6) / 0.25)
    heights *= fading
    load = np.where(heights > 0, 2670, 1640) * heights
    geology = 6e5 * fractal(random, count, 1.3, 2.0) * fading
    roots = -scipy.ndimage.gaussian_filter(load + geology, 40, mode="constant") * fading
    roots -= fading * (load + geology + roots).sum() / fading.sum()
    roots /= (1 - 25000 / RADIUS) ** 2  # so that the masses add up to nothing
    return World(Nodes(-axis, 30 + axis), heights, [(3000, geology), (25000, roots)])


@cache
def true_coefficients(seed, side, coast, degree):
    return make_world(seed, side, coast).coefficients(degree)


@cache
def misplaced_masses(seed, side, coast, degree):
    """What a model gets wrong beyond degree 100 where it lacked data: most in the mountains."""
    world = make_world(seed, side, coast)
    ranges = scipy.ndimage.gaussian_filter(np.maximum(world.heights, 0), 15)
    sheet = 7e5 * fractal(np.random.default_rng([seed, 6]), len(ranges), 0.8, 3.0) * ranges / 1000
    found = World(world.nodes, 0 * ranges, [(2000, sheet)]).coefficients(degree)
    return found * np.clip(np.arange(degree + 1) / 50 - 1.4, 0, 1)[:, None]


@dataclass(frozen=True)
class Project:
    """`model` is good, poor (with `misplaced_masses` as well) or satellite.

    `dem` is fine, coarse (means of 6′), sampled (one height every 6′), noisy or none. Stations are
    spread evenly, in valleys, or along roads, some stretches of which are misplaced. `surveys` is
    one, biased or unnamed.
    """

    model: str = "good"
    dem: str = "fine"
    layout: str = "even"
    stations: int = 3000
    surveys: str = "one"
    coast: bool = False
    flights: bool = False
    degree: int = 2160
    side: float = 6.0
    seed: int = 0

    @property
    def world(self):
        return make_world(self.seed, self.side, self.coast)

    def reference(self):
        top = 260 if self.model == "satellite" else self.degree
        true = true_coefficients(self.seed, self.side, self.coast, top)
        base, n = GravityModel.normal(WGS84).to_degree(top), np.arange(top + 1)
        variances = typical_errors(top)
        if self.model == "satellite":  # regularised, as published ones are
            share = variances / np.maximum(typical_signal(n), 1e-9)
            true, variances = true * (1 - share)[:, None], variances * (1 - share)
        elif self.model == "poor":
            true = true + misplaced_masses(self.seed, self.side, self.coast, top)
        sigma = np.sqrt(variances / np.maximum(anomaly_factors(base, top), 1e-9) / (2 * n + 1))
        noise = np.random.default_rng([self.seed, 2]).normal(size=true.shape)
        cosine, sine = true + np.tril(noise) * (sigma * (n > 1))[:, None]
        sine[:, 0] = 0
        changed = {"cosine": np.asfortranarray(base.cosine + cosine), "sine": sine.copy("F")}
        return replace(base, **changed, name="simulated", tide_system="tide-free", simulated=True)

    def terrain(self):
        nodes, heights = self.world.nodes, self.world.heights
        if self.dem == "none":
            return None
        if self.dem == "sampled":
            return Grid(Nodes(nodes.y[5::10], nodes.x[5::10]), {"elevation": heights[5::10, 5::10]})
        size = {"fine": 1, "noisy": 3, "coarse": 10}[self.dem]
        heights = blocks(heights, size)
        if self.dem == "noisy":
            noise = fractal(np.random.default_rng([self.seed, 3]), len(heights), 0.5, 1.0)
            heights = heights + 30 * noise * (heights > 0)
        axes = (axis.reshape(-1, size).mean(axis=1) for axis in (nodes.y, nodes.x))
        return Grid(Nodes(*axes), {"elevation": heights})

    @property
    def span(self):
        """The first and the last row, and column, of the survey."""
        return round(MARGIN / STEP), round((self.side - MARGIN) / STEP) - 1

    def observed(self, rows, columns, heights, errors, **more):
        values = self.world.field(rows, columns, heights)["gravity-anomaly"] + errors
        nodes = self.world.nodes
        return Points(nodes.y[rows], nodes.x[columns], heights, {"value": values, **more})

    def ground(self):
        """One set of points for each survey."""
        random, heights = np.random.default_rng([self.seed, 4]), self.world.heights
        rows, columns = self._places(random)
        errors = random.normal(0, 0.5, rows.size)
        survey = np.zeros(rows.size, int)
        if self.surveys != "one":  # two halves, and an old survey all over, with errors in patches
            survey = np.where(random.random(rows.size) < 0.2, 2, columns > len(heights) / 2)
            patches = fractal(random, len(heights), 2, 0.5)[rows, columns]
            old = 14 + 2 * patches + random.normal(0, 2, rows.size)
            errors += np.choose(survey, [0.0, -2.0, old])
        points = self.observed(rows, columns, np.maximum(heights[rows, columns], 0), errors)
        if self.layout == "roads":
            stretch = np.arange(rows.size) // 25
            moved = random.normal(0, 0.15, (2, stretch.max() + 1)) * (
                random.random(stretch.max() + 1) < 0.04
            )
            moved = moved[:, stretch]
            points = replace(
                points, latitude=points.latitude + moved[0], longitude=points.longitude + moved[1]
            )
        if self.surveys == "unnamed":  # the old survey is now the southern third, in one file
            shift = 14 * ((rows > 0.6 * len(heights)).astype(float) - (survey == 2))
            return [replace(points, columns={"value": points["value"] + shift})]
        return [points.subset(survey == k) for k in np.unique(survey)]

    def _places(self, random):
        heights, (first, last) = self.world.heights, self.span
        if self.layout == "roads":
            turns = random.normal(0, 0.12, (self.stations // 150, 150)).cumsum(axis=1)
            heading = turns + random.uniform(0, 2 * np.pi, (len(turns), 1))
            start = random.uniform(0, last - first, (2, len(turns), 1))
            places = start + 2 * np.array([np.sin(heading), np.cos(heading)]).cumsum(axis=2)
            places = last - np.abs(places.reshape(2, -1) % (2 * (last - first)) - (last - first))
            tries = places.astype(int)[..., None] + random.integers(-1, 2, (*places.shape, 3))
        else:
            places = random.integers(first, last + 1, (2, self.stations, 1))
            count = 5 if self.layout == "valleys" else 1  # the lowest of five places nearby
            tries = places + random.integers(-5, 6, (2, self.stations, count))
        lowest = heights[tries[0], tries[1]].argmin(axis=1)
        rows, columns = tries[:, np.arange(lowest.size), lowest]
        on_land = heights[rows, columns] > 0
        return rows[on_land], columns[on_land]

    def airborne(self):
        """Lines 11 km apart at 4,500 m and a few across, each with a bias and a slow drift."""
        random, (first, last) = np.random.default_rng([self.seed, 5]), self.span
        along = np.arange(first, last + 1, 3)
        lines = [(np.full(along.size, row), along) for row in range(first, last + 1, 10)]
        lines += [(along, np.full(along.size, column)) for column in range(first + 30, last, 80)]
        noise = scipy.ndimage.gaussian_filter1d(random.normal(size=(len(lines), along.size)), 2)
        errors = 1.5 * noise / noise.std() + random.normal(0, 2, (len(lines), 1))
        rows, columns = np.concatenate(lines, axis=1)
        heights = 4500 + random.normal(0, 5, rows.size)
        return self.observed(rows, columns, heights, errors.ravel())

    def inputs(self):
        """The arguments of `geoid` or `deflections`."""
        given = {"gravity": self.ground() if self.stations else [], "dem": self.terrain()}
        return (
            given
            | {"model": self.reference()}
            | ({"airborne": [self.airborne()]} if self.flights else {})
        )

    def check_points(self):
        """Nodes within the survey, the same as points on the true ground, and the field there."""
        first, last = self.span
        axis = np.arange(first + 10, last - 5, round((last - first) / 21))
        nodes = Nodes(self.world.nodes.y[axis], self.world.nodes.x[axis])
        rows, columns = (part.ravel() for part in np.meshgrid(axis, axis, indexing="ij"))
        heights = np.maximum(self.world.heights[rows, columns], 0)
        points = Points(*(part.ravel() for part in nodes.coordinates()), heights)
        return nodes, points, self.world.field(rows, columns, heights)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def score(project, **options):
    """The rms in metres of the true error of the result and of its model, and the stated one."""
    given, (nodes, points, truth) = project.inputs(), project.check_points()
    where = {"region": nodes.region, "spacing": round(nodes.spacing[0], 6), "zero_degree": "none"}
    result = geoidkit.geoid(**given, **where, **options)
    model = {"model": given["model"], "zero_degree": "none"}
    alone = geoidkit.synthesize("height-anomaly", points=points, **model).data["height-anomaly"]
    true, grid = truth["height-anomaly"], result.data
    errors = (alone - true, grid.values.ravel() - true, grid["height-anomaly-error"])
    return dict(zip(("model", "result", "stated"), map(rms, errors), strict=True)), result.summary
