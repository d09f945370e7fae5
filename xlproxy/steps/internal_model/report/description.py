"""The report's chapters on what the proxy is, how it was made, and where it holds."""

from collections import Counter

import numpy as np

from xlproxy.capital.internal_model.history_fit import HistoryFitSettings, with_distributions_in_use
from xlproxy.capital.internal_model.inputs import DistributionSettings, ReportSettings
from xlproxy.capital.internal_model.proxy_fitting import is_thorough
from xlproxy.company.drivers import drivers_in_use
from xlproxy.proxy.options import FitOptions
from xlproxy.proxy.proxy import Proxy
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chapter, Table, heading, table
from xlproxy.steps.framework.job import Job

_LEVELS = dict.fromkeys(["base", "low", "high", "stress", "lowest_fitted", "highest_fitted"], Unit.LEVEL)


def purpose(job: Job) -> Chapter:
    model = job.internal_model
    names = ", ".join(loss.output for loss in job.losses.in_the_headline)
    use = (
        f"A proxy stands in for the cash-flow model in {len(model.scenarios):,} one-year scenarios, too many to value "
        f"in full. The SCR is the {model.confidence:.1%} quantile of the loss in {names}, as under article 101 of "
        "Directive 2009/138/EC. This report tests the proxy against that model. It does not test the model itself, "
        "nor the choice of risk drivers and their distributions."
    )
    rows = [
        {
            "output": heading(output),
            "a_loss_is": "a rise" if loss.loss.is_liability else "a fall",
            "base_value": loss.loss.reference,
            "base_value_from": _origin_of_the_base(job, output),
        }
        for output, loss in job.losses.by_output.items()
    ]
    stated = job.inputs[ReportSettings].report_purpose
    return Chapter("Purpose and use", [*([stated] if stated else []), use, table("report_outputs", "Outputs", rows)])


def _origin_of_the_base(job: Job, output: str) -> str:
    if job.source.entered_base_value(output) is not None:
        return "the sheet Outputs"
    return "full valuation" if job.source.knows_its_base else "the proxy"


def design(job: Job) -> Chapter:
    estimate = job.losses.headline.from_results
    fitted = estimate.loss.at_fitting_points.by_proxy
    groups = Counter(job.validation.groups)
    data = (
        f"The proxy is fitted to {len(fitted):,} points. By the proxy, "
        f"{np.mean(fitted > estimate.loss.scr_by_proxy / 2):.0%} of them lose more than half of the SCR, and "
        f"{np.mean(fitted > estimate.loss.scr_by_proxy):.0%} more than all of it. It is compared at {groups.total():,} "
        f"points that play no part in the fit: {', '.join(f'{group} {count:,}' for group, count in groups.items())}. "
        "Those over the whole range are shown, but not tested. Any other capital points are those of single outputs. "
        "The sheet Log records each imported file with its hash."
    )
    return Chapter("Design", [data, _dependence(job), _drivers(job)])


def _dependence(job: Job) -> str:
    settings = job.inputs[DistributionSettings]
    if settings.scenario_source == "given":
        return "The real-world scenarios are the user's own, as they stand. The distributions below play no part."
    degrees = settings.copula_degrees_of_freedom
    copula = "Gaussian copula" if settings.copula == "gaussian" else f"t copula with {degrees:g} degrees of freedom"
    origin = "as on the sheets Drivers and Correlations"
    if job.inputs[HistoryFitSettings].distribution_source == "fitted":
        origin = "fitted where a driver has a history; the distributions step shows them"
    return f"The scenarios are scrambled Sobol points under a {copula}. Distributions and correlations are {origin}."


def _drivers(job: Job) -> Table:
    drivers = drivers_in_use(with_distributions_in_use(job.inputs)).fillna({"base": 0.0})
    columns = ["driver", "base", "low", "high", "stress", "degrees_of_freedom", "distribution"]
    units = _LEVELS | {"degrees_of_freedom": Unit.YEARS}
    headings = {"stress": "One-in-200 move"}
    return table("report_drivers", "Risk drivers", drivers[columns].to_dict("list"), units, headings=headings)


def fitting_method(job: Job) -> Chapter:
    options = job.inputs[FitOptions]
    shrinks = options.shrinks(is_thorough(job.source, next(iter(job.source.samples.values()))))
    weighting = "weighted by a model of their variance" if options.weighted else "not weighted"
    method = (
        "Least-squares Monte Carlo: each output is regressed on "
        f"products of {heading(options.basis)} functions of the drivers"
        f"{', and on hinges where they help' if options.hinges and options.grows_by_products else ''}. "
        f"The selection of terms is {options.selection}, by {options.criterion.upper()}, with at most "
        f"{options.max_terms} terms. Points are {weighting}, "
        f"and coefficients are {'shrunk' if shrinks else 'not shrunk'}."
    )
    if job.inputs.earlier_proxies:
        method = "Least-squares Monte Carlo: the terms of an earlier proxy are kept, and their coefficients refitted."
    if job.source.method != "polynomial":
        method = f"The proxy is of the kind {job.source.method}. The tests of stability refit polynomials in its place."
    rows = []
    for output, sample in job.source.samples.items():
        proxy = job.proxies[output]
        residuals = sample.values - proxy.predict(sample.points, extrapolate=True)
        rows.append(
            {
                "output": heading(output),
                "terms": len(proxy.terms) if isinstance(proxy, Proxy) else None,
                "r_squared": 1 - residuals.var() / (sample.values.var() or 1.0),
                "residual": np.sqrt(np.mean(residuals**2)),
                "noise": None if sample.errors is None else np.sqrt(np.mean(sample.errors**2)),
            }
        )
    note = "Residual and noise are root mean squares. They are alike when the proxy has left only noise unexplained."
    fits = table("report_fit", "In sample", rows, {"terms": Unit.COUNT, "r_squared": Unit.FACTOR}, note)
    return Chapter("Fitting method", [method, fits])


def limits(job: Job) -> Chapter:
    loss = job.losses.headline
    scenarios = job.internal_model.scenarios
    fitted = loss.at_fitting_points.points
    low, high = fitted.min(axis=0), fitted.max(axis=0)
    outside = (scenarios < low) | (scenarios > high)
    outside_in_tail = outside[loss.losses >= loss.scr_by_proxy]
    data = {
        "driver": job.source.domain.names,
        "lowest_fitted": low,
        "highest_fitted": high,
        "scenarios_outside": outside.mean(axis=0),
        "of_those_beyond_the_scr": outside_in_tail.mean(axis=0),
    }
    units = _LEVELS | dict.fromkeys(["scenarios_outside", "of_those_beyond_the_scr"], Unit.RATE)
    return Chapter(
        "Limits of validity",
        [
            "The proxy holds for the business, assumptions and date of its fitting data, and only in the drivers "
            "listed. A change in any of them needs new fitting, validation and capital points.",
            f"It is extrapolated in {outside.any(axis=1).mean():.2%} of the scenarios, and in "
            f"{outside_in_tail.any(axis=1).mean():.1%} of those beyond the SCR. The SCR needs only that those are "
            "rightly put beyond it. The expected shortfall needs their size too, and is less sure.",
            "The capital points correct the SCR at this confidence level and under this distribution alone. "
            "Stand-alone capital, Euler's allocation, sensitivities and the Calculator use the proxy as it is.",
            table("report_limits", "Where there is fitting data", data, units),
        ],
    )
