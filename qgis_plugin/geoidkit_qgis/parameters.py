"""The QGIS parameters that stand for each option in the engine's description."""

from __future__ import annotations

from typing import Any, Iterator

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from . import definitions
from .definitions import advanced

Option = Any  # one entry of a tool's "parameters" in `geoidkit describe`

_SOURCE = QgsProcessing.SourceType
_BEST_EXTENSION = {"grid": ".tif", "points": ".gpkg", "report": ".html", "chart": ".png"}
_SIMPLE = {
    "crs": QgsProcessingParameterCrs,
    "path": QgsProcessingParameterFile,
    "point": definitions.Point,
    "region": definitions.Extent,
}
_ROLE_TITLES = {
    "id": "Name",
    "sigma": "Standard error",
    "ellipsoidal-height": "Ellipsoidal height h",
    "physical-height": "Physical height H",
}


def key_of(option: Option) -> str:
    return str(option["name"]).upper()


def input_keys(option: Option) -> list[str]:
    """The parameters that may give an input: its own, then one for what that cannot hold."""
    key, reads = key_of(option), option["reads"]
    if reads[0] == "points":
        return [key, f"{key}_MORE"] if option["multiple"] or "grid" in reads else [key]
    return [key, f"{key}_POINTS"] if "points" in reads else [key]


def field_key(option: Option, role: str) -> str:
    return f"{key_of(option)}_{role.upper().replace('-', '_')}_FIELD"


def definitions_for(option: Option) -> list[Any]:
    """The option's own parameter, and those that go with it."""
    builders: dict[str, Any] = {"input": _input, "model": _model, "output": _output}
    found = list(builders.get(option["kind"], _setting)(option))
    found[0].setHelp(option["help"])
    is_folded = option["advanced"] and option["kind"] != "output"
    return [advanced(definition) for definition in found] if is_folded else found


def _setting(option: Option) -> Iterator[Any]:
    key, label, kind, default = key_of(option), option["label"], option["kind"], option["default"]
    optional = not option["required"] and default is None
    if kind == "flag":
        yield QgsProcessingParameterBoolean(key, label, defaultValue=bool(default))
    elif kind == "choice":
        yield _choice(option, optional)
    elif kind in ("number", "integer") and not option["multiple"]:
        yield _number(option, optional)
    else:
        if isinstance(default, list):
            default = " ".join(map(str, default))
        build = _SIMPLE.get(kind, QgsProcessingParameterString)
        text = None if default is None else str(default)
        yield build(key, label, defaultValue=text, optional=optional)


def _choice(option: Option, optional: bool) -> Any:
    default = option["default"]
    if default is None and option["multiple"] and not optional:
        default = option["choices"][:1]
    return definitions.Choice(
        key_of(option),
        option["label"],
        options=option["choices"],
        allowMultiple=option["multiple"],
        defaultValue=default,
        optional=optional,
        usesStaticStrings=True,
    )


def _number(option: Option, optional: bool) -> Any:
    types = QgsProcessingParameterNumber.Type
    is_whole = option["kind"] == "integer"
    number = QgsProcessingParameterNumber(
        key_of(option),
        option["label"],
        type=types.Integer if is_whole else types.Double,
        defaultValue=option["default"],
        optional=optional,
    )
    if option["minimum"] is not None:
        number.setMinimum(option["minimum"])
    if option["maximum"] is not None:
        number.setMaximum(option["maximum"])
    if not is_whole:  # enough decimals that the box cannot round the default or the least value
        sizes = [abs(value) for value in (option["default"], option["minimum"]) if value]
        decimals = max([3, *(1 - int(f"{size:e}".split("e")[1]) for size in sizes)])
        number.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return number


def _model(option: Option) -> Iterator[Any]:
    yield _choice(option, optional=option["default"] is None)
    label = f"{option['label']}: or a file"
    yield QgsProcessingParameterFile(f"{key_of(option)}_FILE", label, optional=True)


def _input(option: Option) -> Iterator[Any]:
    (key, *others), label, first = input_keys(option), option["label"], option["reads"][0]
    optional = not option["required"] or bool(others and first != "points")
    if first == "points":
        yield from _points(option, key, label, optional)
        for other in others:
            more = f"{label}: more layers or files"
            yield advanced(definitions.Layers(other, more, _SOURCE.TypeMapLayer, optional=True))
        return
    if option["multiple"]:
        kind = _SOURCE.TypeMapLayer if {"grid", "points"} & {*option["reads"]} else _SOURCE.TypeFile
        yield definitions.Layers(key, label, kind, optional=optional)
    elif first == "grid":
        yield definitions.RasterLayer(key, label, optional=optional)
    else:
        yield QgsProcessingParameterFile(key, label, optional=optional)
    for other in others:
        layer, *fields = _points(option, other, f"{label}: or a point layer", True)
        yield layer
        yield from map(advanced, fields)


def _points(option: Option, key: str, label: str, optional: bool) -> Iterator[Any]:
    # Any vector layer: a table without geometry may hold its coordinates in columns.
    yield definitions.PointLayer(key, label, [_SOURCE.TypeVector], optional=optional)
    for role in option["roles"]:
        if role in ("lat", "lon"):
            continue
        title = _ROLE_TITLES.get(role, role.replace("-", " ").capitalize())
        field = QgsProcessingParameterField(
            field_key(option, role),
            f"{option['label']}: {title[0].lower()}{title[1:]} field",
            parentLayerParameterName=key,
            optional=True,
        )
        field.setHelp("If this is left empty, the field is found by its name.")
        yield field if role == "value" or role.endswith("height") else advanced(field)


def _output(option: Option) -> Iterator[Any]:
    key, label, optional = key_of(option), option["label"], not option["required"]
    kind, extensions = option["writes"][0], extensions_of(option)
    if kind == "folder":
        output = QgsProcessingParameterFolderDestination(key, label, optional=optional)
    elif kind in ("grid", "points"):
        build = definitions.RasterOutput if kind == "grid" else definitions.VectorOutput
        output = build(key, label, extensions, optional)
    else:
        formats = definitions.file_filter(extensions)
        output = QgsProcessingParameterFileDestination(key, label, formats, optional=optional)
    is_main = key == "OUTPUT" or kind == "report"
    output.setCreateByDefault(not optional or (is_main and not option["advanced"]))
    yield output
    if kind == "folder":
        yield QgsProcessingParameterBoolean("OPEN_LAYERS", "Open the results as layers", True)


def extensions_of(option: Option, kind: str | None = None) -> list[str]:
    """An output's extensions, with the best one for this kind of data (or its first) in front."""
    best = _BEST_EXTENSION.get(kind or option["writes"][0])
    return sorted(option["extensions"], key=lambda extension: extension != best)
