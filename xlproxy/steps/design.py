"""The scenarios for the user's own model to value."""

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model import validation
from xlproxy.capital.internal_model.inputs import CORRELATIONS, SCENARIOS, DistributionSettings
from xlproxy.capital.internal_model.own_model import OUTPUTS
from xlproxy.capital.internal_model.source import fitting_design
from xlproxy.company.drivers import DRIVERS
from xlproxy.engine.streams import Purpose
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Sheet, Table, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.settings import DesignSettings
from xlproxy.steps.framework.step import Step

_MOST_IN_SHEET = 5_000


def run(job: Job) -> Result:
    domain = job.source.domain
    fitting = fitting_design(domain, job.inputs[DesignSettings], job.stream(Purpose.FITTING))
    groups, points = validation.design(job)

    def listed(name: str, points: Floats, **labels: list[str]) -> Table:
        data = {"scenario": range(1, len(points) + 1), **labels, **dict(zip(domain.names, points.T, strict=True))}
        return table(name, "Scenarios", data, {"scenario": Unit.COUNT, **dict.fromkeys(domain.names, Unit.PROBABILITY)})

    exports = [listed("fitting-design", fitting), listed("validation-design", points, group=groups)]
    beside = "Also written as a CSV file beside the book."
    fits = len(fitting) <= _MOST_IN_SHEET
    sheets = [
        Sheet(
            "Fitting design",
            f"Value each with a few inner paths. {beside}"
            if fits
            else "Too many for a sheet: see the CSV file beside the book.",
            exports[:fits],
        ),
        Sheet("Validation design", f"Value each with many inner paths. {beside}", exports[1:]),
    ]
    return Result(sheets, exports=exports)


STEP = Step(
    "design",
    "Designs",
    "Write the fitting and validation scenarios for your own model to value.",
    run,
    lambda job: job.distribution,
    sheets=("Fitting design", "Validation design"),
    reads=(DRIVERS, OUTPUTS, DesignSettings, DistributionSettings, CORRELATIONS, SCENARIOS),
    always=True,
)
