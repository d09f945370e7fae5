"""Where the SCR of the user's own model stands, and the scenarios that the model should value next."""

import numpy as np

from xlproxy.capital.internal_model import capital_rounds, preconditions
from xlproxy.capital.internal_model.capital_rounds import Round
from xlproxy.capital.internal_model.inputs import CapitalPointSettings
from xlproxy.capital.internal_model.loss import Capital
from xlproxy.capital.internal_model.own_model import VALIDATION_DATA
from xlproxy.capital.internal_model.scr_from_results import ScrFromResults
from xlproxy.proxy.design import subsample
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, Table, in_words, table
from xlproxy.steps.framework.designs import Design
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result

SHEET = "Capital points"
_PLOTTED = 512
_NOTABLE_STRAYS = 0.25


def offered(job: Job) -> Result:
    settings = job.inputs[CapitalPointSettings]
    estimate = job.losses.headline.from_results
    planned = capital_rounds.next_round(job.losses, settings)
    exports = job.designs.hand_out("capital", planned.points) if len(planned.points) else []
    advice = [_advice(estimate, planned, job.designs.designs[-1])] if exports else []
    if estimate.correction and capital_rounds.needs_more_scenarios(estimate, settings):
        advice.append(
            f"{job.inputs.at_setting('scenarios')}: sampling alone gives the SCR a standard error of "
            f"{in_words(estimate.loss.sampling_error)}. Use more scenarios; the capital points stay valid."
        )
    tables, charts = [stages(estimate)], []
    if estimate.correction:
        tables.append(valued_points(estimate))
        charts.append(error_chart(tables[-1]))
    intro = "Full valuations of scenarios around the quantile correct the SCR for the proxy's error."
    sheet = Sheet(SHEET, intro, tables, charts, _figures(estimate, planned))
    return Result([sheet], checks(job), [*advice, *doubts(estimate)], exports=exports)


def checks(job: Job) -> list[Check]:
    return [_confirmed(job), *_base_values(job)]


def _base_values(job: Job) -> list[Check]:
    limit = job.inputs[CapitalPointSettings].max_base_drift
    entered = [loss for loss in job.losses.in_the_headline if job.source.entered_base_value(loss.output) is not None]
    if not entered:
        return []
    drift = sum(abs(loss.drift) for loss in entered) / (abs(job.losses.headline.capital.scr) or np.nan)
    detail = f"it is {drift:.1%} of the SCR from the proxy's, against a limit of {limit:.1%}"
    return [Check.within("Entered base value", drift, limit, detail, "the SCR is zero")]


def _confirmed(job: Job) -> Check:
    settings = job.inputs[CapitalPointSettings]
    estimate = job.losses.headline.from_results
    label = "SCR confirmed by capital points"
    if estimate.correction is None:
        return Check(label, None, "it is provisional until they are valued")
    if estimate.is_contradicted:
        return Check(label, False, "they contradict the fitting data")
    if preconditions.unmet(job.internal_model):
        return Check(label, None, "the inputs do not allow it; see the warnings")
    detail = f"within {capital_rounds.half_width(estimate):.2%} against a target of {settings.scr_precision:.2%}"
    return Check(label, True if capital_rounds.is_precise(estimate, settings) else None, detail)


def _advice(estimate: ScrFromResults, planned: Round, design: Design) -> str:
    if estimate.correction is None:
        state = "The SCR is provisional."
    elif planned.is_for_the_headline:
        state = f"The SCR's interval reaches {capital_rounds.half_width(estimate):.2%} either side."
    else:
        state = "The SCRs of some single outputs are provisional."
    multiple = "as many paths as" if planned.paths == 1 else f"about {planned.paths or 0:,.0f} times the paths of"
    paths = f"{multiple} a fitting point, for " if planned.paths else ""
    return (
        f"{state} Value the {design.size:,} scenarios of the capital design, numbers {design.span}, with {paths}"
        f"a standard error of {in_words(planned.standard_error)} or less each, and with other random numbers in each. "
        "Import them with --as validation."
    )


