"""The tool ``compare-quadratures``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from ..geodesy.conventions import Conventions
from ..geodesy.ellipsoid import WGS84
from ..harmonics.analysis.comparison import run_trial
from ..harmonics.spectra import degree_variances
from ..io.models import read_model
from ..io.sources import PathLike
from ..io.writing import writer_for
from ..registry import installed_plugins
from ..runtime.errors import InputError
from ..runtime.progress import stage
from ..runtime.resources import require_memory
from . import _options as options
from ._declaration import Option
from ._quadrature_report import difference_grid, record_of, report_of, table_of
from ._result import Result
from ._runner import tool

_KINDS = ("report", "table")


@tool(title="Compare quadratures", group=options.GLOBAL_MODELS)
def compare_quadratures(
    *,
    max_degree: Annotated[
        int, Option("The degree to analyse to.", label="Maximum degree", metavar="N", minimum=2)
    ],
    quadrature: Annotated[
        Sequence[str] | None,
        Option("The schemes to compare; by default all that are installed.", plugins="quadratures"),
    ] = None,
    model: options.Model = "egm2008",
    model_degree: Annotated[
        int | None,
        Option(
            "The field's degree; by default --max-degree. A higher one shows aliasing.",
            metavar="N",
            minimum=2,
        ),
    ] = None,
    epoch: options.Epoch = None,
    model_gm: options.ModelGm = None,
    model_radius: options.ModelRadius = None,
    crs: options.Crs = None,
    differences: Annotated[
        PathLike | None,
        Option(
            "Also write each scheme's error in the geoid as a raster, into this folder.",
            metavar="FOLDER",
            writes=("folder",),
        ),
    ] = None,
    output: Annotated[
        PathLike | None,
        Option("The report (.html) or the table (.csv) to write.", writes=_KINDS),
    ] = None,
) -> Result:
    """Run every quadrature on one field, side by side.

    A model's geoid is evaluated on a sphere at each scheme's own nodes, and analysed again. For
    each scheme you get the number of nodes, the seconds of one pass, the relative error after one
    pass and after iterating, the departure from discrete orthogonality, and the growth of noise.
    The report plots them by degree and maps the errors.
    """
    schemes = installed_plugins().all("quadratures")
    names = list(dict.fromkeys(quadrature or schemes))
    degree = max(model_degree or 0, max_degree)
    require_memory(
        (300 + 80 * len(names)) * max_degree**2 + 100 * degree**2,
        f"Comparing at degree {max_degree}",
        "Lower --max-degree.",
    )
    with stage(0.0, 0.1, "Reading"):
        loaded = read_model(
            model,
            max_degree=model_degree or max_degree,
            epoch=epoch,
            gm=model_gm,
            radius=model_radius,
        )
    field = loaded.minus_normal(WGS84).to_degree(degree)
    cosine, sine = field.cosine * field.radius, field.sine * field.radius
    cosine[0, 0] = 0
    signal = degree_variances(cosine, sine)[: max_degree + 1]
    if not signal.any():
        raise InputError(f"The geoid of {loaded.name} is flat. Give another --model.")

    trials = {}
    for index, name in enumerate(names):
        with stage(0.1 + 0.8 * index / len(names), 0.1 + 0.8 * (index + 1) / len(names), name):
            trials[name] = run_trial(schemes[name], cosine, sine, max_degree)
    records = [record_of(name, trial, signal) for name, trial in trials.items()]
    table = table_of(records)
    summary = {
        "model": loaded.name,
        "model_degree": loaded.max_degree,
        "max_degree": max_degree,
        "quadratures": records,
    }
    wants_report = output is not None and "report" in writer_for(Path(output), _KINDS).kinds
    if not (wants_report or differences):
        return Result(table, summary)
    conventions = Conventions(
        ellipsoid=WGS84,
        tide_system=loaded.tide_system,
        surface="sphere",
        height=loaded.radius,
        model=loaded.name,
        model_degree=loaded.max_degree,
        simulated=loaded.simulated,
    )
    grids = {name: difference_grid(trial, conventions) for name, trial in trials.items()}
    described = f"{loaded.name} to degree {loaded.max_degree}"
    return Result(
        report_of(described, trials, table, signal, grids) if wants_report else table,
        summary,
        products={f"{name}.tif": grid for name, grid in grids.items()},
    )
