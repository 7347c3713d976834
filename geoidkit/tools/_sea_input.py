"""Reading sea-surface heights of every kind onto one ellipsoid, in the mean-tide system."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions, converted_heights
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ..geodesy.region import Region
from ..geodesy.sampling import sample_grid
from ..geodesy.sea_heights import SeaHeights
from ..interfaces.files import Source
from ..io.rasters import is_raster, read_grid
from ..io.reading import reader_for
from ..io.sources import sources_in
from ..io.tables import read_points
from ..runtime.errors import InputError, warn
from ..runtime.resources import require_memory
from ._sea_options import SeaOptions

_HIGHEST_SEA = 130.0  # m; the geoid stays between −107 and 86
_BYTES_PER_HEIGHT = 600
_NOT_DATA_SUFFIXES = (
    *(".md", ".rst", ".pdf", ".html", ".htm", ".png", ".jpg", ".json", ".xml"),
    *(".md5", ".sha256", ".log", ".prj", ".dbf", ".shx", ".cpg", ".qmd", ".ini"),
)
_NOT_DATA_NAMES = ("readme", "read_me", "licen", "copying", "changelog", "manifest", "checksum")
_ANOMALY_NAMES = ("sla", "ssha")


@dataclass(frozen=True, eq=False)
class HeightReader:
    """Reads the heights that lie in `region`, or all of them, onto `ellipsoid`."""

    options: SeaOptions
    ellipsoid: Ellipsoid
    region: Region | None

    def read(self) -> tuple[list[SeaHeights], Counter[str]]:
        """The files that have usable heights, and counts of what was read and dropped."""
        files: list[SeaHeights] = []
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
                files.append(self._converted(name, _rows(heights, inside), counts))
                kept += len(files[-1].height)
            if kept > checked + 100_000:  # asking the system takes as long as reading a pass
                checked, remedy = kept, "Use a smaller --region or fewer files."
                require_memory(_BYTES_PER_HEIGHT * kept, f"Processing {kept:,} heights", remedy)
        if not kept:
            raise InputError(self._why_empty(counts, extents))
        return [heights for heights in files if heights.height.size], counts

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
        for item in self.options.ssh:
            if isinstance(item, SeaHeights):
                yield "the heights", item
            elif isinstance(item, Grid):
                yield "the grid", self._from_grid(item)
            elif isinstance(item, Points):
                yield "the points", self._from_table(item)
            else:
                yield from self._files(Path(item), counts)

    def _files(self, path: Path, counts: Counter[str]) -> Iterator[tuple[str, SeaHeights]]:
        skipped = []
        for source in sources_in([path]):
            if reader := reader_for(source, "altimetry"):
                yield source.name, reader.read(source, {})
            elif source.name != str(path) and _is_not_data(source):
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
        points = read_points(
            table,
            optional=("time", "mission", "pass"),
            quantity="ssh",
            columns=self.options.columns,
            crs=self.options.input_crs,
        )
        header = str(points.provenance.get("columns", {}).get("value", "")).lower()
        return SeaHeights(
            points.latitude,
            points.longitude,
            points["value"],
            points.conventions,
            time=points.columns.get("time"),
            mission=points.columns.get("mission"),
            passes=points.columns.get("pass"),
            anomalies=re.split(r"[^a-z]", header)[0] in _ANOMALY_NAMES,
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

    def _converted(self, name: str, heights: SeaHeights, counts: Counter[str]) -> SeaHeights:
        subject = "The ellipsoid of the heights", "The tide system of the heights"
        if heights.anomalies:
            before = len(heights.height)
            heights = self._with_mean_surface(name, heights)
            counts["beyond_mean_sea_surface"] += before - len(heights.height)
            subject = "The mean sea surface's ellipsoid", "The mean sea surface's tide system"
        stated = heights.conventions
        ellipsoid = stated.ellipsoid or self.options.input_ellipsoid
        if ellipsoid is None:
            warn(
                f"{subject[0]} is unknown and is taken as {self.ellipsoid}; TOPEX and WGS84 are "
                "0.7 m apart. Set --input-ellipsoid."
            )
        tide_system = stated.tide_system or self.options.input_tide_system
        if tide_system is None:
            warn(
                f"{subject[1]} is unknown and is taken as mean-tide, as is usual in altimetry. "
                "Set --input-tide-system."
            )
        _require_metres(name, heights.height)
        source = Conventions(
            ellipsoid=parse_ellipsoid(ellipsoid or self.ellipsoid, "--input-ellipsoid"),
            tide_system=tide_system,
        )
        conventions = Conventions(
            ellipsoid=self.ellipsoid, tide_system="mean-tide", simulated=stated.simulated
        )
        height = converted_heights(heights.height, heights.latitude, source, conventions, of="sea")
        converted = replace(heights, height=height, conventions=conventions)
        possible = np.abs(height) < _HIGHEST_SEA  # lakes, and fill values such as 9999
        counts["impossible"] += int(np.count_nonzero(~possible))
        return _rows(converted, possible)


def _require_metres(name: str, height: Array) -> None:
    values, repeats = np.unique(height[np.abs(height) > _HIGHEST_SEA], return_counts=True)
    if values.size > 0.5 * (height.size - repeats.max(initial=0)) and values.size > 20:
        raise InputError(
            f"{name} has heights from {values[0]:.6g} to {values[-1]:.6g}, but the sea lies within "
            f"{_HIGHEST_SEA:.0f} m of the ellipsoid. Convert them to metres, or set --columns."
        )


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
