"""Cap models from files."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

from ..geodesy.cap import CapModel
from ..registry import installed_plugins
from ..runtime.errors import InputError
from .reading import reader_for
from .sources import PathLike, single_source


def read_cap_model(path: PathLike) -> CapModel:
    """Read a model that `cap_fit` wrote."""
    model = cap_model_in(path)
    if model is None:
        raise InputError(f"{path} is not a cap model. Give a .cap file from cap-fit.")
    return model


def cap_model_in(model: object) -> CapModel | None:
    """The cap model that ``--model`` names, or None if it names another kind."""
    if isinstance(model, CapModel):
        return model
    plugins = installed_plugins().all("models")
    if not isinstance(model, str | Path) or model in plugins or not Path(model).is_file():
        return None
    with single_source(model) as source:
        reader = reader_for(source, "cap-model")
        found: CapModel | None = reader.read(source, {}) if reader else None
    if found is None or not found.reference or found.reference["model"] in plugins:
        return found
    # The reference is looked for where it was, and else beside the cap model.
    stored = str(found.reference["model"])
    for candidate in (Path(stored), Path(model).parent / PureWindowsPath(stored).name):
        if candidate.is_file():
            return replace(found, reference={**found.reference, "model": str(candidate)})
    raise InputError(
        f"{model} was fitted over the model {stored}, which is not there. Copy that file into the "
        "cap model's folder, or install its plugin."
    )
