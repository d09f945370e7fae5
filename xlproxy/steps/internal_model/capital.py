"""The one-year loss distribution from the proxies, and the SCR."""

from xlproxy.capital.internal_model.inputs import NON_MODELLED_RISKS, CapitalPointSettings, CorrectionSettings
from xlproxy.capital.internal_model.lines import Lines
from xlproxy.capital.internal_model.non_modelled_risks import NonModelledRisks
from xlproxy.capital.internal_model.reported_losses import LOSS_INPUTS
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.internal_model import capital_doubts, capital_points, capital_sheet, lines_sheet


def run(job: Job) -> Result:
    losses = job.losses
    capital = losses.headline.capital
    low, high = capital.interval()
    result = Result([capital_sheet.sheet(losses)], warnings=capital_doubts.doubts(losses))
    result.data = {"scr": capital.scr, "scr_low": low, "scr_high": high}
    if losses.total:
        result.sheets.append(lines_sheet.sheet(losses.total))
    if job.source.revaluer is None:
        result.extend(capital_points.offered(job))
    return result


def check(job: Job) -> None:
    _ = job.internal_model.distribution
    NonModelledRisks.of(job.inputs, job.source.domain)
    Lines.of(job.inputs, job.source.outputs)
    if job.source.has_given_validation:
        job.source.given_validation()


def _sheets(job: Job) -> list[str]:
    sheets = [capital_sheet.SHEET]
    if Lines.of(job.inputs, job.source.outputs):
        sheets.append(lines_sheet.SHEET)
    if job.source.revaluer is None:
        sheets.append(capital_points.SHEET)
    return sheets


STEP = Step(
    "capital",
    "Internal model",
    "The loss distribution, the SCR with its interval, and its breakdown.",
    run,
    check,
    sheets=_sheets,
    reads=(CorrectionSettings, CapitalPointSettings, NON_MODELLED_RISKS, *LOSS_INPUTS),
    needs=("fit",),
)
