"""Test the proxies against full valuations on fresh paths."""

from xlproxy.capital.internal_model.inputs import RevaluationSettings, ScrThresholds, Thresholds
from xlproxy.capital.internal_model.lines import Lines
from xlproxy.capital.internal_model.reported_losses import LOSS_INPUTS
from xlproxy.capital.internal_model.validation import check_validation
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.step import Step
from xlproxy.steps.internal_model import driver_curves_sheet, scr_scale_sheet, validation_sheets


def check(job: Job) -> None:
    check_validation(job.internal_model)
    _ = job.internal_model.distribution
    Lines.of(job.inputs, job.source.outputs)


def _sheets(job: Job) -> list[str]:
    against_scr = [scr_scale_sheet.SHEET] if ScrThresholds in job.inputs else []
    return ["Validation", driver_curves_sheet.SHEET, "Validation points", *against_scr]


STEP = Step(
    "validate",
    "Validation",
    "Test the proxies against full valuations.",
    validation_sheets.result_of,
    check,
    sheets=_sheets,
    reads=(Thresholds, ScrThresholds, RevaluationSettings, *LOSS_INPUTS),
    needs=("fit",),
)
