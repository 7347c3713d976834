"""A raster against control points: residuals, a fit to them, and the hybrid surface."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.conventions import converted_heights
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.frames import arc_of_chord, unit_vectors
from ..geodesy.quantities import DEFLECTIONS, GEOIDS, other_units, quantity_named, require_plausible
from ..geodesy.sampling import sample_grid
from ..numerics.statistics import group_means
from ..runtime.errors import InputError, warn
from .collocation_surface import CollocationSurface, fit_collocation
from .corrector_surface import PARAMETER_COUNTS, CorrectorSurface, find_outliers, fit_surface
from .sampling import RasterAndPoints, warn_of_unknown_conventions

SURFACES = (*GEOIDS, "mean-sea-surface", "ssh")  # heights above the ellipsoid
CHECKED_QUANTITIES = (
    *SURFACES,
    *("gravity-anomaly", "gravity-disturbance"),
    *("free-air-anomaly", "faye-anomaly", "bouguer-anomaly"),
    *(*DEFLECTIONS, "sst"),
)
DATUM_OFFSET = {"m": 3.0, "mGal": 50.0, "arcsec": 10.0}  # the largest that a datum explains
COLLOCATION = "collocation"
FEWEST_POINTS = {**PARAMETER_COUNTS, COLLOCATION: 8}  # for each fit

_BASELINES = (2, 5, 10, 20, 50, 100, 200, 500, 1000)  # km, between the classes
_MOST_FOR_BASELINES, _FEWEST_PAIRS = 3000, 3


@dataclass(frozen=True, eq=False)
class Validation:
    """`residuals` are control minus raster, and `surface` is the `fit` to them, or their mean."""

    given: RasterAndPoints
    fit: str | None
    residuals: Points
    surface: CorrectorSurface | CollocationSurface

    def hybrid(self) -> Grid:
        """The raster in the control's conventions plus the fit, and any standard error of that."""
        grid, surface = self.given.raster, self.surface
        target = grid.conventions
        target = replace(self.residuals.conventions, surface=target.surface, height=target.height)
        latitude, longitude = grid.nodes.coordinates()
        if isinstance(surface, CollocationSurface):
            corrections, variance = surface.on_nodes(grid.nodes)
            errors = {
                f"{grid.quantity}-error": np.sqrt(variance + self._excess_variance())
                + 0 * grid.values
            }
        else:
            corrections, errors = np.array(list(map(surface, latitude, longitude))), {}
        lowest, highest, misfits = (
            np.nanmin(corrections),
            np.nanmax(corrections),
            self.residuals["residual"],
        )
        if highest - lowest > 5 * (np.nanmax(misfits) - np.nanmin(misfits)) + 1e-3:
            warn(
                f"Away from the control points the fit runs from {lowest:.3g} to {highest:.3g} "
                f"{self.residuals.unit('residual')}. Use the hybrid surface only among them, or "
                "choose a simpler --fit."
            )
        for row, (own, north) in enumerate(zip(grid.values, latitude, strict=True)):
            corrections[row] += converted_heights(
                own.astype(float), north, grid.conventions, target, of="geoid"
            )
        return Grid(
            grid.nodes, {grid.quantity: corrections, **errors}, replace(target, zero_degree=None)
        )

    def _excess_variance(self) -> Array | float:
        """Where the raster says that it is worse than at the control, the fit cannot know that."""
        grid = self.given.raster
        if (errors := grid.bands.get(f"{grid.quantity}-error")) is None:
            return 0.0
        placed = self.residuals.subset(np.isfinite(self.residuals["residual"]))
        at_control = sample_grid(Grid(grid.nodes, {"variance": errors**2}), *placed.coordinates())
        return np.nan_to_num(errors**2 - np.nanmean(at_control)).clip(0)


