"""Today's risk-free curve, from the inputs."""

from dataclasses import dataclass, replace

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.market import curve as curves
from xlproxy.market.curve import LONGEST_MATURITY
from xlproxy.market.extrapolation_2027 import Extrapolation2027
from xlproxy.market.inputs import CURVE, FORWARD_WEIGHTS, REFORM_DATE, CurveSettings, MarketSettings
from xlproxy.market.smith_wilson import Instruments
from xlproxy.market.vasicek import vasicek_curve
from xlproxy.schema.inputs import Inputs

_YEARS = curves.maturities(LONGEST_MATURITY)
_BUMP = 0.001
_ROUNDED_RATES = 0.25e-4


@dataclass(frozen=True)
class TermStructure:
    basic: Floats
    """The curve without the volatility adjustment."""
    liquid: Floats
    """The market's own curve, which `basic` follows up to the last liquid point."""
    settings: CurveSettings
    regime_2027: bool
    """Whether it is for the law of 2027."""
    last_maturity: float
    extrapolation_2027: Extrapolation2027 | None = None
    """Present where that law's extrapolation applies."""
    alpha: float | None = None
    published_shape: Floats | None = None
    warnings: tuple[str, ...] = ()

    @property
    def volatility_adjustment(self) -> float:
        from_2027 = self.settings.volatility_adjustment_2027
        return from_2027 if self.regime_2027 and from_2027 is not None else self.settings.volatility_adjustment

    def response(self, liquid_move: Floats) -> Floats:
        """How all zero rates follow a move in the market's: the UFR anchors the far end."""
        if self.settings.extrapolation == "none":
            return liquid_move
        scale = _BUMP / max(np.abs(liquid_move).max(), _BUMP)
        moved = self._extrapolate(self.liquid + curves.from_zero_rates(scale * liquid_move))
        return curves.zero_rates(moved - self._extrapolate(self.liquid)) / scale

    def adjustment_shape(self) -> Floats:
        """What each unit of volatility adjustment adds to the annual rates."""
        if self.published_shape is not None:
            return self.published_shape
        size = self.volatility_adjustment or _BUMP
        if self.regime_2027:
            # From 2027 it is added to the continuous forward rates.
            lift = curves.from_rates(np.full(LONGEST_MATURITY, size))
        else:
            lift = curves.from_rates(curves.rates(self.liquid) + size) - self.liquid
        if self.settings.extrapolation != "none":
            # Market rates beyond the last liquid point get none of it.
            lift[self.settings.last_liquid_point :] = lift[self.settings.last_liquid_point]
            lift = self._extrapolate(self.liquid + lift, search=True) - self._extrapolate(self.liquid, search=True)
        return (curves.rates(self.basic + lift) - curves.rates(self.basic)) / size

    def adjusted(self) -> Floats:
        """The curve that values liabilities."""
        if self.volatility_adjustment == 0:
            return self.basic
        return curves.from_rates(curves.rates(self.basic) + self.volatility_adjustment * self.adjustment_shape())

    def _extrapolate(self, liquid: Floats, search: bool = False) -> Floats:
        settings = self.settings
        if self.extrapolation_2027:
            return self.extrapolation_2027.extrapolate(liquid, settings.ufr, LONGEST_MATURITY)
        last = settings.last_liquid_point
        bonds = Instruments.zero_bonds(_YEARS[:last], curves.rates(liquid)[:last])
        if search or self.alpha is None:
            fit = bonds.converge(settings.ufr, last + settings.convergence_years)
        else:
            fit = bonds.fit(settings.ufr, self.alpha)
        return np.append(0.0, fit.log_discount(_YEARS))


def term_structure(inputs: Inputs, regime_2027: bool) -> TermStructure:
    """`regime_2027` chooses the law of 2027 over the one before."""
    settings = inputs[CurveSettings]
    times, quotes = quotes_of(inputs)
    swaps = settings.curve_source == "table" and settings.curve_quotes == "par-swap"
    liquid = curves.through(times, _bootstrapped(inputs, times, quotes) if swaps else -times * np.log1p(quotes))
    as_given = TermStructure(liquid, liquid, settings, regime_2027, times[-1])
    of_this_law = regime_2027 == (settings.valuation_date >= REFORM_DATE)
    if of_this_law and settings.extrapolation != "regime":
        as_given = replace(as_given, published_shape=_published_shape(inputs, regime_2027))
    if settings.extrapolation == "none":
        return as_given

    last = settings.last_liquid_point
    if not times[0] <= last <= times[-1]:
        raise InputError(
            f"{inputs.at_setting('last_liquid_point')}: is {last}, but the curve runs from {times[0]:g} to "
            f"{times[-1]:g} years. Choose a point on the curve, or give more rates."
        )
    published = settings.extrapolation == "published"
    if published and of_this_law:
        return _published_from_2027(inputs, as_given, times) if regime_2027 else as_given
    if regime_2027:
        extrapolation, warnings = _extrapolation_2027(inputs, last if published else times[-1])
        basic = extrapolation.extrapolate(liquid, settings.ufr, LONGEST_MATURITY)
        return TermStructure(basic, liquid, settings, regime_2027, LONGEST_MATURITY, extrapolation, warnings=warnings)
    instruments = Instruments.par_swaps if swaps else Instruments.zero_bonds
    fit = instruments(times[times <= last], quotes[times <= last]).converge(
        settings.ufr, last + settings.convergence_years
    )
    basic = np.append(0.0, fit.log_discount(_YEARS))
    return TermStructure(basic, basic, settings, regime_2027, LONGEST_MATURITY, alpha=fit.alpha)


