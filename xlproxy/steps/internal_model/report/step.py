"""The validation report: one document, from the purpose of the proxy to what to do when a test fails."""

from xlproxy.capital.internal_model.inputs import ReportSettings, ReportThresholds
from xlproxy.schema.report import Chapter, Check, Document, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.internal_model import capital_doubts, capital_points, capital_sheet, validation_sheets
from xlproxy.steps.internal_model.report import description, evidence, remedies
from xlproxy.version import __version__

_TITLE = "Validation report"


def run(job: Job) -> Result:
    own_checks = evidence.checks(job)
    validated = validation_sheets.result_of(job)
    checks = [*validated.checks, *own_checks, *capital_points.checks(job)]
    estimate = job.losses.headline.from_results
    warnings = [*validated.warnings, *capital_doubts.doubts(job.losses), *capital_points.doubts(estimate)]
    chapters = [
        _conclusion(job, checks, warnings),
        description.purpose(job),
        description.design(job),
        description.fitting_method(job),
        evidence.out_of_sample_error(job),
        evidence.ranking(job),
        evidence.scr(job),
        evidence.stability(job),
        description.limits(job),
        remedies.chapter(checks),
    ]
    name = job.inputs[ReportSettings].model_name
    intro = f"The proxy of {name or 'the cash-flow model'}, tested with xlproxy {__version__}."
    return Result(checks=own_checks, document=Document(_TITLE, intro, chapters))


def _conclusion(job: Job, checks: list[Check], warnings: list[str]) -> Chapter:
    scr, *others = capital_sheet.figures(job.losses)
    figures = [
        {"result": "SCR", "value": scr.value},
        *({"result": other.label, "value": other.value} for other in others),
    ]
    tests = [{"test": check.label, "outcome": check.outcome, "finding": check.detail} for check in checks]
    signatures = "Prepared by: ______________________     Reviewed by: ______________________     Date: ____________"
    return Chapter(
        "Conclusion",
        [
            _verdict(checks),
            table("report_results", scr.label, figures, totals=[0]),
            table("report_tests", "Tests", tests),
            *(f"To note: {warning}" for warning in warnings),
            signatures,
        ],
    )


def _verdict(checks: list[Check]) -> str:
    failed = sum(check.outcome == "failed" for check in checks)
    untested = sum(check.outcome == "not tested" for check in checks)
    if not failed and not untested:
        return (
            f"All {len(checks)} tests passed. They support the proxy's use for the purpose and within the limits below."
        )
    counts = {"failed": failed, "could not be completed": untested}
    verdict = " and ".join(f"{count} {outcome}" for outcome, count in counts.items() if count)
    return f"The proxy is not validated: of the {len(checks)} tests, {verdict}. The last chapter says what to do."


STEP = Step(
    "report",
    _TITLE,
    "Write the validation report, with tests of ranking and stability, as one sheet to print.",
    run,
    lambda job: None,  # The steps that it needs check all that it reads.
    sheets=(_TITLE,),
    reads=(ReportSettings, ReportThresholds),
    needs=("fit", "validate", "capital"),
)
