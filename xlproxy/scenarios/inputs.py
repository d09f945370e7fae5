"""Settings of the scenarios, beyond the volatilities that `MarketSettings` holds."""

from typing import Literal

from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

RateModel = Literal["shifted-vasicek", "piecewise-hull-white"]


class ScenarioModelSettings(Section):
    title = "Source of scenarios"

    scenario_model: Literal["one-factor", "two-factor", "imported"] = setting(
        "one-factor", "one-factor: Hull-White. two-factor: G2++. imported: the set that scenario_set names."
    )
    market_parameters: Literal["entered", "calibrated"] = setting(
        "entered",
        "entered: the volatilities and mean reversions as typed. calibrated: those fitted to the sheets Swaptions and "
        "Equity options, wherever these have quotes.",
    )
    rate_vol_factor: float = setting(
        1.0, "A multiplier on the volatility of rates, whether it is entered, fitted or imported.", Unit.FACTOR, 0, 4
    )
    equity_vol_factor: float = setting(
        1.0, "A multiplier on the volatility of equity, whether it is entered, fitted or imported.", Unit.FACTOR, 0, 4
    )


class SecondFactorSettings(Section):
    title = "Second factor"

    second_rate_vol: float = setting(
        0.008, "The volatility of the two-factor model's second factor.", Unit.RATE, 0, 0.05
    )
    second_mean_reversion: float = setting(
        0.5, "The yearly speed at which the second factor reverts.", Unit.RATE, 0.0001, 3
    )
    factor_correlation: float = setting(-0.7, "The correlation of the two rate factors.", Unit.FACTOR, -1, 1)


class ImportedSetSettings(Section):
    title = "Imported set"

    scenario_set: str = setting("", "Set by the import: the file beside the book that holds the risk-neutral set.")
    match_moments: bool = setting(
        False, "Whether an imported set is adjusted so that its means reprice the curve and the indices exactly."
    )
    extend_set: bool = setting(
        False, "Whether an imported set that is too short goes on along each trial's last curve, without volatility."
    )
    bonds_from_short_rate: bool = setting(
        False,
        "Whether an imported set without bond prices gets them from its short rate, by the one-factor model with "
        "mean_reversion.",
    )


class MarketTolerances(Section):
    title = "Tolerances against the market"

    max_swaption_error: float = setting(
        0.0015, "The largest acceptable RMS error in the swaptions' normal volatilities.", Unit.FINE_RATE, 0, 0.05
    )
    max_equity_option_error: float = setting(
        0.01, "The largest acceptable RMS error in the equity options' volatilities.", Unit.RATE, 0, 1
    )
    max_curve_gap: float = setting(
        0.0002,
        "How far the curve of an imported set may be from the book's, in any zero rate.",
        Unit.FINE_RATE,
        0,
        0.05,
    )
    max_set_drift: float = setting(
        0.0002,
        "How far an imported set's mean yearly returns may be from that of cash, beyond their noise.",
        Unit.FINE_RATE,
        0,
        0.01,
    )


class ScenarioReportSettings(Section):
    title = "Report on the scenarios"

    report_paths: int = setting(
        16_384, "The number of a model's paths that the scenario report tests.", Unit.COUNT, 1_024, 131_072
    )
    report_years: int = setting(50, "The years of a model's paths that the scenario report tests.", Unit.YEARS, 1, 150)


class ShortRateSettings(Section):
    title = "Short rate"

    rate_model: RateModel = setting(
        "shifted-vasicek",
        "How the instantaneous short rate is fitted to the curve. Bond prices and deflators are the same either way.",
    )


class OtherIndexSettings(Section):
    title = "Other indices"

    type2_vol: float = setting(0.25, "The volatility of type 2 equity.", Unit.RATE, 0, 0.99)
    type2_correlation: float = setting(0.75, "The correlation of type 2 with type 1 equity.", Unit.FACTOR, -1, 1)
    property_vol: float = setting(0.1, "The volatility of property.", Unit.RATE, 0, 0.99)
    property_correlation: float = setting(0.5, "The correlation of property with type 1 equity.", Unit.FACTOR, -1, 1)
    currency_vol: float = setting(0.1, "The volatility of the exchange rate.", Unit.RATE, 0, 0.99)


class RealWorldSettings(Section):
    title = "Real-world paths"

    equity_premium: float = setting(
        0.0, "The market price of equity risk: a risky asset's excess return over its volatility.", Unit.FACTOR, -1, 1
    )
    rate_premium: float = setting(
        0.0, "The market price of interest rate risk. A positive value raises future rates.", Unit.FACTOR, -1, 1
    )


MODEL_SECTIONS = (ScenarioModelSettings, SecondFactorSettings, ImportedSetSettings, MarketTolerances)
