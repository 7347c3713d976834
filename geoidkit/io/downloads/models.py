"""Fetching a gravity model: download, check, convert and cache."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...geodesy.model import GravityModel
from ...interfaces.files import Source
from ...registry import installed_plugins
from ...runtime.errors import collect_warnings, warn
from ...runtime.progress import stage
from . import stored_model
from .cache import staged_in_cache
from .catalog import PublishedModel
from .fetched import is_cached, path_of
from .transfer import Downloader, Remote, WrongContent

_MOST_BYTES = 2e9  # several times a model of degree 2190


def fetch_model(published: PublishedModel, downloader: Downloader) -> dict[str, Any]:
    """Put the model in the cache, unless a sound copy is there; returns that file's header."""
    path, header = path_of(published), None
    if is_cached(published):
        try:
            header = stored_model.verified_header(path, published)
        except stored_model.DamagedCache:
            warn(f"{path} is damaged, or is not {published.title}, so it is fetched again.")
    if header is None:
        _download_and_store(published, downloader, path)
        header = stored_model.verified_header(path, published)
    installed_plugins.cache_clear()  # so that this process finds the model too
    return header


def _download_and_store(published: PublishedModel, downloader: Downloader, path: Path) -> None:
    def check(file: Path) -> None:
        with file.open("rb") as stream:
            found = hashlib.file_digest(stream, "sha256").hexdigest()
        if found != published.sha256:
            raise WrongContent(
                f"its SHA-256 is {found}, not {published.sha256}, so it is cut short, altered or "
                "another edition"
            )

    remote = Remote(published.url, f"icgem/{published.file}", _MOST_BYTES)
    with staged_in_cache(path) as staged:
        source = staged.with_name(published.file)
        with stage(0.0, 0.8, f"Fetching {published.title}"):
            downloader.download(remote, source, check)
        with stage(0.8, 1.0, f"Converting {published.title}"):
            with collect_warnings(apart=True) as warnings:
                model = _read(source, published)
            stored_model.store(staged, model, published.sha256, source, warnings)
        source.unlink()


def _read(file: Path, published: PublishedModel) -> GravityModel:
    model = stored_model.read_source(Source(published.title, lambda: file.open("rb")), None, None)
    tide_system = model.tide_system or published.tide_system
    if tide_system != published.tide_system:
        warn(
            f"{published.file} states {tide_system}, which is used, but {published.title} is "
            f"listed as {published.tide_system}. --model-tide-system overrides it."
        )
    credit = {"citation": published.citation, "licence": published.licence}
    return replace(model, tide_system=tide_system, provenance={**model.provenance, **credit})
