"""The risk drivers that the built-in models respond to, and the table in which a book chooses among them."""

from dataclasses import dataclass

from xlproxy.schema.field import Field, Unit
from xlproxy.schema.table import InputTable


@dataclass(frozen=True)
class Driver:
    risk: str
    """The heading under which its stand-alone capital is shown."""
    meaning: str
    unit: Unit
    low: float
    high: float
    stress: float
    """The default one-in-200 move from the base."""
    least: float
    most: float
    """Beyond these the model has no meaning."""
    base: float | str = 0.0
    """A number, or the setting that holds it."""
    probes: tuple[float, ...] = ()
    """Moves from the base at which it is validated alone; those of Hörig et al., Figure 25."""


_PC = (-0.9, -0.6, -0.3, 0.3, 0.6, 0.9)
_PC_UNIT = "1 is its 99.5% one-year move"
_RATE, _FACTOR = Unit.RATE, Unit.FACTOR

CATALOGUE = {
    "pc1": Driver("Interest rates", f"Curve level; {_PC_UNIT}.", _FACTOR, -1.4, 1.4, -1, -5, 5, probes=_PC),
    "pc2": Driver("Interest rates", f"Curve slope; {_PC_UNIT}.", _FACTOR, -1.4, 1.4, -1, -5, 5, probes=_PC),
    "rates": Driver("Interest rates", "Move in all zero rates.", _RATE, -0.025, 0.025, -0.018, -0.1, 0.15),
    "short_rate": Driver("Interest rates", "Move at one year, fading to 20.", _RATE, -0.03, 0.03, -0.022, -0.1, 0.15),
    "long_rate": Driver("Interest rates", "Move from 20 years, fading to one.", _RATE, -0.02, 0.02, -0.015, -0.1, 0.15),
    "equity": Driver(
        "Equity", "Return on all equity.", _RATE, -0.6, 0.6, -0.39, -0.999, 5, probes=(-0.5, -0.3, -0.1, 0.1, 0.3, 0.5)
    ),
    "equity_vol": Driver(
        "Equity volatility",
        "Its level.",
        _RATE,
        0.1,
        0.6,
        0.125,
        0,
        1.5,
        base="equity_vol",
        probes=(-0.05, -0.0375, -0.025, -0.0125, 0.0125, 0.0375),
    ),
    "bond_fund": Driver(
        "Bond fund",
        "Return on the annuities' bond fund. When off, it follows the curve.",
        _RATE,
        -0.3,
        0.3,
        -0.12,
        -0.999,
        5,
        probes=(-0.25, -0.15, -0.05, 0.05, 0.15, 0.25),
    ),
    "lapse": Driver(
        "Lapse", "Factor on lapse rates.", _FACTOR, 0.25, 1.75, 0.5, 0, 20, 1.0, (-0.4, -0.25, -0.1, 0.1, 0.25, 0.4)
    ),
    "mortality": Driver(
        "Mortality", "Factor on death rates; below 1 is longevity.", _FACTOR, 0.7, 1.3, -0.2, 0, 20, 1.0
    ),
    "mortality_trend": Driver("Mortality", "Yearly growth of death rates.", _RATE, -0.015, 0.015, -0.01, -0.1, 0.1),
    "catastrophe": Driver(
        "Mortality", "Added to the first year's death rate.", _RATE, -0.002, 0.002, 0.0015, -0.1, 0.5
    ),
    "expenses": Driver("Expenses", "Factor on expenses.", _FACTOR, 0.7, 1.3, 0.2, 0, 20, 1.0),
    "rate_vol": Driver("Rate volatility", "Its level.", _RATE, 0.005, 0.015, 0.0035, 0, 0.06, base="rate_vol"),
    "volatility_adjustment": Driver("Spread", "Move in the adjustment.", _RATE, -0.003, 0.003, -0.002, -0.04, 0.04),
    "equity_type2": Driver("Equity", "Further return on type 2 equity.", _RATE, -0.3, 0.3, -0.2, -0.999, 5),
    "property": Driver("Property", "Return on property.", _RATE, -0.35, 0.35, -0.25, -0.999, 5),
    "currency": Driver("Currency", "Return on foreign currency.", _RATE, -0.35, 0.35, -0.25, -0.999, 5),
    "corporate_spread": Driver("Spread", "Move in the corporate spread.", _RATE, -0.016, 0.016, 0.012, -0.1, 0.2),
    "sovereign_spread": Driver("Spread", "Move in the sovereign spread.", _RATE, -0.007, 0.007, 0.005, -0.1, 0.2),
    "credit_default": Driver("Spread", "Share of corporate bonds lost.", _RATE, -0.02, 0.02, 0.015, -0.5, 0.99),
    "equity_weight": Driver("Allocation", "Move in the weight of risky assets.", _RATE, -0.04, 0.04, 0.02, -0.9, 0.9),
}
"""Bar the curve's, each is the `Stress` field of the same name."""

CURVE_DRIVERS = ("pc1", "pc2", "rates", "short_rate", "long_rate")
FUND_ONLY = frozenset(
    {"equity_type2", "property", "currency", "corporate_spread", "sovereign_spread", "credit_default", "equity_weight"}
)
ANNUITY_ONLY = frozenset({"bond_fund"})

FOLLOWS_CURVE = "follows-curve"

DRIVERS = InputTable(
    "Risk drivers",
    "What the proxies depend on, the range that they are fitted over, and each driver's real-world distribution.",
    (
        Field("driver", str, "Its name."),
        Field("use", bool, "Whether it is one of the proxies' drivers.", when_blank=True),
        Field("low", float, "The low end of the fitted range.", Unit.FACTOR),
        Field("high", float, "The high end.", Unit.FACTOR),
        Field("base", float, "Today's level. For your own model only; empty is 0.", Unit.FACTOR, when_blank=None),
        Field(
            "distribution",
            str,
            "Over one year. empirical takes its shape from the column of that name in Real-world scenarios.",
            choices=("normal", "lognormal", "student", "empirical", FOLLOWS_CURVE),
            when_blank="normal",
        ),
        Field("stress", float, "The one-in-200 move from the base, up or down.", Unit.FACTOR, when_blank=None),
        Field("freedom", float, "A Student distribution's degrees of freedom.", Unit.COUNT, 2.1, 1000, when_blank=None),
    ),
    key=("driver",),
)
