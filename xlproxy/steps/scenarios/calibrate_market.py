"""The scenario models fitted to the market's swaptions and equity options."""

import numpy as np

from xlproxy.market.quotes import quoted_equity_vols
from xlproxy.scenarios.calibration import FEWEST_FOR_TWO_FACTORS
from xlproxy.scenarios.gaussian import GaussianRates
from xlproxy.scenarios.inputs import ScenarioModelSettings
from xlproxy.scenarios.parameters import Calibration
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Figure, Series, Sheet, Table, lines, table
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step
from xlproxy.steps.scenarios.verdicts import MARKET_MODEL_INPUTS, quote_checks, quotes_lacking

_SWAPTIONS, _EQUITY = "Swaption fit", "Equity fit"
_MOST_TENORS_CHARTED = 4


def run(job: Job) -> Result:
    calibration = Calibration(job.inputs)
    settings = job.inputs[ScenarioModelSettings]
    is_used = settings.market_parameters == "calibrated" and settings.scenario_model != "imported"
    use = "The valuation uses this fit." if is_used else "The valuation uses it once market_parameters is calibrated."
    sheets = [_swaption_sheet(calibration, use)] if calibration.swaption_count else []
    if len(quoted_equity_vols(job.inputs)[0]):
        sheets.append(_equity_sheet(calibration, use))
    checks = quote_checks(job.inputs, calibration.swaption_error, calibration.equity_option_error)
    return Result(sheets, checks, quotes_lacking(job.inputs))


def _swaption_sheet(calibration: Calibration, use: str) -> Sheet:
    one_factor = calibration.one_factor
    fits = {"one_factor": one_factor}
    figures = [
        Figure(
            "calibrated_mean_reversion",
            "Mean reversion, one factor",
            one_factor.mean_reversions[0],
            unit=Unit.FINE_RATE,
        ),
        Figure("calibrated_rate_vol", "Rate volatility, one factor", one_factor.rate_vol, unit=Unit.FINE_RATE),
        Figure(
            "swaption_rmse",
            f"RMS error in the normal volatilities, {'two factors' if calibration.has_two_factors else 'one factor'}",
            calibration.swaption_error,
            unit=Unit.FINE_RATE,
        ),
    ]
    if calibration.swaption_count >= FEWEST_FOR_TWO_FACTORS:
        fits["two_factor"] = calibration.two_factor
        figures += _comparison_figures(calibration, one_factor, fits["two_factor"])
    swaptions, quoted = calibration.quotes
    data = {
        "tenor": swaptions.tenors,
        "expiry": swaptions.expiries,
        "swap_rate": swaptions.swap_rates,
        "market": quoted,
    }
    for name, rates in fits.items():
        vols = rates.normal_vols(swaptions)
        data |= {name: vols, f"{name}_error": vols - quoted}
    units = dict.fromkeys(data, Unit.FINE_RATE) | {"tenor": Unit.COUNT, "expiry": Unit.YEARS}
    headings = {"one_factor": "One factor", "two_factor": "Two factors"}
    fit = table("swaption_fit", "Normal volatilities", data, units, headings=headings)
    intro = f"Least squares in the normal volatilities, by closed-form prices on the basic curve. {use}"
    return Sheet(_SWAPTIONS, intro, [fit], [_by_expiry(fit, name) for name in fits], figures)


def _comparison_figures(calibration: Calibration, one_factor: GaussianRates, two_factor: GaussianRates) -> list[Figure]:
    parameters = {
        "two_factor_mean_reversion": ("Two factors: mean reversion of the first", two_factor.mean_reversions[0]),
        "two_factor_rate_vol": ("Two factors: volatility of the first", two_factor.volatilities[0]),
        "two_factor_second_mean_reversion": (
            "Two factors: mean reversion of the second",
            two_factor.mean_reversions[1],
        ),
        "two_factor_second_rate_vol": ("Two factors: volatility of the second", two_factor.volatilities[1]),
        "two_factor_correlation": ("Two factors: their correlation", two_factor.correlation),
        "one_factor_swaption_rmse": ("RMS error with one factor", calibration.swaption_error_of(one_factor)),
        "two_factor_swaption_rmse": ("RMS error with two factors", calibration.swaption_error_of(two_factor)),
    }
    return [
        Figure(
            name,
            label,
            value,
            None,
            Unit.FACTOR if name.endswith("correlation") else Unit.FINE_RATE,
            calibration.has_two_factors and "rmse" not in name,
        )
        for name, (label, value) in parameters.items()
    ]


def _by_expiry(fit: Table, model: str) -> Chart:
    tenors, first_rows, counts = np.unique(fit.columns["tenor"], return_index=True, return_counts=True)
    charted = np.unique(np.linspace(0, len(tenors) - 1, _MOST_TENORS_CHARTED).round().astype(int))
    series = []
    for colour, place in enumerate(charted):
        rows = range(first_rows[place], first_rows[place] + counts[place])
        series += [
            Series(f"{tenors[place]}-year swap, market", fit, "expiry", "market", "points", rows, colour),
            Series(f"{tenors[place]}-year swap, model", fit, "expiry", model, "line", rows, colour),
        ]
    return Chart(f"Market against model: {fit.heading(model).lower()}", "Expiry", "Normal volatility", series)


def _equity_sheet(calibration: Calibration, use: str) -> Sheet:
    market = calibration.market
    expiries, quoted = quoted_equity_vols(calibration.inputs)
    vols = market.implied_equity_vols(expiries)
    years = np.ceil(expiries).astype(int)
    data = {"expiry": expiries, "market": quoted, "model": vols, "error": vols - quoted}
    data["own_volatility"] = market.equity_vols_to(years.max())[years - 1]
    note = "Own volatility is that of the return over cash in the year of expiry. Moving rates add the rest."
    fit = table(
        "equity_fit", "Implied volatilities", data, dict.fromkeys(data, Unit.RATE) | {"expiry": Unit.YEARS}, note
    )
    figures = [
        Figure("calibrated_equity_vol", "Equity volatility in the first year", market.equity_vols[0], unit=Unit.RATE),
        Figure(
            "equity_option_rmse",
            "RMS error in the equity volatilities",
            calibration.equity_option_error,
            unit=Unit.RATE,
        ),
    ]
    chart = lines("Market against model", fit, "expiry", ["market", "model", "own_volatility"], "Volatility", "marked")
    intro = f"A volatility for each term, which together with that of rates gives the quote. {use}"
    return Sheet(_EQUITY, intro, [fit], [chart], figures)


STEP = Step(
    "calibrate-market",
    "Calibration to the market",
    "Fit the rate models to the swaptions, and equity's volatility to its options.",
    run,
    lambda job: Calibration(job.inputs).check(),
    sheets=(_SWAPTIONS, _EQUITY),
    reads=MARKET_MODEL_INPUTS,
    rests_on_scenarios=False,
)
