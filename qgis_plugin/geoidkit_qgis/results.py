"""Loading a run's files into the project, with names and styles."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsRasterLayer,
)

from .arguments import is_temporary
from .arrows import arrows_layer
from .styles import style_points, style_raster, with_unit

LAYER_KINDS = ("grid", "points")
_EAST, _NORTH, _SPEED = "current-east", "current-north", "current-speed"
_MOST_BAND_LAYERS = 6


class _Presenter(QgsProcessingLayerPostProcessorInterface):
    """Runs in the main thread, once QGIS has loaded the layer."""

    def __init__(self, path: Path, quantities: list[dict[str, Any]], name: str | None) -> None:
        super().__init__()
        self._path, self._quantities, self._name = path, quantities, name

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if isinstance(layer, QgsRasterLayer):
            self._present_raster(layer, context.project())
            return
        quantities = [q for q in self._quantities if layer.fields().lookupField(q["name"]) >= 0]
        # Residuals are what a check is for; otherwise the first result with a unit.
        quantities.sort(key=lambda quantity: (quantity["name"] != "residual", not quantity["unit"]))
        layer.setName(self._name or (self._title(quantities[0]) if quantities else self._path.stem))
        if quantities and layer.isSpatial():
            style_points(layer, quantities[0])

    def _present_raster(self, layer: Any, project: Any) -> None:
        """The first band is the layer. Others become layers below it, switched off."""
        quantities = self._quantities[: layer.bandCount()]
        bands = {quantity["name"]: band for band, quantity in enumerate(quantities, 1)}
        has_currents = _EAST in bands and _NORTH in bands
        shown = [bands[_SPEED]] if has_currents and _SPEED in bands else list(bands.values())
        style_raster(layer, shown[0], quantities[shown[0] - 1])
        layer.setName(self._name or self._title(quantities[shown[0] - 1]))
        node = project.layerTreeRoot().findLayer(layer) if project else None
        if node is None:
            return
        for band in reversed(shown[1:_MOST_BAND_LAYERS]):
            other = QgsRasterLayer(layer.source(), self._title(quantities[band - 1]))
            style_raster(other, band, quantities[band - 1])
            added = _insert(other, node, 1, project)
            added.setItemVisibilityChecked(False)
            added.setExpanded(False)
        if has_currents:
            path = self._path.with_suffix(".arrows.geojson")
            arrows = arrows_layer(layer, bands[_EAST], bands[_NORTH], path, project)
            if arrows is not None:
                _insert(arrows, node, 0, project)

    def _title(self, quantity: dict[str, Any]) -> str:
        title = with_unit(quantity)
        is_telling = not is_temporary(self._path) and quantity["name"] != self._path.stem
        return f"{title} – {self._path.stem}" if is_telling else title


_presenters: list[_Presenter] = []  # QGIS does not keep them alive


def load_later(
    path: str, content: dict[str, Any], key: str, project: Any, name: str | None, context: Any
) -> None:
    hints = QgsProcessingUtils.LayerHint
    hint = hints.Raster if content["kind"] == "grid" else hints.Vector
    details = QgsProcessingContext.LayerDetails(name or Path(path).stem, project, key, hint)
    _presenters.append(_Presenter(Path(path), content["quantities"], name))
    details.setPostProcessor(_presenters[-1])
    context.addLayerToLoadOnCompletion(path, details)


def page_for(files: list[str], title: str) -> str | None:
    """What the results viewer shows: a report, or else a page of the pictures."""
    reports = [file for file in files if file.lower().endswith(".html")]
    pictures = [Path(file).as_uri() for file in files if file.lower().endswith(".png")]
    if reports or not pictures:
        return next(iter(reports), None)
    page = Path(QgsProcessingUtils.generateTempFilename("pictures.html"))
    images = "".join(f'<img src="{html.escape(uri)}" style="max-width:100%">' for uri in pictures)
    head = f'<!doctype html><meta charset="utf-8"><title>{html.escape(title)}</title>'
    page.write_text(head + images, encoding="utf-8")
    return str(page)


def _insert(layer: Any, neighbour: Any, offset: int, project: Any) -> Any:
    group = neighbour.parent()
    project.addMapLayer(layer, False)
    return group.insertLayer(group.children().index(neighbour) + offset, layer)
