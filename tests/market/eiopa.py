"""EIOPA's published curves with their parameters, read without the product's importers."""

from functools import cache
from typing import NamedTuple

import numpy as np
from python_calamine import CalamineWorkbook

MONTHS = ("20201231", "20260630")


class Published(NamedTuple):
    rates: np.ndarray
    last_liquid_point: int
    convergence_years: int
    ufr: float
    alpha: float
    volatility_adjustment: float
    nodes: np.ndarray
    calibration: np.ndarray


def _columns(path, sheet):
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    return list(zip(*rows, strict=True))


def _numbers(cells):
    return np.array([cell for cell in cells if cell != ""], float)


@cache
def published(data, month, kind="no_VA"):
    """By country code."""
    vectors = _columns(data / "eiopa" / f"EIOPA_RFR_{month}_Qb_SW.xlsx", f"SW_Qb_{kind}")
    column_of = {column[9]: number for number, column in enumerate(vectors)}
    column_of.setdefault("GB", column_of.get("UK"))
    curves = {}
    for column in _columns(data / "eiopa" / f"EIOPA_RFR_{month}_Term_Structures.xlsx", f"RFR_spot_{kind}")[2:]:
        if not column[2]:
            continue
        code = column[2].partition("_")[0]
        last, convergence, ufr, alpha, _, adjustment = column[4:10]
        curves[code] = Published(
            _numbers(column[10:160]),
            round(last),
            round(convergence),
            ufr / 100,
            alpha,
            adjustment / 1e4 if isinstance(adjustment, float) else 0.0,
            _numbers(vectors[column_of[code] - 1][10:]),
            _numbers(vectors[column_of[code]][10:]),
        )
    return curves