def compare_with_control(given: RasterAndPoints, fit: str | None) -> Validation:
    """A surface is first moved to the ellipsoid and the tide system of the control."""
    points, quantity, name = given.points, given.raster.quantity, given.table_name
    raster, flags = given.sampled()
    _check_units(points, raster, quantity, name)
    target = source = given.raster.conventions
    if quantity in SURFACES:
        of_control = points.conventions_of("value")
        warn_of_unknown_conventions(source, of_control)
        raster = converted_heights(raster, points.latitude, source, of_control, of="geoid")
        known = of_control.completed_by(source)
        target = replace(source, ellipsoid=known.ellipsoid, tide_system=known.tide_system)
    used = flags == "ok"
    if fit and used.sum() < FEWEST_POINTS[fit]:
        raise InputError(
            f"--fit {fit} needs at least {FEWEST_POINTS[fit]} points, and {name} has "
            f"{used.sum()} in the raster. Choose a simpler fit."
        )
    misfits = points["value"] - raster
    place = points.latitude[used], points.longitude[used]
    surface, outliers = _fitted(fit or "bias", *place, misfits[used], name)
    columns = {"residual": misfits, "control": points["value"], "raster": raster}
    if fit:
        fitted = {"residual-after-fit": surface.residuals, "leave-one-out": surface.leave_one_out}
        for column, values in fitted.items():
            columns[column] = np.full(len(points), np.nan)
            columns[column][used] = values
    flags[used] = np.where(outliers, "outlier", "ok")
    units = dict.fromkeys(columns, quantity_named(quantity).unit)
    target = replace(target, surface="points", height=None)
    return Validation(
        given, fit, points.with_results(columns | {"flag": flags}, target, units), surface
    )


def _fitted(
    fit: str, latitude: Array, longitude: Array, misfits: Array, name: str
) -> tuple[CorrectorSurface | CollocationSurface, Array]:
    """The surface, and which points are outliers."""
    if fit == COLLOCATION:
        hybrid = fit_collocation(latitude, longitude, misfits)
        return hybrid, hybrid.outliers
    surface = fit_surface(fit, latitude, longitude, misfits)
    if surface.rank < PARAMETER_COUNTS[fit]:
        warn(
            f"The points of {name} fix only {surface.rank} parameters of --fit {fit}, so it holds "
            "only where they lie. Choose a simpler fit."
        )
    return surface, find_outliers(surface.basis(latitude, longitude), misfits)


def misfit_by_baseline(
    latitude: Array, longitude: Array, columns: dict[str, Array]
) -> list[dict[str, float]]:
    """The rms difference of each column between two points, by their distance in km."""
    some = np.random.default_rng(0).permutation(latitude.size)[:_MOST_FOR_BASELINES]
    chords = scipy.spatial.distance.pdist(unit_vectors(latitude[some], longitude[some]))
    lengths = arc_of_chord(chords) * MEAN_RADIUS / 1000
    classes = np.digitize(lengths, _BASELINES)
    counts = np.bincount(classes)
    means = {"length_km": group_means(classes, lengths)}
    for name, values in columns.items():
        squares = scipy.spatial.distance.pdist(values[some, None], "sqeuclidean")
        means[name] = np.sqrt(group_means(classes, squares))
    return [
        {"pairs": int(counts[k]), **{name: float(values[k]) for name, values in means.items()}}
        for k in np.flatnonzero(counts >= _FEWEST_PAIRS)
    ]


def _check_units(points: Points, raster: Array, quantity: str, name: str) -> None:
    """Refuse control values in another unit, of the other sign, or beyond any on Earth."""
    control, unit = points["value"], quantity_named(quantity).unit
    misfit, size, datum_offset = typical(control - raster), typical(raster), DATUM_OFFSET[unit]
    for mistake, factor in other_units(unit).items():
        # A topography may differ from its control by an offset as large as itself.
        is_evidence = misfit > datum_offset or not 0.2 < factor < 20
        if is_evidence and typical(control * factor - raster) < 0.5 * min(size, misfit):
            raise InputError(
                f"{name}: the values are about {1 / factor:.3g} times the raster's, as if they "
                f"were in {mistake}. Give both in {unit}."
            )
    if misfit > datum_offset and typical(control + raster) < 0.1 * misfit:
        raise InputError(
            f"{name}: the values are the raster's with the opposite sign. A geoid height is "
            "h − H, ellipsoidal less physical; check the sign, or the order in --columns."
        )
    remedy = "Check the unit and --columns, and leave missing values empty."
    require_plausible(control, quantity, name, remedy, points.lines)
    if abs(offset := np.nanmedian(control - raster)) > datum_offset:
        warn(
            f"{name} differs from the raster by {offset:.4g} {unit}, more than a datum explains. "
            "Check --columns, the unit and --input-ellipsoid."
        )


def typical(values: Array) -> float:
    """The median size of the finite values."""
    finite = np.abs(values[np.isfinite(values)])
    return float(np.median(finite)) if finite.size else np.inf
