"""The scenarios for the user's own model to value."""

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.fitting_design import fitting_design
from xlproxy.capital.internal_model.inputs import DISTRIBUTION_INPUTS, DesignSettings
from xlproxy.capital.internal_model.own_model import OUTPUTS
from xlproxy.capital.internal_model.validation import validation_design
from xlproxy.company.drivers import DRIVERS
from xlproxy.engine.streams import Purpose
from xlproxy.proxy.domain import Domain
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Sheet, Table, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_MOST_IN_SHEET = 5_000
_BESIDE = "Also written as a CSV file beside the book."


def run(job: Job) -> Result:
    model = job.internal_model
    domain = model.source.domain
    fitting = _scenarios("fitting-design", domain, fitting_design(job.inputs, domain, model.stream(Purpose.FITTING)))
    groups, points = validation_design(model)
    validation = _scenarios("validation-design", domain, points, group=groups)
    fitting_sheet = Sheet("Fitting design", f"Value each scenario with a few inner paths. {_BESIDE}", [fitting])
    if len(fitting) > _MOST_IN_SHEET:
        fitting_sheet = Sheet("Fitting design", "There are too many for a sheet: see the CSV file beside the book.")
    validation_sheet = Sheet("Validation design", f"Value each scenario with many inner paths. {_BESIDE}", [validation])
    return Result([fitting_sheet, validation_sheet], exports=[fitting, validation])


def _scenarios(name: str, domain: Domain, points: Floats, **labels: list[str]) -> Table:
    data = {"scenario": range(1, len(points) + 1), **labels, **dict(zip(domain.names, points.T, strict=True))}
    return table(name, "Scenarios", data, {"scenario": Unit.COUNT, **dict.fromkeys(domain.names, Unit.PROBABILITY)})


STEP = Step(
    "design",
    "Designs",
    "Write the fitting and validation scenarios for your own model to value.",
    run,
    lambda job: job.internal_model.distribution,
    sheets=("Fitting design", "Validation design"),
    reads=(DRIVERS, OUTPUTS, DesignSettings, *DISTRIBUTION_INPUTS),
    always=True,
)
