"""The conditional tail expectation of the greatest present value of losses."""

from collections.abc import Mapping

from xlproxy.arrays import Floats
from xlproxy.capital.projection.cte import CTE_LEVELS, TailExpectation, TailSettings, tail_expectations
from xlproxy.scenarios.inputs import RealWorldSettings
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Check, Figure, Series, Sheet, Table, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Calculator, Step

_LABELS = {name: f"CTE{100 * level:.0f}" for name, level in CTE_LEVELS.items()}
_NO_LOSS = "no path ever has a loss"


def run(job: Job) -> Result:
    points, tails = tail_expectations(job.valuation)
    figures = [
        Figure(name, f"{_LABELS[name]} of the greatest present value of losses", tail.values[0], tail.errors[0])
        for name, tail in tails.items()
    ]
    validation = _validation(points, tails)
    biases = _biases(tails)
    by_paths = [Series(label, biases, "paths", name, "marked") for name, label in _LABELS.items()]
    against_actual = [Series(label, validation, name, f"{name}_proxy", "points") for name, label in _LABELS.items()]
    charts = [
        Chart("Small-sample bias", "Inner paths", "Bias", by_paths),
        Chart("Proxy against actual", "Large sample", "Proxy", against_actual),
    ]
    intro = "Accumulated claims and expenses less fees, at their worst on each real-world path."
    checks = [check for name, tail in tails.items() for check in _checks(_LABELS[name], tail, job.inputs[TailSettings])]
    proxies = {name: tail.proxy for name, tail in tails.items()}
    result = Result([Sheet("CTE", intro, [validation, biases], charts, figures)], checks, proxies=proxies)
    result.warnings += _left_out(job)
    return result


def _left_out(job: Job) -> list[str]:
    products = [product for product in job.valuation.company.products if not product.gives_greatest_loss]
    lines = ", ".join(line.label for product in products for line in product.lines)
    return [f"The tail expectation leaves out these lines, which it is not defined for: {lines}."] if lines else []


def _unit(driver: str) -> Unit:
    return Unit.FACTOR if driver == "equity_premium" else Unit.RATE


def _validation(points: Floats, tails: Mapping[str, TailExpectation]) -> Table:
    drivers = next(iter(tails.values())).proxy.drivers
    data = dict(zip(drivers, points.T, strict=True))
    for name, tail in tails.items():
        data |= {name: tail.values, f"{name}_se": tail.errors, f"{name}_proxy": tail.predicted}
    units = {driver: _unit(driver) for driver in drivers}
    return table("cte_validation", "The proxies against large samples; the first row is today", data, units)


def _biases(tails: Mapping[str, TailExpectation]) -> Table:
    data = {
        "paths": next(iter(tails.values())).bias.keys(),
        **{name: tail.bias.values() for name, tail in tails.items()},
    }
    units = {"paths": Unit.COUNT, **dict.fromkeys(tails, Unit.RATE)}
    note = "The mean over samples of that size, against all paths together."
    return table("cte_bias", "Bias of a tail mean from few paths", data, units, note)


def _checks(label: str, tail: TailExpectation, settings: TailSettings) -> list[Check]:
    bias = (
        f"{tail.fitting_bias:.2%} with {settings.cte_inner_paths:,} inner paths, "
        f"against a limit of {settings.max_cte_bias:.2%}"
    )
    error = f"{tail.mean_error:.2%} at {len(tail.values)} points, against a limit of {settings.max_cte_error:.2%}"
    return [
        Check.within(f"{label}: small-sample bias", tail.fitting_bias, settings.max_cte_bias, bias, _NO_LOSS),
        Check.within(f"{label}: mean error", tail.mean_error, settings.max_cte_error, error, _NO_LOSS),
    ]


STEP = Step(
    "cte",
    "Tail expectation",
    "CTE90 and CTE95 of the annuities under real-world scenarios, with proxies.",
    run,
    lambda job: job.valuation.company,
    sheets=("CTE",),
    reads=(TailSettings, RealWorldSettings),
    calculator=Calculator("CTE calculator", lambda job: tuple(CTE_LEVELS), lambda job, driver: _unit(driver)),
)
