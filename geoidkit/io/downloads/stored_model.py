"""A fetched model's file in the cache: a zip archive, whose CRCs show any damage.

``header.json`` has the format's version, the constants and the conventions. ``degrees-N`` holds
the degrees from N up to the next such member, uncompressed, as little-endian float64 indexed
[array, order, degree]: C, S and any errors. A cut model reads only the first few. A time-variable
model is stored at its reference epoch, and keeps its ``source.gfc`` for any other.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...geodesy.model import GravityModel
from ...interfaces.files import Source
from ...runtime.errors import InputError, warn
from ...runtime.resources import require_memory
from ..reading import reader_for
from .catalog import PublishedModel

VERSION = 1
_FORMAT = "geoidkit fetched model"
_DEGREES_PER_MEMBER = 64
_ARRAYS = ("cosine", "sine", "cosine_error", "sine_error")
_FACTS = ("name", "gm", "radius", "tide_system", "zero_degree", "provenance")
# What zipfile, json and NumPy raise for an archive that is not whole.
_DAMAGE = (OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError)


class DamagedCache(InputError):
    """Fetching again mends it."""


def read_source(source: Source, max_degree: int | None, epoch: float | None) -> GravityModel:
    if (reader := reader_for(source, "model")) is None:
        raise InputError(f"No installed reader knows {source.name}. Install geoidkit again.")
    options = {"max_degree": max_degree, "epoch": epoch, "gm": None, "radius": None}
    model: GravityModel = reader.read(source, options)
    return model


def store(
    path: Path, model: GravityModel, sha256: str, source: Path, warnings: Sequence[str]
) -> None:
    """`warnings` are those of reading the `source`; whoever uses the model must see them too."""
    arrays = {name: array for name in _ARRAYS if (array := getattr(model, name)) is not None}
    header = {
        "format": _FORMAT,
        "version": VERSION,
        "sha256": sha256,
        "max_degree": model.max_degree,
        "degrees_per_member": _DEGREES_PER_MEMBER,
        "arrays": list(arrays),
        "time_variable": "epoch" in model.provenance,
        "warnings": list(warnings),
        **{name: getattr(model, name) for name in _FACTS},
    }
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps(header, indent=1))
        for first in range(0, model.max_degree + 1, _DEGREES_PER_MEMBER):
            end = first + _DEGREES_PER_MEMBER
            band = np.array([array[first:end, :end].T for array in arrays.values()], "<f8")
            archive.writestr(f"degrees-{first}", band.tobytes())
        if header["time_variable"]:
            archive.write(source, "source.gfc", zipfile.ZIP_DEFLATED, 1)


def verified_header(path: Path, published: PublishedModel) -> dict[str, Any]:
    """The header, after a check of the whole file."""
    with _opened(path, published) as (archive, header):
        if member := archive.testzip():
            raise ValueError(f"bad CRC in {member}")
        _coefficients(archive, header, header["max_degree"])
        return header


def load(
    path: Path, published: PublishedModel, max_degree: int | None, epoch: float | None
) -> GravityModel:
    with _opened(path, published) as (archive, header):
        degree = header["max_degree"]
        degree = degree if max_degree is None else min(max_degree, degree)
        facts, warnings = {name: header[name] for name in _FACTS}, header["warnings"]
        text = archive.read("source.gfc") if epoch is not None and header["time_variable"] else b""
        arrays = {} if text else _coefficients(archive, header, degree)
    if text:
        model = read_source(Source(published.title, lambda: io.BytesIO(text)), degree, epoch)
        provenance = {**facts["provenance"], **model.provenance}
        return replace(model, tide_system=facts["tide_system"], provenance=provenance)
    for message in warnings:
        warn(message)
    return GravityModel(**arrays, **facts)


def _coefficients(archive: zipfile.ZipFile, header: dict[str, Any], degree: int) -> dict[str, Any]:
    names, size, step = header["arrays"], degree + 1, header["degrees_per_member"]
    require_memory(8 * len(names) * size**2, f"Reading {header['name']}", "Set --model-degree.")
    arrays = {name: np.zeros((size, size), order="F") for name in names}
    for first in range(0, size, step):
        end = min(first + step, header["max_degree"] + 1)
        stored = np.frombuffer(archive.read(f"degrees-{first}"), "<f8")
        for name, band in zip(names, stored.reshape(len(names), end, end - first), strict=True):
            arrays[name][first:end, :end] = band[:size, : size - first].T
    return arrays


@contextmanager
def _opened(path: Path, published: PublishedModel) -> Iterator[tuple[zipfile.ZipFile, Any]]:
    """What the block finds missing counts as damage too."""
    remedy = f"Run `geoidkit fetch {published.name}` again."
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read("header.json"))
            if header["version"] > VERSION:
                raise InputError(
                    f"{path} was written by a newer geoidkit. Upgrade to read it, or set "
                    "GEOIDKIT_CACHE to another folder."
                )
            if (header["format"], header["sha256"]) != (_FORMAT, published.sha256):
                raise DamagedCache(f"{path} is not made from {published.file}. {remedy}")
            yield archive, header
    except (InputError, PermissionError):
        raise
    except FileNotFoundError:
        raise DamagedCache(f"{path} is no longer in the cache. {remedy}") from None
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error) as error:
        raise DamagedCache(f"{path} is damaged ({error}). {remedy}") from error
