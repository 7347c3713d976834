"""Converting a LAS or LAZ cloud chunk by chunk. Only Z and the CRS change."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...geodesy.arrays import Array
from ...heights.separation import Tally
from ...interfaces.files import Source
from ...runtime.errors import InputError, warn
from ...runtime.progress import report_progress, stage
from ..inputs.height_conversion import (
    HeightConversionOptions,
    Plan,
    plan_conversion,
    settled_reference,
)
from ..provenance import SOFTWARE
from ..sources import PathLike, single_source, sources_in
from ..vertical import HeightReference
from .las_records import Record, crs_records, is_about_crs, read_records, stated_reference
from .output import (
    FOOTPRINT_SAMPLES,
    Converted,
    WrittenFile,
    check_tally,
    footprint,
    in_turn,
    provenance_of,
    require_room,
    staged_output,
)

_CHUNK_BYTES = 1 << 24
_LAZ_CHUNK = 50_000  # points that are compressed together
_LARGEST_Z = 2**31 - 1
_LARGEST_CHANGE = 250.0  # m


def is_cloud(given: object) -> bool:
    if isinstance(given, Source):
        return given.head.startswith(b"LASF")
    if hasattr(given, "kind") or Path(str(given)).is_dir():
        return False
    return any(map(is_cloud, islice(sources_in([str(given)]), 1)))


@dataclass(frozen=True, eq=False)
class _Cloud:
    source: Source
    header: Any
    records: list[Record]
    extended_records: list[Record]

    def stated(self) -> HeightReference:
        records, as_wkt = self.records + self.extended_records, self.header.global_encoding.wkt
        return stated_reference(records, self.source.name, prefers_wkt=bool(as_wkt))

    def chunks(self) -> Iterator[Any]:
        import laspy

        count, expected = 0, self.header.point_count
        size = _LAZ_CHUNK * max(_CHUNK_BYTES // self.header.point_format.size // _LAZ_CHUNK, 1)
        with (
            _naming_damage(self.source.name),
            laspy.open(_seekable(self.source), read_evlrs=False) as reader,
        ):
            for points in reader.chunk_iterator(size):
                count += len(points)
                yield points
            if count != expected:
                raise EOFError(f"it holds {count:,} of its {expected:,} points")


def convert_cloud(cloud: PathLike, output: PathLike, options: HeightConversionOptions) -> Converted:
    options.refuse(("input_band",), "is for a DEM, not for a cloud")
    destination = Path(output)
    is_packed = destination.suffix.lower() == ".laz"
    if destination.name.lower().endswith(".copc.laz"):
        raise InputError(
            f"{destination}: COPC is not written. Write a plain .laz, and index that with PDAL."
        )
    with single_source(cloud) as source:
        opened = _open(source, packs=is_packed)
        _check_carried_over(opened)
        name, stated = source.name, opened.stated()
        header, records = opened.header, opened.records + opened.extended_records
        given = settled_reference(stated, name, options, is_cloud=True)
        with stage(0.0, 0.2, "Preparing the geoid"):
            low, high = _bounds(opened)
            x, y = np.meshgrid(*(low[k] + (high - low)[k] * FOOTPRINT_SAMPLES for k in (0, 1)))
            plan = plan_conversion(given, footprint(given, x, y, name), name, options)
        provenance = provenance_of(options, plan.wanted)
        new = crs_records(records, stated, plan.wanted, provenance, as_wkt=header.version.minor > 3)
        header = _output_header(opened, plan, new, (low[2], high[2]), options.drop_outside)
        with stage(0.2, 1.0, "Converting"), staged_output(destination, [Path(cloud)]) as path:
            tally = _write(opened, header, plan, path, (low, high), is_packed, options.drop_outside)
            _check_outside(tally, plan, name, options.drop_outside)
    written = WrittenFile("cloud", destination, plan.wanted.unit.symbol)
    return Converted(written, tally, plan.wanted, destination)


def describe_cloud(source: Source) -> dict[str, Any]:
    cloud = _open(source, packs=False)
    header, stated, (low, high) = cloud.header, cloud.stated(), _bounds(cloud)
    return {
        "format": f"LAS {header.version}, point format {header.point_format.id}",
        "kind": "point cloud",
        "points": header.point_count,
        "crs": getattr(stated.horizontal, "name", "not stated"),
        "vertical_crs": stated.vertical_name or "not stated",
        "height_kind": stated.conventions.height_kind or "not stated",
        "height_unit": stated.unit_stated.title if stated.unit_stated else "not stated",
        "bounds": [
            {"axis": axis, "min": least, "max": most}
            for axis, least, most in zip("xyz", low.tolist(), high.tolist(), strict=True)
        ],
    }


def _check_carried_over(cloud: _Cloud) -> None:
    name, encoding = cloud.source.name, cloud.header.global_encoding
    if encoding.waveform_data_packets_internal:
        raise InputError(
            f"{name} holds waveforms, which cannot be carried over. Move them to a .wdp file, "
            "or remove them, with LAStools or PDAL."
        )
    if encoding.waveform_data_packets_external:
        warn(f"{name} has its waveforms in a .wdp file. Copy that under the output's name.")
    if any(record.user == "copc" for record in cloud.records):
        warn(f"{name} is a COPC file, and the output a plain one. PDAL can index it again.")


def _seekable(source: Source) -> BinaryIO:
    return source.open() if source.path else io.BytesIO(source.read_bytes())


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    from laspy import LaspyException

    try:
        yield
    except InputError:
        raise
    except (LaspyException, RuntimeError, ValueError, EOFError, OSError, struct.error) as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Fetch it again.") from error


def _open(source: Source, *, packs: bool) -> _Cloud:
    name = source.name
    is_packed = source.head[104:105] >= b"\x80" or packs
    for package in ("laspy", "lazrs")[: 1 + is_packed]:
        if find_spec(package) is None:
            raise InputError(
                f"{name} needs the package {package}. Install it with "
                "pip install laspy lazrs, or install geoidkit with its extra, geoidkit[clouds]."
            )
    import laspy

    with _naming_damage(name), _seekable(source) as stream:
        start, first_point, count = struct.unpack_from("<HII", source.head, 94)
        if 54 * count > first_point:
            raise ValueError("its header lists more records than it has room for")
        header = laspy.LasHeader.read_from(stream)
        stream.seek(start)
        records = read_records(stream, count, name, extended=False)
        stream.seek(header.start_of_first_evlr)
        # Waveforms are kept as one such record, of any size.
        count = header.number_of_evlrs * (not header.global_encoding.waveform_data_packets_internal)
        extended = read_records(stream, count, name, extended=True)
        if not (np.isfinite([header.scales, header.offsets]).all() and (header.scales > 0).all()):
            raise ValueError("its scales or offsets are not numbers")
    if not header.point_count:
        raise InputError(f"{name} holds no points. Check that it is the right file.")
    return _Cloud(source, header, records, extended)


def _extent(points: Any) -> Array:
    axes = [np.asarray(axis) for axis in (points.x, points.y, points.z)]
    return np.array([[axis.min() for axis in axes], [axis.max() for axis in axes]])


def _bounds(cloud: _Cloud) -> tuple[Array, Array]:
    """The header's, unless the first points show that it was never filled in."""
    header, chunks = cloud.header, cloud.chunks()
    low, high = _extent(next(chunks))
    inside = (header.mins - header.scales <= low) & (high <= header.maxs + header.scales)
    if inside.all() and np.abs([header.mins, header.maxs]).max() < 1e9:
        return header.mins, header.maxs
    for least, most in map(_extent, chunks):
        low, high = np.minimum(low, least), np.maximum(high, most)
    return low, high


