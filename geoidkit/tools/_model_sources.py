"""The two kinds of model that `synthesize` evaluates: global, and a cap on top of a global one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.cap import CapModel
from ..geodesy.data import Points
from ..geodesy.ellipsoid import WGS84, parse_ellipsoid
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import MODEL_QUANTITIES
from ..harmonics.cap.evaluation import evaluate_cap, require_quantities
from ..harmonics.reference import Reference
from ..harmonics.synthesis.evaluation import synthesize_grid, synthesize_points
from ..runtime.errors import InputError, warn
from ..runtime.progress import stage
from ._reference import load_reference

_OF_THE_WHOLE_FIELD = {
    name
    for name in MODEL_QUANTITIES
    if name in ("gravity", "gravitation", "potential", "gravity-potential")
    or name.startswith("v")
    or name.endswith("curvature")
}
_DEFLECTION_COMPONENTS = ("deflection-north", "deflection-east")
_CONVENTION_SETTINGS = ("ellipsoid", "tide_system", "zero_degree", "w0")


def synthesize_at(
    reference: Reference,
    quantities: Sequence[str],
    places: Nodes | Points,
    height: Array | float,
    terrain: Array | None = None,
) -> dict[str, Array]:
    if isinstance(places, Nodes):
        return synthesize_grid(reference, quantities, places, height, terrain)
    return synthesize_points(
        reference, quantities, places.latitude, places.longitude, height, terrain
    )


class GlobalSource:
    usual_height = 0.0

    def __init__(self, reference: Reference) -> None:
        self._reference, self.conventions = reference, reference.conventions()

    def evaluate(
        self,
        quantities: Sequence[str],
        places: Nodes | Points,
        height: Array | float,
        terrain: Array | None,
    ) -> dict[str, Array]:
        reference, model = self._reference, self._reference.model
        if terrain is None:
            if "geoid" in quantities and model.geoid_correction is None and model.name != "normal":
                warn(
                    f"{model.name} has no correction from height anomaly to geoid, so that term "
                    "(decimetres in mountains, none at sea) is left out. Give --dem to add it."
                )
            return synthesize_at(reference, quantities, places, height)
        # A DEM counts from sea level. T belongs on the telluroid, at that height above the
        # ellipsoid, but gravity itself changes by 0.3 mGal for each metre up to the real surface.
        whole = [name for name in quantities if name in _OF_THE_WHOLE_FIELD]
        anomalous = [name for name in quantities if name not in whole]
        with stage(0.0, 0.5 if whole else 1.0):
            names = [*anomalous, "height-anomaly"] if whole else anomalous
            values = synthesize_at(reference, names, places, terrain, terrain)
        if whole:
            with stage(0.5, 1.0):
                values |= synthesize_at(
                    reference, whole, places, terrain + values["height-anomaly"]
                )
        return {name: values[name] for name in quantities}


class CapSource:
    """In the cap model's own conventions; only a restored reference can be moved to others."""

    def __init__(self, model: CapModel, settings: Mapping[str, Any]) -> None:
        self._model, self.usual_height = model, model.height
        changed = _changed_settings(model, settings)
        self._restored = model.reference and GlobalSource(
            load_reference(**{**model.reference, **changed})
        )
        own = self._restored.conventions if self._restored else model.conventions
        self.conventions = replace(
            own,
            model=f"{model.name} over {own.model}" if self._restored else model.name,
            model_degree=own.model_degree if self._restored else None,
            simulated=own.simulated or model.conventions.simulated,
        )

    def evaluate(
        self,
        quantities: Sequence[str],
        places: Nodes | Points,
        height: Array | float,
        terrain: Array | None,
    ) -> dict[str, Array]:
        model = self._model
        require_quantities(model, quantities)
        where = (
            places.coordinates()
            if isinstance(places, Nodes)
            else (places.latitude, places.longitude)
        )
        if not model.cap.contains(*where).any():
            raise InputError(f"Nothing asked for lies in the cap, which covers {model.cap.region}.")
        if not self._restored and set(quantities) != {model.quantity}:
            warn(
                "A cap holds no wavelengths longer than itself, so quantities other than the "
                f"fitted {model.quantity} lack them. Fit with --model to have them restored."
            )
        # The total deflection is not a sum of parts, but its components are.
        parts = [name for name in quantities if name != "deflection-total"]
        if has_total := "deflection-total" in quantities:
            parts = list(dict.fromkeys([*parts, *_DEFLECTION_COMPONENTS]))
        with stage(0.0, 0.5):
            values = evaluate_cap(model, parts, *where, self._reachable(height))
        if self._restored:
            with stage(0.5, 1.0):
                restored = self._restored.evaluate(parts, places, height, terrain)
            values = {name: values[name] + restored[name] for name in parts}
        if has_total:
            values["deflection-total"] = np.hypot(
                *(values[name] for name in _DEFLECTION_COMPONENTS)
            )
        return {name: values[name] for name in quantities}

    def _reachable(self, height: Array | float) -> Array | float:
        model = self._model
        if model.method == "scha" and model.potential is not None:
            return height
        if model.conventions.surface != "points" and np.nanmax(np.abs(height - model.height)) > 1:
            complaint = f"This cap model is a surface at the height {model.height:g} m"
            if np.ndim(height) == 0:
                raise InputError(f"{complaint}. For another --height, fit with --method scha.")
            warn(
                f"{complaint}, so other heights do not change it. Fit with --method scha for that."
            )
        return model.height


def _changed_settings(model: CapModel, settings: Mapping[str, Any]) -> dict[str, Any]:
    defaults = {"ellipsoid": WGS84, "zero_degree": "auto"}
    given = {**settings, "ellipsoid": parse_ellipsoid(settings["ellipsoid"])}
    changed = {key: value for key, value in given.items() if value != defaults.get(key)}
    for key, value in changed.items():
        is_stated = value == getattr(model.conventions, key, None)
        if not is_stated and (model.reference is None or key not in _CONVENTION_SETTINGS):
            raise InputError(
                f"--{key.replace('_', '-')} cannot change this cap model. It keeps the reference "
                "and the conventions of its fit."
            )
    return {"zero_degree": "auto", **changed} if "w0" in changed else changed
