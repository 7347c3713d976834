"""The mirror setting: a server or a folder that stands in for the publishers."""

import os
from pathlib import Path
from urllib.parse import urlsplit

from ...runtime.errors import InputError

Mirror = str | Path | None  # an address, a folder, or the publishers themselves


def chosen_mirror(option: str | os.PathLike[str] | None) -> Mirror:
    """From ``--mirror``, else ``GEOIDKIT_MIRROR``. A bad one never falls back on the publishers."""
    text, setting = os.fspath(option or "").strip(), "--mirror"
    if not text:
        text, setting = os.environ.get("GEOIDKIT_MIRROR", "").strip(), "GEOIDKIT_MIRROR"
    if not text:
        return None
    if "://" not in text:
        folder = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises without a home)
        if not folder.is_dir():
            raise InputError(
                f"{setting} {text} is not a folder. Give one, or an address that starts with "
                "http:// or https://."
            )
        return folder
    if "@" in text.split("/")[2]:  # outputs record their options, and messages show addresses
        raise InputError(f"{setting} holds a user's name or password. Put those in ~/.netrc.")
    try:
        parts = urlsplit(text)
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or "?" in text or "#" in text:
        raise InputError(
            f"{setting} {text} is not a mirror's address. Give http://HOST/PATH, https://HOST/PATH "
            "or a folder's plain path."
        )
    return text.rstrip("/")
