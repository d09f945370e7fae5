"""The scenario report's fans, correlations and effective numbers of paths."""

from dataclasses import replace
from typing import Any

from xlproxy.scenarios import distributions
from xlproxy.scenarios.distributions import PERCENTILES
from xlproxy.scenarios.market_sample import MarketSample
from xlproxy.scenarios.validation import ScenarioValidation
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Check, Figure, Sheet, lines, table
from xlproxy.steps.framework.result import Result
from xlproxy.steps.scenarios.verdicts import fan_label, series_label

SHEETS = _FANS, _CORRELATIONS, _EFFECTIVE = "Fans", "Scenario correlations", "Effective paths"
_VOLATILITY_FACTORS = {"": 1.0, "_at_125": 1.25, "_at_150": 1.5}
_HEADLINE_YEAR = 30


def result(validation: ScenarioValidation) -> Result:
    found = _fans(validation)
    found.extend(_correlations(validation))
    found.sheets.append(_effective_paths(validation.sample))
    return found


def _fans(validation: ScenarioValidation) -> Result:
    sample = validation.sample
    fans = {(name, fan_label(name)): fan for name, fan in validation.fans.items()}
    data: dict[str, Any] = {"year": range(1, sample.years + 1)}
    headings: dict[str, str] = {}
    for (name, title), fan in fans.items():
        for percentile, values, errors in zip(PERCENTILES, *fan.percentiles, strict=True):
            data |= {f"{name}_p{percentile}": values, f"{name}_p{percentile}_se": errors}
            headings |= {f"{name}_p{percentile}": f"{title}, {percentile}%", f"{name}_p{percentile}_se": "s.e."}
    units = dict.fromkeys(data, Unit.RATE) | {"year": Unit.COUNT}
    percentiles = table("fans", "Percentiles by year", data, units, headings=headings)
    charts = [
        lines(title, percentiles, "year", [f"{name}_p{percentile}" for percentile in PERCENTILES], "A year")
        for name, title in fans
    ]
    intro = "Zero rates at each year's end, and equity's yearly return since the start."
    return Result([Sheet(_FANS, intro, [percentiles], charts)] if fans else [])


def _correlations(validation: ScenarioValidation) -> Result:
    found = distributions.correlations(validation.sample, validation.source.correlations_with_equity)
    if not found:
        return Result()
    rows = [
        {
            "series": series_label(pair.first),
            "with": series_label(pair.second),
            "correlation": pair.value,
            "correlation_se": pair.error,
            "model": pair.expected,
            "verdict": Check("", pair.passed, "").outcome,
        }
        for pair in found
    ]
    units = dict.fromkeys(["correlation", "correlation_se", "model"], Unit.FACTOR)
    intro = "The correlations of the first year's move in rates and returns over cash."
    sheet = Sheet(_CORRELATIONS, intro, [table("scenario_correlations", "Correlations", rows, units)])
    if found[0].expected is None:
        return Result([replace(sheet, intro=f"{intro} Compare them with the generator's targets.")])
    failed = sum(not pair.passed for pair in found)
    return Result([sheet], [Check("Correlations", not failed, f"{failed} of {len(found)} differ from the model's")])


def _effective_paths(sample: MarketSample) -> Sheet:
    weights = {
        "deflator": sample.deflator,
        **{name: index for name, index in sample.indices.items() if name == "equity"},
    }
    data: dict[str, Any] = {"year": range(1, sample.years + 1)}
    headings = {}
    for name, by_path in weights.items():
        for suffix, factor in _VOLATILITY_FACTORS.items():
            data[name + suffix] = distributions.effective_paths(by_path[:, 1:] ** factor).round()
            headings[name + suffix] = f"{'Cash' if name == 'deflator' else 'Equity'}, volatility x {factor:g}"
    counts = table("effective_paths", "By year", data, dict.fromkeys(data, Unit.COUNT), headings=headings)
    year = min(_HEADLINE_YEAR, sample.years)
    figure = Figure(
        "effective_paths", f"Effective paths for cash in year {year}", data["deflator"][year - 1], unit=Unit.COUNT
    )
    intro = (
        f"Rebasing and rescaling keep all {sample.paths:,} paths. But deflators weight them unequally, and more so "
        "at a higher volatility. A payment in cash or equity is valued as if on this many."
    )
    chart = lines("Effective number of paths", counts, "year", list(headings), "Paths")
    return Sheet(_EFFECTIVE, intro, [counts], [chart], [figure])
