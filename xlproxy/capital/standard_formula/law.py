"""The regulation's tables, as a new workbook shows them."""

import numpy as np
import pandas as pd

from xlproxy.capital.standard_formula import inputs
from xlproxy.capital.standard_formula.aggregation import BASIC_RISKS, LIFE_RISKS, MARKET_RISKS
from xlproxy.schema.table import InputTable

# In percent, for 1 to 20 years and then 90.
_UP = "70 70 64 59 55 52 49 47 44 42 39 37 35 34 33 31 30 29 27 26 20"
_DOWN = "75 65 56 50 46 42 39 36 33 31 30 29 28 28 27 28 28 28 29 29 20"

# For 1 to 50 years: s in percent, b in basis points.
_S_UP = """61 53 49 46 45 41 37 34 32 30 30 30 30 29 28 28 27 26 26 25 25 24 24 23 22
           22 21 21 20 20 20 20 20 20 20 20 21 21 21 21 21 21 21 21 21 21 21 21 21 21"""
_B_UP = """214 186 172 161 158 144 130 119 112 105 105 105 105 102 98 98 95 91 91 88 87 85 82 80 78
           76 74 72 70 69 70 71 71 71 71 72 72 72 73 73 74 74 75 75 75 75 75 74 74 73"""
_S_DOWN = """58 51 44 40 40 38 37 38 39 40 41 42 43 44 45 47 48 49 49 50 49 50 51 51 52
             52 53 53 53 53 53 53 54 54 54 54 55 55 56 57 57 58 59 61 62 62 63 64 64 65"""
_B_DOWN = """116 99 83 74 71 67 63 62 61 61 60 60 59 58 57 56 55 54 52 50 49 49 48 48 47
             46 45 44 42 41 40 39 37 36 35 34 33 32 31 30 29 28 27 26 25 23 22 21 19 18"""
_FLOORS = {7: -0.0125, 20: -0.00893}

# For each credit quality step: (duration from, a, b), with a and b in percent.
_SPREADS = {
    "0": ((0, 0, 0.9), (5, 4.5, 0.5), (10, 7, 0.5), (15, 9.5, 0.5), (20, 12, 0.5)),
    "1": ((0, 0, 1.1), (5, 5.5, 0.6), (10, 8.5, 0.5), (15, 11, 0.5), (20, 13.5, 0.5)),
    "2": ((0, 0, 1.4), (5, 7, 0.7), (10, 10.5, 0.5), (15, 13, 0.5), (20, 15.5, 0.5)),
    "3": ((0, 0, 2.5), (5, 12.5, 1.5), (10, 20, 1), (15, 25, 1), (20, 30, 0.5)),
    "4": ((0, 0, 4.5), (5, 22.5, 2.5), (10, 35, 1.8), (15, 44, 0.5), (20, 46.6, 0.5)),
    **dict.fromkeys("56", ((0, 0, 7.5), (5, 37.5, 4.2), (10, 58.5, 0.5), (15, 61, 0.5), (20, 63.5, 0.5))),
    "unrated": ((0, 0, 3), (5, 15, 1.7), (10, 23.5, 1.2), (20, 35.5, 0.5)),
}

_MARKET = """1    0    0    0    0  .25
             0    1   .75  .75   0  .25
             0   .75   1   .5    0  .25
             0   .75  .5    1    0  .25
             0    0    0    0    1   0
            .25  .25  .25  .25   0   1"""
_LIFE = """  1  -.25  .25  .25   0   0   .25
           -.25   1    0   .25  .25 .25   0
            .25   0    1   .5    0   0   .25
            .25  .25  .5    1   .5  .5   .25
             0   .25   0   .5    1   0    0
             0   .25   0   .5    0   1   .25
            .25   0   .25  .25   0  .25   1"""
_BASIC = """ 1   .25  .25  .25  .25
            .25   1   .25  .25  .5
            .25  .25   1   .25   0
            .25  .25  .25   1    0
            .25  .5    0    0    1"""


def _numbers(text: str, per: float = 1.0) -> list[float]:
    return [float(word) / per for word in text.split()]


def _matrix(table: InputTable, names: tuple[str, ...], text: str) -> pd.DataFrame:
    rows = np.reshape(_numbers(text), (len(names), len(names)))
    return table.rows(([name, *row] for name, row in zip(names, rows, strict=True)), ["risk", *names])


def tables() -> dict[str, pd.DataFrame]:
    until = zip([*range(1, 21), 90], _numbers(_UP, 100), _numbers(_DOWN, 100), strict=True)
    columns = _numbers(_S_UP, 100), _numbers(_B_UP, 1e4), _numbers(_S_DOWN, 100), _numbers(_B_DOWN, 1e4)
    regime_2027: list[tuple[float | None, ...]] = [
        (year, *row, _FLOORS.get(year)) for year, row in enumerate(zip(*columns, strict=True), 1)
    ]
    regime_2027 += [(60, None, 0.0, None, 0.0, None), (90, 0.2, 0.0, 0.2, 0.0, None)]
    spreads = [
        (step, start, round(a / 100, 6), round(b / 100, 6)) for step, bands in _SPREADS.items() for start, a, b in bands
    ]
    return {
        inputs.RATE_SHOCKS.title: inputs.RATE_SHOCKS.rows(until),
        inputs.RATE_SHOCKS_2027.title: inputs.RATE_SHOCKS_2027.rows(regime_2027),
        inputs.SPREAD_SHOCKS.title: inputs.SPREAD_SHOCKS.rows(spreads),
        inputs.MARKET_CORRELATIONS.title: _matrix(inputs.MARKET_CORRELATIONS, MARKET_RISKS, _MARKET),
        inputs.LIFE_CORRELATIONS.title: _matrix(inputs.LIFE_CORRELATIONS, LIFE_RISKS, _LIFE),
        inputs.BASIC_CORRELATIONS.title: _matrix(inputs.BASIC_CORRELATIONS, BASIC_RISKS, _BASIC),
    }
