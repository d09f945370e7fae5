"""The one-year loss distribution from the proxies, and the SCR."""

from collections.abc import Sequence

import numpy as np

from xlproxy.capital.internal_model.inputs import DISTRIBUTION_INPUTS, NON_MODELLED_RISKS, CorrectionSettings
from xlproxy.capital.internal_model.loss_distribution import LossDistribution
from xlproxy.capital.internal_model.non_modelled_risks import NonModelledRisks
from xlproxy.capital.internal_model.own_model import FIRST_CAPITAL_SCENARIO, GIVEN_VALIDATION_INPUTS, OUTPUTS
from xlproxy.capital.internal_model.source import CAPITAL_REGION
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Figure, Series, Sheet, Table, bars, heading, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_BINS = 50
_PERCENTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.995, 0.999)
_NOTABLE_OUTSIDE = 0.0005
_NOTABLE_OUTSIDE_IN_TAIL = 0.01
_NOTABLE_DRIFT = 0.02


def run(job: Job) -> Result:
    model = job.internal_model
    distributions = [LossDistribution(model, job.proxies, output) for output in model.source.outputs]
    main = distributions[0]
    low, high = main.capital.interval()
    result = Result([_sheet(distributions)], warnings=[*_outside_the_range(main), *_doubts(main)])
    result.data = {"scr": main.capital.scr, "scr_low": low, "scr_high": high}
    if model.source.revaluer is None:
        result.exports = [_capital_design(main)]
    return result


def _sheet(distributions: Sequence[LossDistribution]) -> Sheet:
    main = distributions[0]
    breakdown = _breakdown(distributions)
    histogram = _histogram(distributions)
    charts = [_histogram_chart(histogram, distribution.output) for distribution in distributions]
    columns = [f"{main.output}_alone", f"{main.output}_euler"]
    charts.insert(1, bars("SCR by risk", breakdown, "risk", columns, "Capital", range(breakdown.totals[0])))
    tables = [_by_output(distributions), breakdown, _biting(distributions), _percentiles(distributions), histogram]
    intro = f"The one-year loss over {len(main.losses):,} real-world scenarios."
    return Sheet("Capital", intro, tables, charts, _figures(main))


def _figures(main: LossDistribution) -> list[Figure]:
    capital = main.capital
    low, high = capital.interval()
    label = f"SCR of the internal model at {main.model.confidence:.1%}, before tax"
    figures = [
        Figure("scr", label, capital.scr, capital.error, total=True),
        Figure("scr_low", "Lower end of the SCR's 95% interval", low),
        Figure("scr_high", "Upper end of the SCR's 95% interval", high),
        Figure("expected_shortfall", "Expected shortfall", *main.expected_shortfall()),
    ]
    if (with_all_risks := main.with_non_modelled_risks()) is not None:
        figures.append(Figure("scr_with_outside_risks", "SCR with the non-modelled risks", with_all_risks, total=True))
    return figures


def _by_output(distributions: Sequence[LossDistribution]) -> Table:
    rows = []
    for distribution in distributions:
        capital = distribution.capital
        row: dict[str, object] = {
            "output": heading(distribution.output),
            "base_value": distribution.loss.reference,
            "value_at_risk": distribution.value_at_risk,
            "scr_by_proxy": distribution.scr_by_proxy,
            "correction": capital.scr - distribution.scr_by_proxy,
            "scr": capital.scr,
            "scr_se": capital.error,
        }
        row["scr_low"], row["scr_high"] = capital.interval()
        row["shortfall"], row["shortfall_se"] = distribution.expected_shortfall()
        rows.append(row)
    note = "The interval covers sampling error, and the proxy's bias in the capital region of any validation data."
    if distributions[0].model.source.revaluer is not None:
        note = "The correction is the proxy's mean error in the scenarios at the quantile, revalued in full."
    return table("capital", "By output", rows, note=note)


def _breakdown(distributions: Sequence[LossDistribution]) -> Table:
    data: dict[str, list[object]] = {}
    for distribution in distributions:
        by_risk = distribution.by_risk()
        alone = [capital.stand_alone for capital in by_risk.values()]
        euler = [capital.euler for capital in by_risk.values()]
        scr = distribution.capital.scr
        rest = scr - sum(euler)
        data["risk"] = [*by_risk, "Sum", "Diversification", "Base drift and correction", "SCR"]
        data[f"{distribution.output}_alone"] = [*alone, sum(alone), sum(euler) - sum(alone), rest, scr]
        data[f"{distribution.output}_euler"] = [*euler, sum(euler), None, rest, scr]
    note = (
        "Alone: only that risk's drivers move. Euler: its share of the loss in the scenarios at the quantile. "
        "Base drift is the loss when no driver moves."
    )
    last = len(data["risk"]) - 1
    return table("scr_breakdown", "By risk", data, note=note, totals=[last - 3, last])