def _carried(records: list[Record], drops: bool) -> list[Record]:
    """Without those that describe the old CRS, the old compression or the old points' places."""
    stale = ("copc", "laszip encoded")
    return [
        record
        for record in records
        if not (
            is_about_crs(record)
            or record.user in stale
            or (drops and record[:2] == ("LAStools", 30))
        )
    ]


def _as_laspy(records: list[Record]) -> list[Any]:
    from laspy import VLR

    return [VLR(*record) for record in records]


def _output_header(
    cloud: _Cloud, plan: Plan, crs: list[Record], heights: tuple[float, float], drops: bool
) -> Any:
    header = deepcopy(cloud.header)
    header.vlrs[:] = _as_laspy(_carried(cloud.records, drops) + crs)
    header.generating_software = SOFTWARE
    if header.version.minor == 0:  # laspy does not write 1.0, and 1.1 has the same layout
        header.version = header.version._replace(minor=1)
    if isinstance(system := header.system_identifier, bytes):  # laspy writes only ASCII
        header.system_identifier = system.decode("ascii", "ignore")
    if header.version.minor > 3:
        header.global_encoding.wkt = True
    # The scale and the offset stay, unless another unit is coarser or Z would overflow.
    ratio, scale = plan.given.unit.factor / plan.wanted.unit.factor, header.scales[2]
    scale /= 10 if ratio < 0.9 else 1
    middle = ratio * (heights[0] + heights[1]) / 2
    reach = ratio * (heights[1] - heights[0]) / 2 + _LARGEST_CHANGE / plan.wanted.unit.factor
    if abs(middle - header.offsets[2]) + reach > _LARGEST_Z * scale:
        header.offsets[2] = round(middle)
        while reach + 1 > _LARGEST_Z * scale:
            scale *= 10
    header.scales[2] = scale
    return header


