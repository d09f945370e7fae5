"""The checks of a book's scenarios, and what every figure that rests on them must carry."""

import numpy as np

from xlproxy.company.inputs import stream_for
from xlproxy.engine.streams import Purpose
from xlproxy.market.inputs import CurveSettings, MarketSettings
from xlproxy.market.quotes import EQUITY_OPTIONS, SWAPTIONS
from xlproxy.scenarios import catalogue
from xlproxy.scenarios.inputs import MODEL_SECTIONS, ImportedSetSettings, MarketTolerances, ScenarioModelSettings
from xlproxy.scenarios.martingale import NOISE
from xlproxy.scenarios.option_prices import Repriced
from xlproxy.scenarios.parameters import Calibration, unused_settings
from xlproxy.scenarios.validation import Drift, ScenarioValidation
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Check

MARKET_MODEL_INPUTS = (*MODEL_SECTIONS, MarketSettings, SWAPTIONS, EQUITY_OPTIONS)
_SAME_CURVE = 1e-9
_LABELS = {
    "deflator": "Curve",
    "equity": "Equity",
    "equity_type2": "Type 2 equity",
    "property": "Property",
    "currency": "Currency",
    "long_rate": "Ten-year rate",
}


def series_label(name: str) -> str:
    return _LABELS.get(name) or f"{name.removeprefix('bond_')}-year bond"


def fan_label(name: str) -> str:
    return "Equity return" if name == "equity" else f"{name.removeprefix('rate_')}-year rate"


def validation_of(inputs: Inputs) -> ScenarioValidation:
    return ScenarioValidation(inputs, stream_for(inputs, Purpose.VALUATION))


def all_checks(validation: ScenarioValidation) -> list[Check]:
    return [
        *_curve_checks(validation),
        *_martingale_checks(validation),
        *_option_checks(validation),
        *_fan_checks(validation),
    ]


def _curve_checks(validation: ScenarioValidation) -> list[Check]:
    """Of an imported set. One without prices at time 0 is taken to be on the curve that it was imported with."""
    if validation.source.own_curve is None:
        return []
    checks = []
    gap = validation.curve_gap
    if (shown_to := validation.source.own_curve[1]) or gap.size > _SAME_CURVE:
        limit = validation.inputs[MarketTolerances].max_curve_gap
        detail = f"{1e4 * gap.size:.1f} bp apart at {gap.maturity} years; max_curve_gap is {1e4 * limit:g} bp"
        if gap.size <= limit:
            detail = f"within {1e4 * gap.size:.1f} bp, by its prices at time 0 for up to {shown_to} years"
        checks.append(Check("The set is on the book's curve", gap.size <= limit, detail))
    forwards = validation.forward_rates
    longest = max(validation.sample.terms, default=0)
    detail = f"within {forwards.worst_deviation:.1f} s.e., to a maturity of {forwards.last_year_tested + longest} years"
    if not forwards.passed:
        error = forwards.mean[forwards.worst_year - 1] - 1
        detail = f"{1e4 * error:+.0f} bp from the curve's, at a maturity of {forwards.worst_year + longest} years"
    checks.append(Check("Later forward rates", forwards.passed, detail))
    if validation.source.coverage.has_short_rate:
        fit = validation.short_rate_fit
        detail = f"{1e4 * fit.gap:+.0f} bp from the interest on cash, which follows it {fit.slope:.2f} to 1"
        checks.append(Check("Short rate", fit.passed, detail))
    return checks


def _martingale_checks(validation: ScenarioValidation) -> list[Check]:
    checks = []
    for name, test in validation.martingales.items():
        passed = test.passed
        detail = f"within {test.worst_deviation:.1f} s.e. to year {test.last_year_tested}"
        if not passed:
            detail = f"a mean of {test.mean[test.worst_year - 1]:.4f}, not 1, in year {test.worst_year}"
        if drift := validation.drifts.get(name):
            detail = _described(drift) if passed and not drift.passed else f"{detail}; {_described(drift)}"
            passed &= drift.passed
        label = "Curve repriced" if name == "deflator" else f"{series_label(name)} martingale"
        checks.append(Check(label, passed, detail))
    if worst := validation.worst_bond:
        term, drift = worst
        checks.append(Check("Bonds of all terms", drift.passed, f"the worst is bond_{term}: {_described(drift)}"))
    return checks


def _described(drift: Drift) -> str:
    return f"drift {drift.value:+.3%} to year {drift.years}, s.e. {drift.error:.3%}"


def _fan_checks(validation: ScenarioValidation) -> list[Check]:
    checks = []
    for name, fan in validation.fans.items():
        values = fan.percentiles.value
        detail = f"from {values.min():.1%} to {values.max():.1%}"
        if fan.worst_deviation is None:
            detail += f"; the bounds are {fan.plausible[0]:.0%} and {fan.plausible[1]:.0%}"
            checks.append(Check(f"{fan_label(name)} is plausible", fan.passed, detail))
        else:
            detail += f", within {fan.worst_deviation:.1f} s.e. of the closed form"
            checks.append(Check(f"{fan_label(name)} has the model's percentiles", fan.passed, detail))
    return checks


