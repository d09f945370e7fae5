"""The scenarios and shocks for the user's own model to value."""

import pandas as pd

from xlproxy.capital.internal_model.distribution import DISTRIBUTION_INPUTS
from xlproxy.capital.internal_model.fitting_design import fitting_design
from xlproxy.capital.internal_model.inputs import DesignSettings
from xlproxy.capital.internal_model.own_model import OUTPUTS
from xlproxy.capital.internal_model.validation import validation_design
from xlproxy.capital.standard_formula.solvency import SOLVENCY_INPUTS
from xlproxy.company.drivers import DRIVERS
from xlproxy.engine.streams import Purpose
from xlproxy.proxy.runs import GROUP
from xlproxy.steps.framework.designs import design_sheet
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.internal_model import shock_design

_FITTING, _VALIDATION = "Fitting design", "Validation design"


def run(job: Job) -> Result:
    result = shock_design.handed_out(job.inputs)
    model = job.internal_model
    names = list(model.source.domain.names)
    fitting_points = fitting_design(job.inputs, model.source, model.stream(Purpose.FITTING))
    fitting = job.designs.hand_out("fitting", pd.DataFrame(fitting_points, columns=names))
    groups, points = validation_design(model)
    validation_points = pd.DataFrame(points, columns=names)
    validation_points.insert(0, GROUP, groups)
    validation = job.designs.hand_out("validation", validation_points)
    result.sheets[:0] = [
        design_sheet(_FITTING, "Value each scenario with a few inner paths.", fitting[0]),
        design_sheet(_VALIDATION, "Value each scenario with many inner paths.", validation[0]),
    ]
    result.exports = [*fitting, *validation, *result.exports]
    if job.inputs[DesignSettings].fitting_design != "real-world":
        result.warnings.append(
            f"{job.inputs.at_setting('fitting_design')}: spreads the points over the drivers' ranges, so few lie near "
            "the SCR. For a closer SCR, set it to real-world before you value them."
        )
    return result


def check(job: Job) -> None:
    _ = job.internal_model.distribution
    shock_design.handed_out(job.inputs)


STEP = Step(
    "design",
    "Designs",
    "Write the scenarios and the standard formula's shocks for your own model to value.",
    run,
    check,
    sheets=(_FITTING, _VALIDATION, shock_design.SHEET),
    reads=(DRIVERS, OUTPUTS, DesignSettings, *DISTRIBUTION_INPUTS, *SOLVENCY_INPUTS),
    always=True,
)