def _biting(distributions: Sequence[LossDistribution]) -> Table:
    source = distributions[0].model.source
    data = {"driver": source.domain.names, "base": source.domain.base}
    data |= {distribution.output: distribution.at_quantile().mean(axis=0) for distribution in distributions}
    units = dict.fromkeys(data, tuple(source.unit(name) for name in source.domain.names))
    return table("biting_scenario", "The biting scenario", data, units, "The mean of the scenarios at the quantile.")


def _percentiles(distributions: Sequence[LossDistribution]) -> Table:
    data: dict[str, object] = {"percentile": _PERCENTILES}
    data |= {distribution.output: np.quantile(distribution.values, _PERCENTILES) for distribution in distributions}
    return table("percentiles", "Percentiles of the value at the horizon", data, {"percentile": Unit.RATE})


def _histogram(distributions: Sequence[LossDistribution]) -> Table:
    data = {}
    units = {}
    for distribution in distributions:
        low, high = np.quantile(distribution.values, [0.0002, 0.9998])
        counts, edges = np.histogram(distribution.values, _BINS, (low, high))
        data[distribution.output] = (edges[1:] + edges[:-1]) / 2
        data[f"{distribution.output}_share"] = counts / len(distribution.values)
        units[f"{distribution.output}_share"] = Unit.RATE
    return table("distribution", "Histogram", data, units)


def _histogram_chart(histogram: Table, output: str) -> Chart:
    series = Series("Share", histogram, output, f"{output}_share")
    return Chart(f"Distribution of {heading(output)}", heading(output), "Share of scenarios", [series], "histogram")


def _capital_design(main: LossDistribution) -> Table:
    """The scenarios at the quantile, for the user's model to value."""
    points = main.at_quantile()
    data = {"scenario": FIRST_CAPITAL_SCENARIO + np.arange(len(points)), "group": [CAPITAL_REGION] * len(points)}
    return table("capital-design", "", data | dict(zip(main.model.source.domain.names, points.T, strict=True)))


def _outside_the_range(main: LossDistribution) -> list[str]:
    domain = main.model.source.domain
    outside = domain.outside(main.model.scenarios)
    share = outside.any(axis=1).mean()
    share_of_tail = outside[main.losses >= main.scr_by_proxy].any(axis=1).mean()
    if share < _NOTABLE_OUTSIDE and share_of_tail < _NOTABLE_OUTSIDE_IN_TAIL:
        return []
    return [
        f"{share:.2%} of the real-world scenarios lie outside the fitted range, "
        f"most often in {domain.names[outside.sum(axis=0).argmax()]}; "
        f"so do {share_of_tail:.1%} of those beyond the SCR. The proxy is extrapolated there."
    ]


def _doubts(main: LossDistribution) -> list[str]:
    """About what the user gave, or did not give."""
    source = main.model.source
    inputs = main.model.inputs
    doubts = []
    if source.entered_base_value(main.output) is not None and abs(main.drift) > _NOTABLE_DRIFT * abs(main.scr_by_proxy):
        place = inputs.at(OUTPUTS, inputs.table(OUTPUTS).index[0], "base_value")
        doubts.append(
            f"{place}: against this base value the proxy loses {main.drift:,.6g} when no driver moves, and that is "
            "part of the SCR. Check the value and its unit, or leave it empty."
        )
    if source.revaluer is None and not source.has_given_validation:
        doubts.append("There is no validation data, so this SCR rests on an untested proxy. Check the Drivers too.")
    return doubts


def check(job: Job) -> None:
    _ = job.internal_model.distribution
    NonModelledRisks.of(job.inputs, job.source.domain)


STEP = Step(
    "capital",
    "Internal model",
    "The loss distribution, the SCR with its interval, and its breakdown.",
    run,
    check,
    sheets=("Capital",),
    reads=(CorrectionSettings, NON_MODELLED_RISKS, *GIVEN_VALIDATION_INPUTS, *DISTRIBUTION_INPUTS),
    needs=("fit",),
)