def _option_checks(validation: ScenarioValidation) -> list[Check]:
    inputs = validation.inputs
    swaptions, equity = validation.repriced_swaptions, validation.repriced_equity_options
    return [
        *_against_closed_forms("Swaptions", swaptions),
        *_against_closed_forms("Equity options", equity),
        *quote_checks(inputs, swaptions.error_against_quotes, equity.error_against_quotes, " beyond noise"),
    ]


def quote_checks(inputs: Inputs, swaption_error: float, equity_error: float, beyond: str = "") -> list[Check]:
    """For each kind that the book has quotes of."""
    limits = inputs[MarketTolerances]
    of_swaptions = f"{1e4 * swaption_error:.1f} bp; max_swaption_error is {1e4 * limits.max_swaption_error:g} bp"
    of_equity = f"{equity_error:.2%}; max_equity_option_error is {limits.max_equity_option_error:.2%}"
    return [
        Check.within(
            f"{quotes.title} match the market", error, limit, f"RMS error{beyond} {detail}", "the paths reach no quote"
        )
        for quotes, error, limit, detail in (
            (SWAPTIONS, swaption_error, limits.max_swaption_error, of_swaptions),
            (EQUITY_OPTIONS, equity_error, limits.max_equity_option_error, of_equity),
        )
        if len(inputs.table(quotes))
    ]


def quotes_lacking(inputs: Inputs) -> list[str]:
    return [
        f"{inputs.at(quotes)}: is empty, so the volatility of {subject} is not compared with the market's."
        for quotes, subject in ((SWAPTIONS, "rates"), (EQUITY_OPTIONS, "equity"))
        if inputs.table(quotes).empty
    ]


def _against_closed_forms(kind: str, repriced: Repriced) -> list[Check]:
    if repriced.deviations is None:
        return []
    worst = float(np.abs(repriced.deviations).max())
    return [Check(f"{kind} repriced", worst <= NOISE, f"at most {worst:.1f} standard errors from the closed form")]


def carried_checks(inputs: Inputs) -> list[Check]:
    """One for an imported set or a calibration, so that neither can fail while a figure from it passes."""
    settings = inputs[ScenarioModelSettings]
    if settings.scenario_model == "imported":
        validation = validation_of(inputs)
        checks = all_checks(validation)
        return [_summed_up("The scenario set passes its tests", checks, "scenario-report")]
    if settings.market_parameters == "calibrated":
        calibration = Calibration(inputs)
        checks = quote_checks(inputs, calibration.swaption_error, calibration.equity_option_error)
        return [_summed_up("The scenarios match the market's quotes", checks, "calibrate-market")]
    return []


def _summed_up(label: str, checks: list[Check], step: str) -> Check:
    for outcome in (False, None):
        if found := [check for check in checks if check.passed is outcome]:
            labels = "; ".join(check.label for check in found)
            return Check(label, outcome, f"{found[0].outcome}: {labels}. See the step {step}")
    return Check(label, True, f"all {len(checks)} tests, which the step {step} shows")


def carried_warnings(inputs: Inputs) -> list[str]:
    settings = inputs[ScenarioModelSettings]
    warnings = [
        f"{inputs.at_setting(name)}: is not used, since the scenarios are fitted or imported. To move a volatility, "
        "set rate_vol_factor or equity_vol_factor."
        for name in unused_settings(inputs)
        if inputs.setting_places.get(name) == "--set"
    ]
    warnings += [
        f"{inputs.at_setting(name)}: is {factor:g}, so these are the figures of a sensitivity."
        for name in ("rate_vol_factor", "equity_vol_factor")
        if (factor := getattr(settings, name)) != 1
    ]
    quoted = {"rate_vol": SWAPTIONS, "equity_vol": EQUITY_OPTIONS}
    if settings.scenario_model == "imported":
        return warnings + _of_an_imported_set(inputs)
    for name, table in quoted.items():
        if settings.market_parameters == "entered" and len(inputs.table(table)):
            warnings.append(
                f"{inputs.at_setting('market_parameters')}: is entered, so {name} is as typed, whatever the sheet "
                f"{table.title} says. Set it to calibrated to use the quotes."
            )
        elif settings.market_parameters == "calibrated" and inputs.table(table).empty:
            warnings.append(f"{inputs.at(table)}: is empty, so {name} is as typed, and not fitted to the market.")
    if settings.market_parameters == "calibrated" and inputs[CurveSettings].curve_source == "vasicek":
        warnings.append(
            f"{inputs.at_setting('curve_source')}: is vasicek, so the quotes are priced on no market's curve."
        )
    return warnings


def _of_an_imported_set(inputs: Inputs) -> list[str]:
    settings = inputs[ImportedSetSettings]
    held = catalogue.scenario_source(inputs).coverage
    warnings = []
    if settings.extend_set:
        warnings.append(
            f"{inputs.at_setting('extend_set')}: beyond year {held.years}, and beyond bonds of {held.longest_term} "
            "years, the set goes on without volatility. That understates the guarantees that reach so far."
        )
    if settings.bonds_from_short_rate:
        warnings.append(
            f"{inputs.at_setting('bonds_from_short_rate')}: a set without bond prices gets those of the one-factor "
            f"model with a mean_reversion of {inputs[MarketSettings].mean_reversion:g}. It must be the generator's."
        )
    return warnings