def _published_from_2027(inputs: Inputs, given: TermStructure, times: Floats) -> TermStructure:
    """Its own rates beyond the first smoothing point stand in for the market's when it is shocked or moved."""
    settings = given.settings
    extrapolation, _ = _extrapolation_2027(inputs, times[-1])
    extrapolated = times[(times > extrapolation.first_point) & (times <= LONGEST_MATURITY) & (times % 1 == 0)].astype(
        int
    )
    misfit = extrapolation.misfit(given.basic, settings.ufr, extrapolated) if len(extrapolated) else 0.0
    if misfit <= _ROUNDED_RATES:
        return replace(given, extrapolation_2027=extrapolation)
    warning = (
        f"{inputs.at(CURVE)}: is used as the finished curve of {settings.valuation_date:%Y-%m-%d}, but its long rates "
        f"are up to {1e4 * misfit:.1f} bp from any extrapolation by the law of 2027. If it is of an earlier date, "
        "import the right one, or restore that date and set regime to 2027. Otherwise check ufr and convergence_speed."
    )
    return replace(given, extrapolation_2027=extrapolation, warnings=(warning,))


def quotes_of(inputs: Inputs) -> tuple[Floats, Floats]:
    settings = inputs[CurveSettings]
    if settings.curve_source == "vasicek":
        market = inputs[MarketSettings]
        curve = vasicek_curve(
            settings.vasicek_rate, settings.vasicek_mean, market.rate_vol, market.mean_reversion, LONGEST_MATURITY
        )
        return _YEARS, curves.rates(curve)
    table = inputs.table(CURVE).sort_values("maturity")
    if table.empty:
        raise InputError(f"{inputs.at(CURVE)}: has no rates. Enter some, or import them with --as curve.")
    deduction = 0.0 if settings.extrapolation == "published" else settings.credit_risk_adjustment
    return table["maturity"].to_numpy(), table["rate"].to_numpy() - deduction


def _bootstrapped(inputs: Inputs, times: Floats, swap_rates: Floats) -> Floats:
    if (times % 1).any():
        raise InputError(f"{inputs.at(CURVE)}: par swap rates need whole years. Remove the other maturities.")
    try:
        return curves.bootstrap(times, swap_rates)
    except ArithmeticError as fault:
        raise InputError(f"{inputs.at(CURVE)}: {fault}. Check its rate against the shorter ones.") from None


def _published_shape(inputs: Inputs, regime_2027: bool) -> Floats | None:
    table = inputs.table(CURVE).sort_values("maturity")
    effect = (table["rate_with_va"] - table["rate"]).to_numpy()
    if inputs[CurveSettings].curve_source != "table" or np.isnan(effect).all():
        return None
    if np.isnan(effect).any():
        place = inputs.at(CURVE, table.index[np.isnan(effect)][0], "rate_with_va")
        raise InputError(f"{place}: is empty. Fill this column for every maturity, or for none.")
    # From 2027 the adjustment compounds with the rate.
    size = round(float(effect[0] / (1 + table["rate"].iloc[0]) if regime_2027 else effect[0]), 4)
    return np.interp(_YEARS, table["maturity"], effect) / size if size else None


def _extrapolation_2027(inputs: Inputs, reach: float) -> tuple[Extrapolation2027, tuple[str, ...]]:
    settings = inputs[CurveSettings]
    table = inputs.table(FORWARD_WEIGHTS)
    backwards = table.index[table["end"] <= table["start"]]
    if len(backwards):
        raise InputError(f"{inputs.at(FORWARD_WEIGHTS, backwards[0], 'end')}: must lie after the start.")
    if abs(table["weight"].sum() - 1) > 1e-6:
        raise InputError(
            f"{inputs.at(FORWARD_WEIGHTS)}: the weights add up to {table['weight'].sum():.2%}. Make it 100%."
        )
    usable = table[(table["end"] <= reach) & (table["weight"] > 0)]
    if usable.empty:
        raise InputError(
            f"{inputs.at(FORWARD_WEIGHTS)}: no forward rate ends within the {reach:g} years that have market "
            "rates. Enter one that ends at the last liquid point."
        )
    warnings: tuple[str, ...] = ()
    if usable["weight"].sum() < 1 - 1e-6:
        warnings = (
            f"The curve has no market rates beyond {reach:g} years, so the last liquid forward rate of the 2027 "
            "regime rests on the shorter ones alone. For all weights to count, enter market rates and set "
            "extrapolation to regime.",
        )
    weights = (usable["weight"] / usable["weight"].sum()).to_numpy()
    starts = usable["start"].to_numpy()
    ends = usable["end"].to_numpy()
    return Extrapolation2027(settings.last_liquid_point, starts, ends, weights, settings.convergence_speed), warnings
