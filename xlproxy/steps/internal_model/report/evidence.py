"""The report's chapters on what the tests found."""

from dataclasses import replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.further_tests import Ranking, changes, scrs_by_seed
from xlproxy.capital.internal_model.inputs import ReportThresholds
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chapter, Chart, Check, Series, Table, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.internal_model import capital_points, capital_sheet, lines_sheet, scr_scale_sheet, validation_sheets

RANKING, SUBSAMPLES, SEEDS = "Ranking of losses", "Stability over subsamples", "Stability over seeds"


def checks(job: Job) -> list[Check]:
    thresholds = job.inputs[ReportThresholds]
    loss = job.losses.headline
    spearman = _ranking(job).spearman
    least = thresholds.min_rank_correlation
    detail = f"{spearman:.4f} against a least value of {least:.4f}"

    def stable(label: str, scrs: Floats) -> Check:
        spread = float(np.sqrt(np.mean(changes(scrs, loss) ** 2)))
        finding = f"{spread:.2%} against a limit of {thresholds.max_scr_spread:.2%}"
        return Check.within(label, spread, thresholds.max_scr_spread, finding, "the SCR is not positive")

    return [
        Check.within(RANKING, 1 - spearman, 1 - least, detail, "there are too few different validation points"),
        stable(SUBSAMPLES, loss.from_results.refitted_scrs),
        stable(SEEDS, scrs_by_seed(loss)),
    ]


def out_of_sample_error(job: Job) -> Chapter:
    validation = job.validation
    errors = {output: validation.errors(output, proxy) for output, proxy in job.proxies.items()}
    valued = job.losses.headline.valued(validation.samples).take(validation.tested)
    points = table("report_points", "", {"in_full": valued.in_full, "by_proxy": valued.by_proxy, "error": -valued.gaps})
    against = [
        Series("Exact", points, "in_full", "in_full", "band"),
        Series("Validation points", points, "in_full", "by_proxy", "points", colour=0),
    ]
    return Chapter(
        "Out-of-sample error",
        [
            "The errors are measured twice: for the loss as a share of the SCR, and for each output as a share of its "
            f"base value. The tail is tested on the group {validation.tail_group}. A negative bias in the loss means "
            "that the proxy understates it. Capital points are valued on fewer paths, so each counts in the test of "
            "the worst error only as far as it exceeds four of its standard errors. Their errors, large or small, "
            "enter the correction of the SCR.",
            _renamed(scr_scale_sheet.by_group(validation, job.losses.headline)),
            Chart("Loss by proxy against in full", "Loss in full", "Loss by proxy", against),
            Chart("Error", "Loss in full", "By proxy less in full", [Series("", points, "in_full", "error", "points")]),
            _renamed(validation_sheets.summary(validation, errors)),
        ],
    )


def ranking(job: Job) -> Chapter:
    units = {"points": Unit.COUNT, "largest_found": Unit.RATIO} | dict.fromkeys(["spearman", "kendall"], Unit.FACTOR)
    row = {"points_tested": "Validation points", **_ranking(job)._asdict()}
    headings = {"points_tested": "Group", "largest_found": "Largest tenth found"}
    return Chapter(
        RANKING,
        [
            "The proxy chooses the scenarios that are valued to correct the SCR, so it must put losses in their right "
            "order. The table has two rank correlations with the losses in full, and the share of the largest tenth "
            "of them that the proxy also puts there. Noise in the valuations lowers all three.",
            table("report_ranking", "Ranks by proxy against ranks in full", [row], units, headings=headings),
        ],
    )


def _ranking(job: Job) -> Ranking:
    return Ranking.of(job.losses.headline.valued(job.validation.samples).take(job.validation.tested))


def scr(job: Job) -> Chapter:
    estimate = job.losses.headline.from_results
    parts: list[str | Table | Chart] = [
        "Errors of the proxy move scenarios across the quantile, and more of them upwards than downwards. So a "
        "sample of the scenarios near the quantile, the capital points, is valued in full. Each scenario is given the "
        "errors found at a like loss, and the quantile is taken again. Until then the SCR is provisional.",
        _renamed(capital_points.stages(estimate)),
    ]
    if estimate.correction:
        parts.append(capital_points.error_chart(_renamed(capital_points.valued_points(estimate))))
    by_risk = _renamed(capital_sheet.by_risk({"scr": job.losses.headline}))
    parts.append(replace(by_risk, headings={"scr_alone": "Alone", "scr_euler": "Euler"}))
    if job.losses.total:
        parts.append(_renamed(lines_sheet.by_line(job.losses.total)))
    return Chapter("The SCR and its correction", parts)


def stability(job: Job) -> Chapter:
    loss = job.losses.headline
    trials = {
        "Half of the fitting points": loss.from_results.refitted_scrs,
        "A quarter of the scenarios": scrs_by_seed(loss),
    }
    rows = [
        {"trial": f"{trial}, {number}", "scr": amount, "change": change}
        for trial, scrs in trials.items()
        for number, (amount, change) in enumerate(zip(scrs, changes(scrs, loss), strict=True), 1)
    ]
    rows.insert(0, {"trial": "All points and scenarios", "scr": loss.scr_by_proxy})
    return Chapter(
        "Stability",
        [
            "Subsamples: terms are selected and fitted afresh on both halves of several random splits of the fitting "
            "points. Seeds: the quantile is taken on quarters of the scenarios, which if generated have independent "
            "seeds. Each test takes the root mean square of the changes.",
            table(
                "report_stability",
                "The SCR by the proxy, before any correction",
                rows,
                {"change": Unit.RATE},
                totals=[0],
            ),
        ],
    )


def _renamed(shown_elsewhere: Table) -> Table:
    """So that it does not take the place of its namesake among a run's tables."""
    return replace(shown_elsewhere, name=f"report_{shown_elsewhere.name}")
