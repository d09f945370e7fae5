"""The Minimum Capital Requirement, and the own funds that may cover it (articles 248 and 251)."""

from collections.abc import Mapping

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.capital.standard_formula.own_funds import Tiers, cover_ratio, eligible_for_mcr
from xlproxy.capital.standard_formula.position import Position, Reader, reader


def minimum_capital(lines: Position, figures: Mapping[str, float]) -> dict[str, Floats]:
    """From a position together with the lines of `Aggregation.solvency`."""
    read = reader(lines)
    linear = _linear_mcr(read, figures)
    in_corridor = np.clip(linear, figures["mcr_floor"] * read("scr"), figures["mcr_cap"] * read("scr"))
    mcr = np.maximum(in_corridor, figures["mcr_minimum"])
    available = Tiers(*(read(f"{tier}_available") for tier in Tiers._fields))
    eligible = eligible_for_mcr(available, mcr, figures)
    return {
        **eligible.lines("for_mcr"),
        "linear_mcr": linear,
        "mcr": mcr,
        "mcr_own_funds": eligible.total,
        "mcr_ratio": cover_ratio(eligible.total, mcr),
    }


def linear_mcr_bases(read: Reader, figures: Mapping[str, float]) -> Floats:
    """Guaranteed, discretionary, unit-linked and other provisions, net of reinsurance and at least zero."""
    guaranteed = read("with_profit_bel") - read("discretionary")
    unit_linked = read("unit_linked") + read("bel") - read("with_profit_bel") - read("other_life_bel")
    other_life = read("other_life_bel") - read("recoverables") + figures["other_provisions"]
    return np.maximum([guaranteed, read("discretionary"), unit_linked, other_life], 0)


def _linear_mcr(read: Reader, figures: Mapping[str, float]) -> Floats:
    guaranteed, discretionary, unit_linked, other_life = linear_mcr_bases(read, figures)
    return (
        figures["mcr_guaranteed"] * guaranteed
        - figures["mcr_discretionary"] * discretionary
        + figures["mcr_unit_linked"] * unit_linked
        + figures["mcr_other"] * other_life
        + figures["mcr_capital_at_risk"] * read("capital_at_risk")
    )
