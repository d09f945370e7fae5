"""Index and rate histories on different calendars."""

import re

import pandas as pd

from xlproxy.errors import InputError
from xlproxy.market.inputs import HISTORY
from xlproxy.schema.inputs import Inputs

_ZERO_RATE = re.compile(r"zero_(\d+(?:\.\d+)?)([my])")
_PLAUSIBLE_RATE = 0.4


def maturity_of(series: str) -> float | None:
    """The years that a zero rate's name stands for; None for any other series."""
    match = _ZERO_RATE.fullmatch(series)
    if not match:
        return None
    count = float(match[1])
    return count / 12 if match[2] == "m" else count


def zero_rate_name(years: float) -> str:
    return f"zero_{years:g}y" if years >= 1 else f"zero_{12 * years:.3g}m"


def observations(inputs: Inputs) -> pd.DataFrame:
    """One column a series and one row a date, oldest first."""
    return inputs.table(HISTORY).set_index("date").sort_index()


def as_of(series: pd.Series | pd.DataFrame, dates: pd.DatetimeIndex) -> pd.Series | pd.DataFrame:
    """Each series' latest observation on or before each date. It never looks ahead."""
    return series.ffill().reindex(dates, method="ffill")


def zero_rate_history(inputs: Inputs) -> pd.DataFrame:
    """The history's zero rates, with maturities in years as column labels."""
    table = inputs.table(HISTORY)
    years = {name: maturity for name in table if (maturity := maturity_of(name)) is not None}
    for name in years:
        implausible = table[name][table[name].abs() > _PLAUSIBLE_RATE]
        if len(implausible):
            raise InputError(
                f"{inputs.at(HISTORY, implausible.index[0], name)}: holds {implausible.iloc[0]:g}, which is "
                f"{implausible.iloc[0]:.0%}. Enter rates as decimals, or import them with --unit percent."
            )
    return observations(inputs)[list(years)].rename(columns=years).sort_index(axis=1).dropna(how="all")
