"""The result of a tool that runs the regional chain, with the further outputs that they share."""

from typing import Any

from ...geodesy.data import Grid, Points
from ...io.inputs.gravity import GravityOptions
from ...regional.chain import RegionalSolution
from ...regional.derived import residual_points
from ...reports.regional import regional_report
from .._outputs import ReportOutput
from .._runner import Result


class RegionalOutputs(GravityOptions):
    report: ReportOutput = None

    def result(
        self,
        title: str,
        solution: RegionalSolution,
        data: Grid | Points,
        summary: dict[str, Any],
        **products: Any,
    ) -> Result:
        if self.residuals is not None:
            products["residuals"] = residual_points(solution)
        if self.report is not None:
            products["report"] = regional_report(title, solution, summary, data)
        return Result(data, summary, products=products)
