"""Reading sea-surface heights of every kind onto one ellipsoid, in the mean-tide system."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any, cast

import numpy as np

from ...geodesy.along_track import SeaHeights
from ...geodesy.arrays import Array
from ...geodesy.conventions import Conventions, converted_heights, settle_conventions
from ...geodesy.data import Grid, Points
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.model import GravityModel
from ...geodesy.nodes import Nodes
from ...geodesy.quantities import implausible, require_plausible
from ...geodesy.region import Region, parse_spacing, warn_of_narrow_filter
from ...geodesy.sampling import sample_grid
from ...interfaces.files import Source
from ...interfaces.options import Option
from ...marine.chain import Altimetry, margin_km
from ...marine.land import Land, land_in_mask, land_where
from ...marine.tracks import KM_PER_DEGREE, Tracks, assemble
from ...runtime.errors import InputError, warn
from ...runtime.resources import require_memory
from ..models import load_model
from ..rasters import is_raster, read_grid
from ..reading import ReadersCrashed, reader_for
from ..sources import PathLike, sources_in
from ..tables.names import parse_name
from .dem import DemOptions, read_dem
from .options import SPACING, Band, InputConventions, RegionOption, TableOptions, name_of
from .reference import Model, ReferenceOptions

SeaInput = SeaHeights | Points | Grid | PathLike

_BYTES_PER_HEIGHT = 600
_NOT_DATA_SUFFIXES = (
    *(".md", ".rst", ".pdf", ".html", ".htm", ".png", ".jpg", ".json", ".xml"),
    *(".md5", ".sha256", ".log", ".prj", ".dbf", ".shx", ".cpg", ".qmd", ".ini"),
)
_NOT_DATA_NAMES = ("readme", "read_me", "licen", "copying", "changelog", "manifest", "checksum")
_ANOMALY_NAMES = ("sla", "ssha")


class AltimetryOptions(DemOptions, TableOptions, InputConventions, ReferenceOptions):
    ssh: Annotated[
        Sequence[SeaInput] | SeaInput,
        Option(
            "Sea-surface heights: altimetry products, tables or a mean sea surface grid, as files, "
            "folders or archives.",
            label="Sea-surface heights",
            reads=("altimetry", "points", "grid"),
            roles=("value", "time", "mission", "pass"),
        ),
    ] = field(kw_only=False)
    region: RegionOption = None
    spacing: Annotated[str | float, SPACING] = "2m"
    model: Model = "egm2008"
    mask: Annotated[
        Grid | PathLike | None,
        Option(
            "A raster that is 0 at sea and anything else on land. Without it or a DEM, wide gaps "
            "in the heights count as land.",
            label="Land mask",
            reads=("grid",),
            columns_option="dem_columns",
        ),
    ] = None
    land_model: Annotated[
        GravityModel | PathLike,
        Option(
            "The model that fills the land, if its degree is above the reference's; normal for "
            "none.",
            kind="model",
            metavar="NAME|FILE",
            plugins="models",
            reads=("model",),
            advanced=True,
        ),
    ] = "egm2008"
    mean_sea_surface: Annotated[
        Grid | PathLike | None,
        Option(
            "The mean sea surface to add to files that hold only anomalies.",
            reads=("grid",),
            columns_option="dem_columns",
            advanced=True,
        ),
    ] = None
    band: Band = None


def read_altimetry(
    options: AltimetryOptions, filter_width: float | None, tide_system: str | None = None
) -> Altimetry:
    """The heights that a filter of this width needs, and the reference in this tide system."""
    warn_of_narrow_filter(filter_width, parse_spacing(options.spacing))
    nodes = None if options.region is None else Nodes.covering(options.region, options.spacing)
    reference = options.reference(options.model, tide_system)
    margin = margin_km(filter_width, reference.model) / KM_PER_DEGREE
    wanted = None if nodes is None else nodes.region.padded(margin)
    files, counts = _HeightReader(options, reference.ellipsoid, wanted).read()
    tracks = assemble(files)
    nodes = nodes or _nodes_around(tracks, options.spacing)
    region, found = nodes.region.padded(margin), {key: n for key, n in counts.items() if n}
    coast = read_land(options.mask, options, region, tracks)
    if coast is not None:
        if (dry := coast(tracks.latitude, tracks.longitude)).all():
            raise InputError(
                "Every height lies on land. --mask must be 0 at sea, and --dem at or below 0."
            )
        tracks, found["on_land"] = tracks.where(~dry), int(dry.sum())
    land_model = partial(
        load_model,
        options.land_model,
        max_degree=None,
        epoch=None,
        gm=None,
        radius=None,
        ellipsoid=reference.ellipsoid,
    )
    is_reference = options.land_model == options.model and options.model_degree is None
    return Altimetry(
        tracks=tracks,
        gridded=all(heights.gridded for heights in files),
        simulated=any(heights.conventions.simulated for heights in files)
        or all(name.startswith("simulated") for name in tracks.missions),
        counts=found,
        nodes=nodes,
        region=region,
        reference=reference,
        coast=coast,
        land_from="gaps" if coast is None else "dem" if options.mask is None else "mask",
        land_model=None if is_reference else land_model,
    )


def read_land(
    mask: Grid | PathLike | None, options: DemOptions, region: Region, tracks: Tracks | None = None
) -> Land | None:
    """From the mask or the DEM; None if neither is given."""
    if mask is not None and options.dem is not None:
        raise InputError("--mask and --dem both say where the land is. Give only one.")
    if mask is None:
        dem = read_dem(options, region)
        return None if dem is None else land_where(dem, dem.values > 0)
    grid = read_grid(mask, columns=options.dem_columns, option="--dem-columns", region=region)
    return land_in_mask(grid, tracks)


def _nodes_around(tracks: Tracks, spacing: str | float) -> Nodes:
    step = parse_spacing(spacing)
    extent = Region.around(tracks.latitude, tracks.longitude)
    west, south = (math.floor(edge / step) * step for edge in (extent.west, extent.south))
    east, north = (math.ceil(edge / step) * step for edge in (extent.east, extent.north))
    return Nodes.covering(
        Region(west, min(east, west + 360), max(south, -90), min(north, 90)), spacing
    )


@dataclass(frozen=True, eq=False)
class _HeightReader:
    """Reads the heights that lie in `region`, or all of them, onto `ellipsoid`."""

    options: AltimetryOptions
    ellipsoid: Ellipsoid
    region: Region | None

    def read(self) -> tuple[list[SeaHeights], Counter[str]]:
        """The files that have usable heights, and counts of what was read and dropped."""
        files: list[tuple[str, SeaHeights]] = []
        counts: Counter[str] = Counter()
        extents: list[tuple[float, float]] = []
        kept = checked = 0
        for name, heights in self._inputs(counts):
            counts["files"] += 1
            counts["heights_read"] += len(heights.height) + heights.flagged
            valid = np.isfinite(heights.height + heights.latitude + heights.longitude)
            counts["flagged"] += heights.flagged + int(np.count_nonzero(~valid))
            inside = valid.copy()
            if self.region is not None:
                inside &= self.region.contains(heights.latitude, heights.longitude)
            counts["outside_region"] += int(np.count_nonzero(valid & ~inside))
            step = max(len(valid) // 50, 1)
            extents += zip(
                heights.latitude[valid][::step], heights.longitude[valid][::step], strict=True
            )
            if inside.any():
                files.append(self._above_ellipsoid(name, _rows(heights, inside), counts))
                kept += len(files[-1][1].height)
            if kept > checked + 100_000:  # asking the system takes as long as reading a pass
                checked, remedy = kept, "Use a smaller --region or fewer files."
                require_memory(_BYTES_PER_HEIGHT * kept, f"Processing {kept:,} heights", remedy)
        if not kept:
            raise InputError(self._why_empty(counts, extents))
        return self._converted([file for file in files if file[1].height.size]), counts

    def _why_empty(self, counts: Counter[str], extents: list[tuple[float, float]]) -> str:
        if counts["beyond_mean_sea_surface"]:
            return "--mean-sea-surface covers none of the anomalies. Give one that does."
        if not extents:
            return "SSH holds no valid sea-surface height. Give altimetry files, tables or a grid."
        found = Region.around(*np.round(np.transpose(extents), 1))
        return (
            f"No height lies in or near --region {self.options.region}; they cover about {found}. "
            "Change --region, or set --columns if latitude and longitude are swapped."
        )

    def _inputs(self, counts: Counter[str]) -> Iterator[tuple[str, SeaHeights]]:
        for item in cast(list[SeaInput], self.options.ssh):
            if isinstance(item, SeaHeights):
                yield "The given altimetry", item
            elif isinstance(item, Grid):
                yield name_of(item), self._from_grid(item)
            elif isinstance(item, Points):
                yield name_of(item), self._from_table(item)
            else:
                yield from self._files(Path(item), counts)

    def _files(self, path: Path, counts: Counter[str]) -> Iterator[tuple[str, SeaHeights]]:
        skipped = []
        for source in sources_in([path]):
            reader = reader_for(source, "altimetry")
            if reader and not (reader.fallback and self.options.columns):  # then it is a table
                with suppress(ReadersCrashed):
                    yield source.name, reader.read(source, {})
                    continue
            if source.name != str(path) and _is_not_data(source):
                if not source.name.endswith(".json"):  # a table's own sidecar is no surprise
                    skipped.append(source.name)
            elif is_raster(source):
                yield source.name, self._from_grid(source)
            else:
                yield source.name, self._from_table(source)
        if skipped:
            counts["files_skipped"] += len(skipped)
            more = f" and {len(skipped) - 3} more" if len(skipped) > 3 else ""
            warn(f"Skipped as holding no heights: {', '.join(skipped[:3])}{more}.")

    def _from_table(self, table: Points | Source) -> SeaHeights:
        roles = ("time", "mission", "pass")
        points = self.options.read_table(table, optional=roles, quantity="ssh")
        header = str(points.provenance.get("columns", {}).get("value", ""))
        return SeaHeights(
            points.latitude,
            points.longitude,
            points["value"],
            points.conventions_of("value"),
            time=points.columns.get("time"),
            mission=points.columns.get("mission"),
            passes=points.columns.get("pass"),
            anomalies=parse_name(header).meaning == "sea-level-anomaly",
            gridded=_forms_grid(points),
            flagged=int(points.provenance.get("rows_dropped", 0)),
        )

    def _from_grid(self, raster: Grid | Source) -> SeaHeights:
        grid = read_grid(raster, band=self.options.band, region=self.region)
        sea = np.isfinite(grid.values)
        if sea.all() and self.options.mask is None and self.options.dem is None:
            warn(
                "The grid of heights has no gaps, so all of it is taken as sea. If its land is "
                "filled, give --mask or --dem."
            )
        latitude, longitude = grid.nodes.coordinates()
        return SeaHeights(
            latitude[sea],
            longitude[sea],
            grid.values[sea],
            grid.conventions,
            anomalies=grid.quantity.lower() in _ANOMALY_NAMES,
            gridded=True,
        )

    @cached_property
    def _mean_surface(self) -> Grid | None:
        if self.options.mean_sea_surface is None:
            return None
        return read_grid(
            self.options.mean_sea_surface,
            columns=self.options.dem_columns,
            option="--dem-columns",
            region=self.region,
        )

    def _with_mean_surface(self, name: str, heights: SeaHeights) -> SeaHeights:
        surface = self._mean_surface
        if surface is None:
            raise InputError(
                f"{name} holds sea-level anomalies only, with no heights above the ellipsoid. "
                "Give the mean sea surface that they refer to with --mean-sea-surface."
            )
        mean = sample_grid(surface, heights.latitude, heights.longitude, method="cubic")
        simulated = surface.conventions.simulated or heights.conventions.simulated
        conventions = replace(surface.conventions, simulated=simulated)
        total = replace(heights, height=heights.height + mean, conventions=conventions)
        return _rows(total, np.isfinite(mean))

    def _above_ellipsoid(
        self, name: str, heights: SeaHeights, counts: Counter[str]
    ) -> tuple[str, SeaHeights]:
        """The plausible heights, under the name of the file whose conventions they have."""
        if heights.anomalies:
            before, heights = len(heights.height), self._with_mean_surface(name, heights)
            counts["beyond_mean_sea_surface"] += before - len(heights.height)
            name = name_of(self.options.mean_sea_surface)
        impossible = implausible(heights.height, "ssh")  # lakes, and fill values such as 9999
        values, repeats = np.unique(heights.height[impossible], return_counts=True)
        if values.size > max(0.5 * (impossible.size - repeats.max(initial=0)), 20):
            require_plausible(
                heights.height, "ssh", name, "Convert them to metres, or set --columns."
            )
        counts["impossible"] += int(impossible.sum())
        return name, _rows(heights, ~impossible)

    def _converted(self, files: list[tuple[str, SeaHeights]]) -> list[SeaHeights]:
        options = self.options
        target = Conventions(ellipsoid=self.ellipsoid, tide_system="mean-tide")
        stated = [(name, heights.conventions) for name, heights in files]
        settled = settle_conventions(stated, options.input_ellipsoid, options.input_tide_system)
        converted = []
        for (_, heights), source in zip(files, settled, strict=True):
            subject = "the mean sea surface" if heights.anomalies else "the heights"
            if source.ellipsoid is None:
                warn(
                    f"The ellipsoid of {subject} is unknown and is taken as {self.ellipsoid}; "
                    "TOPEX and WGS84 are 0.7 m apart. Set --input-ellipsoid."
                )
            if source.tide_system is None:
                warn(
                    f"The tide system of {subject} is unknown and is taken as mean-tide, as is "
                    "usual in altimetry. Set --input-tide-system."
                )
            height = converted_heights(heights.height, heights.latitude, source, target, of="sea")
            conventions = replace(target, simulated=source.simulated)
            converted.append(replace(heights, height=height, conventions=conventions))
        return converted


def _forms_grid(points: Points) -> bool:
    """Tracks hardly ever repeat a coordinate; the nodes of a sea fill much of a rectangle."""
    if {"time", "mission", "pass"} & set(points.columns):
        return False
    rows, columns = (np.unique(axis).size for axis in (points.latitude, points.longitude))
    return min(rows, columns) > 2 and rows * columns < 5 * len(points)


def _is_not_data(source: Source) -> bool:
    name = Path(source.name.rpartition(":")[2]).name.lower()
    if source.suffix in _NOT_DATA_SUFFIXES or name.startswith(_NOT_DATA_NAMES):
        return True
    is_text = b"\0" not in source.head
    return is_text and sum(map(source.head.count, b"0123456789")) <= len(source.head) / 10


def _rows(heights: SeaHeights, kept: Array) -> SeaHeights:
    if kept.all():
        return heights
    columns: dict[str, Any] = {
        k: v[kept] for k, v in vars(heights).items() if isinstance(v, np.ndarray)
    }
    return replace(heights, **columns)
