"""The scenarios for the user's own model to value."""

from xlproxy.arrays import Floats
from xlproxy.capital.inputs import CORRELATIONS, SCENARIOS, DistributionSettings
from xlproxy.engine.streams import Purpose
from xlproxy.models.drivers import DRIVERS
from xlproxy.schema.field import Unit
from xlproxy.steps import validation_points
from xlproxy.steps.job import Job
from xlproxy.steps.own_model import OUTPUTS
from xlproxy.steps.report import Result, Sheet, Table, table
from xlproxy.steps.settings import DesignSettings
from xlproxy.steps.sources import fitting_design
from xlproxy.steps.step import Step

_MOST_IN_SHEET = 5_000


def run(job: Job) -> Result:
    box = job.source.box
    fitting = fitting_design(box, job.inputs[DesignSettings], job.stream(Purpose.FITTING))
    groups, validation = validation_points.design(job)

    def listed(name: str, points: Floats, **labels: list[str]) -> Table:
        data = {"scenario": range(1, len(points) + 1), **labels, **dict(zip(box.names, points.T, strict=True))}
        return table(name, "Scenarios", data, {"scenario": Unit.COUNT, **dict.fromkeys(box.names, Unit.PROBABILITY)})

    exports = [listed("fitting-design", fitting), listed("validation-design", validation, group=groups)]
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
