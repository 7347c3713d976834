"""A global gravity model from satellite gradients."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from ..io.gradients.workspace import workspace
from ..io.sources import PathLike
from ..runtime.errors import InputError
from ..runtime.progress import stage
from ._declaration import Option
from ._gradiometry_report import report_of, summary_of
from ._gradiometry_run import Settings, check_memory, parse_flags, solve
from ._options import (
    GLOBAL_MODELS,
    Columns,
    Epoch,
    InputCrs,
    InputTideSystem,
    Model,
    ModelDegree,
    ModelGm,
    ModelOutput,
    ModelRadius,
    ModelTideSystem,
    ReportOutput,
    TideSystem,
)
from ._reference import load_reference
from ._result import Result
from ._runner import tool


@tool(title="Global model from GOCE gradients", group=GLOBAL_MODELS)
def gradiometry(
    files: Annotated[
        Sequence[PathLike] | PathLike,
        Option(
            "Files, folders or archives: EGG_TRF_2 (XML or ASCII), tables of Vzz, or .ggc caches.",
            label="Gradient files",
            reads=("gradients",),
        ),
    ],
    *,
    max_degree: Annotated[
        int,
        Option(
            "The degree of the model to build.",
            label="Maximum degree",
            metavar="N",
            minimum=2,
            maximum=720,
        ),
    ],
    solver: Annotated[
        str,
        Option(
            "Rigorous least squares, or cell means and a quadrature.",
            choices=("least-squares", "quadrature"),
        ),
    ] = "least-squares",
    quadrature: Annotated[
        str, Option("The scheme of the quadrature solver.", plugins="quadratures")
    ] = "gauss-legendre",
    passes: Annotated[
        int | None,
        Option(
            "Stop after this many passes, not at convergence. One pass of the quadrature solver "
            "is the published method.",
            metavar="N",
            minimum=1,
        ),
    ] = None,
    whiten: Annotated[
        bool,
        Option(
            "Weight least squares for coloured noise, as found in the residuals.",
            label="Whiten coloured noise",
        ),
    ] = False,
    model: Model = "egm2008",
    model_degree: ModelDegree = None,
    hold_degree: Annotated[
        int,
        Option(
            "Keep the reference model's coefficients up to this degree.",
            label="Hold the reference to degree",
            metavar="N",
            minimum=0,
        ),
    ] = 1,
    outlier_threshold: Annotated[
        float,
        Option(
            "Reject outliers beyond this many standard deviations; 0 keeps them.",
            label="Reject beyond (σ)",
            metavar="SIGMAS",
            minimum=0,
            advanced=True,
        ),
    ] = 3.0,
    flags: Annotated[
        str,
        Option("The flags of the records to use, or all.", metavar="0,1,2", advanced=True),
    ] = "0,1,2",
    skip_damaged: Annotated[
        bool,
        Option(
            "Leave out files that cannot be read, and name them, instead of stopping.",
            label="Skip damaged files",
        ),
    ] = False,
    cache: Annotated[
        PathLike | None,
        Option(
            "Keep the parsed records in this folder, for later runs.",
            label="Cache folder",
            kind="path",
            metavar="FOLDER",
            advanced=True,
        ),
    ] = None,
    state: Annotated[
        PathLike | None,
        Option(
            "Keep the records and the Kalman state in this folder; later runs add to them.",
            label="State folder",
            kind="path",
            metavar="FOLDER",
            advanced=True,
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(
            "Read the files on the Dask cluster at this address.",
            label="Dask scheduler",
            metavar="ADDRESS",
            advanced=True,
        ),
    ] = None,
    height: Annotated[
        float | None,
        Option(
            "Metres above WGS84, for a table with neither a radius nor a height.",
            label="Height (m)",
            metavar="M",
            minimum=1e5,
            maximum=1e6,
            advanced=True,
        ),
    ] = None,
    columns: Columns = None,
    input_crs: InputCrs = None,
    input_tide_system: InputTideSystem = None,
    tide_system: TideSystem = None,
    epoch: Epoch = None,
    model_gm: ModelGm = None,
    model_radius: ModelRadius = None,
    model_tide_system: ModelTideSystem = None,
    report: ReportOutput = None,
    output: ModelOutput = None,
) -> Result:
    """Build a global gravity model from GOCE gradients.

    The reference model is removed from each record's Vzz at its true position, outliers are
    rejected, the rest is solved for coefficients with their errors, and the reference is
    restored. Use --model normal for a model that owes nothing to another.

    Records are streamed, so memory does not grow with them. If a run is killed, the same command
    goes on from the last file read or the last pass.
    """
    if hold_degree >= max_degree:
        raise InputError(f"--hold-degree {hold_degree} leaves nothing to solve. Lower it.")
    if whiten and solver != "least-squares":
        raise InputError("--whiten works with --solver least-squares only. Leave out one of them.")
    if 0 < outlier_threshold < 2:
        raise InputError(
            f"--outlier-threshold {outlier_threshold:g} is too low. Give 2 or more, or 0."
        )
    settings = Settings(
        max_degree=max_degree,
        solver=solver,
        quadrature=quadrature,
        passes=passes,
        whiten=whiten,
        hold_degree=hold_degree,
        outlier_threshold=outlier_threshold,
        flags=parse_flags(flags),
        input_tide_system=input_tide_system,
    )
    check_memory(settings)
    reference = load_reference(
        model,
        model_degree=model_degree,
        epoch=epoch,
        model_gm=model_gm,
        model_radius=model_radius,
        model_tide_system=model_tide_system,
    )
    options = {"columns": columns, "height": height, "crs": input_crs}
    assert isinstance(files, list)
    with workspace(output, cache, state) as space:
        with stage(0.0, 0.3, "Reading"):
            inputs = space.gather(files, options, scheduler=scheduler, skip_damaged=skip_damaged)
        with stage(0.3, 0.95):
            run = solve(space, inputs, reference.model, settings)
        run = run.named(Path(output).stem if output else "gradiometry", tide_system)
        with stage(0.95, 1.0, "Drawing the report" if report else ""):
            products = {"report": report_of(run)} if report else {}
    return Result(run.model, summary_of(run), products=products)
