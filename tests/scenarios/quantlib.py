"""QuantLib's prices and paths on one of our curves. Years are exact: 30/360, with no calendar."""

import numpy as np
import pandas as pd
import QuantLib as ql

TODAY = ql.Date(15, 1, 2026)
DAY_COUNT = ql.Thirty360(ql.Thirty360.BondBasis)
TERMS = (1, 2, 3, 5, 7, 10, 15, 20)


def term_structure(curve):
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + ql.Period(year, ql.Years) for year in range(len(curve))]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, np.exp(curve).tolist(), DAY_COUNT))


def swaption_price(curve, rates, expiry, tenor):
    """At the money, with annual legs."""
    handle = term_structure(curve)
    year, calendar = ql.Period(1, ql.Years), ql.NullCalendar()
    index = ql.IborIndex("annual", year, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, DAY_COUNT, handle)
    start = TODAY + ql.Period(round(12 * expiry), ql.Months)
    dates = ql.MakeSchedule(
        start, start + ql.Period(tenor, ql.Years), year, calendar=calendar, convention=ql.Unadjusted
    )

    def swap(rate):
        made = ql.VanillaSwap(ql.Swap.Payer, 1.0, dates, rate, DAY_COUNT, dates, index, 0.0, DAY_COUNT)
        made.setPricingEngine(ql.DiscountingSwapEngine(handle))
        return made

    swaption = ql.Swaption(swap(swap(0.0).fairRate()), ql.EuropeanExercise(start))
    if len(rates.volatilities) == 1:
        engine = ql.JamshidianSwaptionEngine(ql.HullWhite(handle, *rates.mean_reversions, *rates.volatilities))
    else:
        (slow, fast), (slow_vol, fast_vol) = rates.mean_reversions, rates.volatilities
        engine = ql.G2SwaptionEngine(ql.G2(handle, fast, fast_vol, slow, slow_vol, rates.correlation), 8.0, 200)
    swaption.setPricingEngine(engine)
    return swaption.NPV()


def monthly_set(curve, trials, years, mean_reversion=0.05, rate_vol=0.008, equity_vol=0.2):
    """Hull-White short rates and bond prices, with a lognormal index. Bonds are priced at the years' ends."""
    handle = term_structure(curve)
    model = ql.HullWhite(handle, mean_reversion, rate_vol)
    steps = 12 * years
    uniforms = ql.UniformRandomSequenceGenerator(steps, ql.UniformRandomGenerator(1))
    process = ql.HullWhiteProcess(handle, mean_reversion, rate_vol)
    generator = ql.GaussianPathGenerator(process, years, steps, ql.GaussianRandomSequenceGenerator(uniforms), False)
    rates = np.array([list(generator.next().value()) for _ in range(trials)])
    integral = np.pad(np.cumsum(rates[:, 1:] + rates[:, :-1], axis=1) / 24, [(0, 0), (1, 0)])
    returns = equity_vol * np.random.default_rng(1).standard_normal((trials, steps)) / np.sqrt(12) - equity_vol**2 / 24
    columns = {
        "Trial": np.repeat(np.arange(1, trials + 1), steps + 1),
        "Month": np.tile(np.arange(steps + 1), trials),
        "ShortRate": rates,
        "Deflator": np.exp(-integral),
        "Equity index": 100 * np.exp(integral + np.pad(returns.cumsum(axis=1), [(0, 0), (1, 0)])),
    }
    for term in TERMS:
        prices = np.full(rates.shape, np.nan)
        for year in range(years + 1):
            at_zero, at_one = (np.log(model.discountBond(year, year + term, rate)) for rate in (0.0, 1.0))
            prices[:, 12 * year] = np.exp(at_zero + (at_one - at_zero) * rates[:, 12 * year])
        columns[f"ZCB {term}Y"] = prices
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