def doubts(estimate: ScrFromResults) -> list[str]:
    model = estimate.loss.model
    found = preconditions.unmet(model)
    if not model.source.has_given_validation:
        return [*found, "There is no validation data, so this SCR rests on an untested proxy. Check the Drivers too."]
    place = model.inputs.at(VALIDATION_DATA)
    marked = len(estimate.marked.gaps)
    strays = marked - len(estimate.capital_points.gaps)
    if strays > _NOTABLE_STRAYS * marked:
        found.append(
            f"{place}: {strays:,} of the {marked:,} capital points are not scenarios near this quantile, and do not "
            "correct it. They were chosen for another distribution, seed or proxy."
        )
    if estimate.correction and estimate.capital_points.errors is None:
        found.append(
            f"{place}: the capital points have no standard errors, which widens the SCR's interval. "
            "Give them in a column <output>_se, with 0 for exact values."
        )
    if estimate.is_contradicted:
        found.append(
            f"{place}: the capital points move the SCR from {in_words(estimate.provisional.scr)} to "
            f"{in_words(estimate.capital.scr)}, far more than the fit allows for. Check that they are from the same "
            "model, date and unit as the fitting data. If they are, the proxy is poor near the SCR: fit it on more "
            "points."
        )
    return found


def _figures(estimate: ScrFromResults, planned: Round) -> list[Figure]:
    has_round = bool(len(planned.points))
    rows = [
        ("scr_is_provisional", "The SCR is provisional", estimate.correction is None, Unit.YES_OR_NO),
        ("scr_half_width", "Half of the 95% interval, over the SCR", capital_rounds.half_width(estimate), Unit.RATE),
        ("next_round_points", "Next round: scenarios to value", len(planned.points), Unit.COUNT),
        (
            "next_round_paths",
            "Next round: paths, as a multiple of a fitting point's",
            (planned.paths or np.nan) if has_round else np.nan,
            Unit.COUNT,
        ),
        (
            "next_round_error",
            "Next round: standard error to aim for in each scenario",
            planned.standard_error if has_round else np.nan,
            Unit.MONEY,
        ),
    ]
    return [Figure(name, label, float(value), unit=unit, headline=False) for name, label, value, unit in rows]


def stages(estimate: ScrFromResults) -> Table:
    def row(stage: str, points: int, capital: Capital) -> dict[str, object]:
        low, high = capital.interval()
        return {"stage": stage, "points": points, "scr": capital.scr, "scr_se": capital.error, "low": low, "high": high}

    rows: list[dict[str, object]] = [
        {"stage": "Quantile of the proxy", "points": None, "scr": estimate.loss.scr_by_proxy},
        row("Provisional, from the fitting points", len(estimate.loss.at_fitting_points.gaps), estimate.provisional),
    ]
    corrected = "Corrected, from the capital points"
    count = len(estimate.capital_points.gaps)
    rows.append(row(corrected, count, estimate.capital) if estimate.correction else {"stage": corrected})
    return table(
        "scr_stages",
        "From the proxy to the SCR",
        rows,
        {"points": Unit.COUNT},
        "Low and high are the ends of the 95% interval. It covers sampling, the proxy's error and the base value's.",
        totals=[2 if estimate.correction else 1],
    )


def valued_points(estimate: ScrFromResults) -> Table:
    points = estimate.capital_points
    points = points.take(subsample(len(points.gaps), _PLOTTED))
    data = {"by_proxy": points.by_proxy, "in_full": points.in_full, "error": -points.gaps}
    return table("capital_points", f"The loss at the capital points, or at {_PLOTTED} of them", data)


def error_chart(points: Table) -> Chart:
    series = Series("Error", points, "by_proxy", "error", "points")
    return Chart("The proxy's error at the capital points", "Loss by proxy", "By proxy less in full", [series])
