"""From sea-surface heights to the topography, and on to the marine geoid and gravity anomaly."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import converted_heights
from ..geodesy.data import Grid
from ..geodesy.model import GravityModel
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import MODEL_ONLY
from ..geodesy.region import Region
from ..geodesy.sampling import sample_grid
from ..harmonics.reference import Reference
from ..harmonics.synthesis.evaluation import synthesize_grid
from ..interfaces.filter import Filter
from ..interfaces.geoid_method import GeoidMethod
from ..interfaces.options import Option
from ..registry import installed_plugins
from ..runtime.errors import InputError, warn
from ..runtime.progress import stage
from . import topography
from .inversion import Inversion
from .land import Coverage, Land, land_or_no_data
from .land_fill import missing_from, shows_in
from .residuals import EditedHeights, EditingSettings, above_geoid, edited, model_heights
from .tracks import KM_PER_DEGREE, Tracks

_LEAST_MARGIN_KM = 250.0
_LEAST_LAND_SHARE = 0.005


class TopographySettings(EditingSettings):
    filter: Annotated[
        str, Option("The filter that forms the topography.", plugins="filters", advanced=True)
    ] = "gaussian"
    filter_width: Annotated[
        float | None,
        Option(
            "The topography filter's full width at half maximum, in km. By default the model's "
            "shortest wavelength, but at least 100 km and wide enough for the gaps between tracks.",
            unit="km",
            minimum=1,
            maximum=5000,
        ),
    ] = None


def _inverts_heights(method: GeoidMethod) -> bool:
    gives = {"height-anomaly", "gravity-anomaly"} <= set(method.gives)
    return gives and "height-anomaly" in method.takes


class GravitySettings(TopographySettings):
    method: Annotated[
        str,
        Option(
            "How heights become gravity: fft, or a method plugin that takes height anomalies, such "
            "as collocation.",
            choices=("fft",),
            plugins="methods",
            suits=_inverts_heights,
        ),
    ] = "fft"
    low_pass: Annotated[
        float | None,
        Option(
            "Also halve this wavelength, in km, and remove shorter ones. By default the signal and "
            "noise found in the heights decide alone.",
            label="Low-pass",
            unit="km",
            minimum=2,
            maximum=1000,
        ),
    ] = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Altimetry:
    """Mean-tide heights at sea above the reference's ellipsoid, and the `nodes` of the output.

    `region` reaches as far as the heights that count. `land_from` names what gave the `coast`.
    `land_model` is asked only if there is land to fill. `counts` tells what was read and dropped.
    """

    tracks: Tracks
    gridded: bool
    simulated: bool
    counts: Mapping[str, int]
    nodes: Nodes
    region: Region
    reference: Reference
    coast: Land | None
    land_from: str
    land_model: Callable[[], GravityModel] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class TopographySolution:
    """`residuals` are the heights less the mean-tide geoid.

    `land` also holds wherever there are no data, and `fill` is what the reference lacks there.
    `surface` is the topography on nodes that reach beyond those of `sst`. The filter keeps half
    the amplitude at the wavelength `resolution`; both that and `filter_width` are in km.
    """

    altimetry: Altimetry
    residuals: EditedHeights
    coverage: Coverage
    land: Land
    fill: Reference | None
    filter_width: float
    resolution: float
    surface: Grid
    sst: Grid


@dataclass(frozen=True, eq=False, kw_only=True)
class GravitySolution:
    """The restored fields, and in `added` what the heights changed of the reference's gravity.

    `figures` holds the noise, the resolution and the like of each tile of the inversion.
    """

    topography: TopographySolution
    geoid: Grid
    anomaly: Grid
    added: Grid
    figures: list[dict[str, float]]

    def mean_sea_surface(self) -> Grid:
        sst, geoid = self.topography.sst, self.geoid
        mean_tide = converted_heights(
            geoid.values, sst.nodes.y[:, None], geoid.conventions, sst.conventions, of="geoid"
        )
        conventions = replace(sst.conventions, zero_degree=None)
        return Grid(sst.nodes, {"mean-sea-surface": mean_tide + sst.values}, conventions)


def margin_km(filter_width: float | None, model: GravityModel) -> float:
    """Three standard deviations of the Gaussian, and room for the inversion's far zone."""
    filter_width = filter_width or topography.default_width(
        topography.independent_degree(model), None
    )
    return max(1.3 * filter_width, _LEAST_MARGIN_KM)


