"""The conventions that travel with a grid or a point set."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from .ellipsoid import Ellipsoid, parse_ellipsoid
from .tides import parse_tide_system


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """What the numbers refer to. None means unknown, and is never guessed silently.

    `surface` is where the values lie: ``ellipsoid`` (raised by `height` metres), ``sphere``
    (of radius `height`), ``terrain``, ``geoid`` or ``points`` (each at its own height).
    `zero_degree` is the constant, in metres, that a geoid or height anomaly includes.
    """

    ellipsoid: Ellipsoid | None = None
    tide_system: str | None = None
    surface: str | None = None
    height: float | None = None
    zero_degree: float | None = None
    model: str | None = None
    model_degree: int | None = None
    simulated: bool = False

    def to_tags(self) -> dict[str, str]:
        """As text for a file's header. The ellipsoid and the tide system are always stated."""
        tags = {"ellipsoid": "unknown", "tide_system": "unknown"}
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and value is not False:
                tags[field.name] = "true" if value is True else str(value)
        return tags

    @classmethod
    def from_tags(cls, tags: Mapping[str, Any]) -> "Conventions":
        """The inverse of `to_tags`; other keys are ignored."""
        parsers: dict[str, Any] = {
            "ellipsoid": parse_ellipsoid,
            "tide_system": parse_tide_system,
            "surface": str,
            "height": float,
            "zero_degree": float,
            "model": str,
            "model_degree": int,
            "simulated": lambda text: text.lower() == "true",
        }
        stated = {key: str(tags.get(key, "unknown")) for key in parsers}
        return cls(**{key: parsers[key](text) for key, text in stated.items() if text != "unknown"})
