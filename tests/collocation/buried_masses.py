"""A simulated field of point masses under the ellipsoid, with exact values of every quantity."""

from dataclasses import dataclass

import numpy as np

from geoidkit import ARC_SECOND, MGAL, WGS84, Observations, Targets, unit_vectors


def position(latitude, longitude, height):
    geocentric, radius = WGS84.to_geocentric(latitude, height)
    return unit_vectors(geocentric, longitude) * radius[..., None]


@dataclass
class Area:
    """A square of `side` km about a centre, which may be a pole."""

    latitude: float
    longitude: float
    side: float

    def at(self, east, north):
        """Latitude and longitude at offsets from the centre, in half sides."""
        axes = unit_vectors(
            [0, self.latitude + 90, self.latitude],
            [self.longitude + 90, self.longitude, self.longitude],
        )
        angle = self.side / 2 / 6371
        x, y, z = (np.column_stack([east * angle, north * angle, np.ones_like(east)]) @ axes).T
        return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))

    def scatter(self, random, count, part=1.0, relief=1500.0):
        east, north = random.uniform(-part, part, (2, count))
        return *self.at(east, north), relief / 2 * (1 + np.sin(9 * east) * np.cos(7 * north))


class BuriedMasses:
    """Each mass has a deeper one of the opposite sign, so that there are no long wavelengths."""

    def __init__(self, area, random, count=300, depths=(0.04, 0.12)):
        latitude, longitude, _ = area.scatter(random, count, part=0.7)
        depth = 1000 * area.side * np.exp(random.uniform(*np.log(depths), count))
        mass = random.normal(size=count) * depth**2 * 20 * MGAL
        layers = [position(latitude, longitude, -factor * depth) for factor in (1, 1.5, 2)]
        self.positions = np.concatenate(layers)
        self.masses = np.concatenate([mass, -2 * mass, mass])

    def __call__(self, quantity, latitude, longitude, height):
        place = position(latitude, longitude, height)
        potential, gradient = np.zeros(len(place)), np.zeros(place.shape)
        for source, mass in zip(self.positions, self.masses, strict=True):
            offset = place - source
            inverse = 1 / np.sqrt(np.einsum("ij,ij->i", offset, offset))
            potential += mass * inverse
            gradient -= (mass * inverse**3)[:, None] * offset
        gravity = WGS84.normal_gravity(latitude, height)
        if quantity == "height-anomaly":
            return potential / gravity
        if quantity == "gravity-anomaly":
            upward = np.sum(gradient * unit_vectors(latitude, longitude), axis=1)
            return (-upward - 2 * potential / np.linalg.norm(place, axis=1)) / MGAL
        north = quantity == "deflection-north"
        heading = (
            unit_vectors(latitude + 90, longitude) if north else unit_vectors(0, longitude + 90)
        )
        return -np.sum(gradient * heading, axis=1) / gravity / ARC_SECOND

    def observe(self, quantity, place, random, noise=0.0, stated=False):
        values = self(quantity, *place) + noise * random.normal(size=place[0].size)
        return Observations(
            quantity, *place, values, np.full(values.size, noise) if stated else None
        )

    def errors(self, prediction, targets: Targets, quantity):
        """The errors of a prediction, and the truth."""
        truth = self(quantity, targets.latitude, targets.longitude, targets.height)
        return prediction.values[quantity] - truth, truth


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