def _convert(
    plan: Plan, header: Any, bounds: tuple[Array, Array], name: str, points: Any
) -> tuple[Any, Tally]:
    """The points that the geoid covers, packed for the output's `header`."""
    from laspy import PackedPointRecord

    x, y = np.asarray(points.x), np.asarray(points.y)
    heights = np.asarray(points.z) * plan.given.unit.factor
    changes = plan.separation.at_points(*plan.given.degrees(x, y), heights)
    tally, records = Tally.of(heights, changes), points.array
    stored = ((heights + changes) / plan.wanted.unit.factor - header.offsets[2]) / header.scales[2]
    strays = False
    if tally.outside:
        covered = ~np.isnan(changes)
        lost = np.column_stack([x[~covered], y[~covered]])
        slack = header.scales[:2]
        strays = bool(((lost < bounds[0][:2] - slack) | (lost > bounds[1][:2] + slack)).any())
        records, stored = records[covered], stored[covered]
    if strays or np.abs(stored).max(initial=0) > _LARGEST_Z:
        raise InputError(
            f"{name} has points beyond the bounds in its header. Repair those, with lasinfo "
            "-repair or pdal translate."
        )
    records = records if records.flags.writeable else records.copy()
    records["Z"] = np.rint(stored)
    return PackedPointRecord(records, header.point_format), tally


def _write(
    cloud: _Cloud,
    header: Any,
    plan: Plan,
    path: Path,
    bounds: tuple[Array, Array],
    is_packed: bool,
    drops: bool,
) -> Tally:
    from laspy import LaspyException, LasWriter
    from laspy.vlrs.vlrlist import VLRList

    total, convert = Tally(), partial(_convert, plan, header, bounds, cloud.source.name)
    try:
        with path.open("wb+") as stream:
            writer = LasWriter(stream, header, do_compress=is_packed, closefd=False)
            for points, tally in in_turn(convert, cloud.chunks()):
                total += tally
                if drops or not total.outside:  # else go on only to count them
                    writer.write_points(points)
                report_progress(total.read / cloud.header.point_count)
            if extended := _carried(cloud.extended_records, drops):
                writer.write_evlrs(VLRList(_as_laspy(extended)))
            writer.close()
    except (LaspyException, RuntimeError) as error:  # lazrs hides the system's error
        require_room(path)
        raise OSError(str(error)) from error
    return total


def _check_outside(tally: Tally, plan: Plan, name: str, drops: bool) -> None:
    check_tally(tally, plan, name, "points")
    if tally.outside:
        finding = (
            f"{name}: {tally.outside:,} of {tally.read:,} points lie outside {plan.geoid_name} or "
            "beside its nodata"
        )
        if not drops:
            raise InputError(
                f"{finding}, and a cloud has no way to say that a height is missing. Give a geoid "
                "that covers them, or leave them out with --drop-outside."
            )
        warn(f"{finding}. They are left out.")