def solve_topography(
    altimetry: Altimetry, settings: TopographySettings, *, needs_area: bool = False
) -> TopographySolution:
    """SST = SSH − N along the tracks, edited, adjusted and filtered onto the nodes."""
    reference, nodes = altimetry.reference, altimetry.nodes
    plugin: Filter = installed_plugins().get("filters", settings.filter, "--filter")
    degree = topography.resolved_degree(reference.model)
    with stage(0.0, 0.4, "Subtracting the geoid"):
        tracks = above_geoid(altimetry.tracks, reference)
    with stage(0.4, 0.75, "Editing and adjusting"):
        as_given = EditedHeights(tracks, {"heights_used": len(tracks)})
        residuals = as_given if altimetry.gridded else edited(tracks, settings)
        tracks = residuals.tracks
    with stage(0.75, 1.0, "Filtering"):
        coverage = Coverage.of(tracks.positions, altimetry.region)
        if needs_area and coverage.gap is None:
            raise InputError(
                "The heights lie on single lines that enclose no area, and gravity depends on the "
                "slope across a track too. Give more passes; geoidkit sst works with one."
            )
        filter_width = settings.filter_width or topography.default_width(
            topography.independent_degree(reference.model), coverage.gap
        )
        _warn_of_unresolved_geoid(filter_width, reference.model.name, degree)
        land = land_or_no_data(altimetry.coast, coverage, filter_width)
        margin = min(margin_km(settings.filter_width, reference.model), 1.3 * filter_width)
        working = topography.WorkingNodes.around(nodes, margin, filter_width / 8)
        barrier = land(*working.nodes.coordinates())
        has_coast = coverage.gap is not None and barrier[working.window].mean() > _LEAST_LAND_SHARE
        fill, lacking = _land_fill(altimetry, tracks) if has_coast else (None, 0.0)
        filled = tracks.with_values(tracks.values - lacking)
        values = topography.filter_heights(
            plugin, filled, working.nodes, filter_width, coverage.gap, barrier
        )
        if fill is not None:
            values += _filtered_fill(plugin, fill, working.nodes, filter_width)
    inside = values[working.window].copy()
    if np.isnan(inside).all():
        raise InputError(f"No node of --region {nodes.region} lies at sea near a height. Move it.")
    simulated = altimetry.simulated or reference.model.simulated
    conventions = replace(
        reference.conventions("geoid"), tide_system="mean-tide", simulated=simulated
    )
    return TopographySolution(
        altimetry=altimetry,
        residuals=residuals,
        coverage=coverage,
        land=land,
        fill=fill,
        filter_width=filter_width,
        resolution=plugin.half_amplitude_wavelength(filter_width),
        surface=Grid(working.nodes, {"sst": values}),
        sst=Grid(nodes, {"sst": inside}, conventions, provenance={"filter_width_km": filter_width}),
    )


def solve_gravity(altimetry: Altimetry, settings: GravitySettings) -> GravitySolution:
    """The topography, then the inversion of the heights without it, with the model restored."""
    reference, nodes = altimetry.reference, altimetry.nodes
    with stage(0.0, 0.4):
        sea = solve_topography(altimetry, settings, needs_area=True)
    methods = installed_plugins().all("methods")
    method = None if settings.method == "fft" else methods[settings.method]
    with stage(0.4, 0.9, "Inverting"):
        residual = inversion_for(sea, settings.low_pass, method).solve(nodes)
    with stage(0.9, 1.0, "Restoring the model"):
        restored = synthesize_grid(reference, ["geoid", "gravity-anomaly"], nodes)
    simulated, model_only = sea.sst.conventions.simulated, np.isnan(sea.sst.values)
    conventions = replace(reference.conventions("ellipsoid", 0.0), simulated=simulated)
    geoid, anomaly = (
        Grid(nodes, {name: restored[name] + part, MODEL_ONLY: 1.0 * model_only}, conventions)
        for name, part in (("geoid", residual.geoid), ("gravity-anomaly", residual.anomaly))
    )
    added = Grid(
        nodes, {"gravity-anomaly": np.where(model_only, np.nan, residual.anomaly)}, conventions
    )
    return GravitySolution(
        topography=sea, geoid=geoid, anomaly=anomaly, added=added, figures=residual.figures
    )


def inversion_for(
    sea: TopographySolution, low_pass: float | None, method: GeoidMethod | None
) -> Inversion:
    """With the topography taken out, since it is no part of the gravity field."""
    surface = Grid(sea.surface.nodes, {"sst": topography.spread(sea.surface.values)})
    tracks = sea.residuals.tracks
    short = tracks.values - sample_grid(surface, tracks.latitude, tracks.longitude, method="cubic")
    return Inversion(
        tracks=tracks.with_values(short).where(np.isfinite(short)),
        land=sea.land,
        filter_width=sea.filter_width,
        reference_degree=sea.altimetry.reference.model.max_degree,
        low_pass=low_pass,
        fill=sea.fill,
        method=method,
    )


def _land_fill(altimetry: Altimetry, tracks: Tracks) -> tuple[Reference | None, Array | float]:
    """What the land model has and the reference lacks, and its value under each height."""
    reference, degree = altimetry.reference, altimetry.reference.model.max_degree
    if altimetry.land_model is None or degree < topography.LOWEST_USEFUL_DEGREE:
        return None, 0.0
    fuller = altimetry.land_model()
    if fuller.max_degree <= degree:
        return None, 0.0
    fill = missing_from(reference, fuller)
    lacking = model_heights(fill, "height-anomaly", tracks.latitude, tracks.longitude)
    if shows_in(tracks, lacking):
        return fill, lacking
    warn(f"The heights do not show what {fuller.name} adds, so it does not fill the land.")
    return None, 0.0


def _warn_of_unresolved_geoid(filter_width: float, model: str, degree: int) -> None:
    if filter_width < 0.7 * 360 * KM_PER_DEGREE / max(degree, 1):
        warn(
            f"A filter of {filter_width:.0f} km passes wavelengths that {model} "
            f"lacks beyond degree {degree}, so part of the geoid stays in the topography. Use a "
            "larger --filter-width or a model of higher degree."
        )


def _filtered_fill(plugin: Filter, fill: Reference, nodes: Nodes, filter_width: float) -> Array:
    """Short waves cancel only in a whole window, so the fill is filtered over land and sea.

    Taken from the heights before and put back so, it changes the topography only near the coast.
    """
    latitude, longitude = nodes.coordinates()
    heights = synthesize_grid(fill, ["height-anomaly"], nodes)["height-anomaly"]
    state = plugin.start(nodes, width=filter_width)
    state.add(latitude, longitude, heights, 1 / np.maximum(np.cos(np.radians(latitude)), 1e-4))
    return state.estimate()[0]
