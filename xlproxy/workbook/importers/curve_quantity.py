"""What the values of a curve are, and the zero or swap rates that they come to."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlproxy.errors import InputError
from xlproxy.schema import values
from xlproxy.workbook.importers.tabular import Tabular

QUANTITIES = {
    "zero": "annually compounded zero rates",
    "continuous": "continuously compounded zero rates",
    "par-swap": "annual par swap rates",
    "discount-factors": "discount factors",
    "forward": "one-year forward rates, each for the year that ends at its maturity",
}
_WORDS = {
    "zero": r"\bzero|\bspot|\bzc\b|nullkupon|zéro",
    "continuous": r"continu|\bcont\b|\bcc\b|stetig",
    "par-swap": r"swap|\bpar\b(?! an)|\birs\b|\bois\b",
    "discount-factors": r"discount.?factor|^discount$|\bdfs?\b|\bprices?\b|\bzcb\b|(diskont|abzinsungs)faktor"
    r"|facteurs? d.actual",
    "forward": r"forward|\bfwd\b|terminz",
}
_OTHER = re.compile(
    r"inflation|\breal\b|volatilit\w+|\bvols?\b|\bspreads?\b|\bshock\w*|semi.?annual\w*|(quarterly|monthly) compound\w*"
    r"|par yields?|yields? to maturity|\bytm\b|accumulation|simple interest",
    re.IGNORECASE,
)
_MARKET_QUOTE = re.compile(r"(?<![a-z])(bid|ask|mid|offer|quotes?|px_last|geld|brief)(?![a-z])", re.IGNORECASE)
_USUAL_RATES = (-0.015, 0.2)


def named_in(text: str) -> set[str]:
    text = text.replace("_", " ").casefold()
    named = {quantity for quantity, words in _WORDS.items() if re.search(words, text)}
    # "Zero" goes with these two: a continuous zero rate, or the price of a zero-coupon bond.
    return named - {"zero"} if named & {"continuous", "discount-factors"} else named


def quantity_of(table: Tabular, column: int, maturities: pd.Series) -> str:
    """By the user's word, else by the heading and the titles, which must agree. Otherwise they are zero rates."""
    if given := table.selectors.quantity:
        if given not in QUANTITIES:
            raise InputError(f"--quantity {given}: is not that of a curve. Those are: {', '.join(QUANTITIES)}.")
        return given
    heading = " ".join([table.described(column), *table.headings(column)])
    if other := _OTHER.search(" / ".join([heading, *table.captions]).replace("_", " ")):
        raise InputError(
            f'{table.name}: speaks of "{other[0]}", so it may not hold a nominal risk-free curve with annual or '
            "continuous compounding. Convert it to one. If it is one, say which kind with --quantity: "
            f"{', '.join(QUANTITIES)}."
        )
    in_heading = named_in(table.heading(column)) | named_in(heading)
    # A column of words, such as "Swap" or "Continuous" in each row, speaks as a title does.
    words = [
        cell
        for other in table.columns
        if not table.is_numeric(other)
        for cell in table.body[other].dropna().unique()[:50]
    ]
    in_titles = named_in(" ".join([*table.titles, *table.chosen_values, *map(values.text, words)]))
    in_remarks = named_in(" ".join(table.remarks.values()))
    named = in_heading | in_titles | in_remarks
    if "continuous" in named:
        named -= {"zero"}
    elif in_heading and in_heading <= in_titles:
        named = in_heading
    if "forward" in named or len(named) > 1 or (named - {"zero"} and not in_heading | in_titles):
        candidates = [*sorted(in_heading), *sorted(named - in_heading)]
        raise _question(table, column, candidates if len(candidates) > 1 else [*candidates, "zero"])
    if not named and _MARKET_QUOTE.search(heading):
        raise _question(table, column, ["par-swap", "zero"])
    if (
        named <= {"zero"}
        and not table.has_unit_signs(column)
        and look_like_discount_factors(maturities, table.numbers(column))
    ):
        raise InputError(
            f"{table.name}: the values of {table.quoted(column)} look like discount factors. Import them with "
            "--quantity discount-factors. If they are rates in percent, put a percent sign on each."
        )
    return next(iter(named), "zero")


def _question(table: Tabular, column: int, candidates: Sequence[str]) -> InputError:
    choices = [f"  --quantity {quantity}    {QUANTITIES[quantity]}" for quantity in candidates]
    finding = f"{table.name}: its heading and titles leave open what {table.quoted(column)} holds. Choose one:"
    return InputError("\n".join([finding, *choices]))


def look_like_discount_factors(maturities: pd.Series, numbers: pd.Series) -> bool:
    """Near 1 or 100 at first, and with usual and smooth rates behind them."""
    given = (
        pd.DataFrame({"maturity": maturities, "value": numbers}).dropna().query("maturity > 0").sort_values("maturity")
    )
    if given.empty or (given["value"] <= 0).any():
        return False
    rates = _zero_rates(given["maturity"], given["value"] / _par(given["value"]))
    is_flat_at_par = (rates == 0).all()
    has_moved_from_par = given["value"].iloc[-1] < 1.1 * _par(given["value"])
    return bool(
        rates.between(*_USUAL_RATES).all()
        and rates.max() - rates.min() < 0.06
        and has_moved_from_par
        and not is_flat_at_par
        and given["value"].iloc[0] > 0.5 * _par(given["value"])
    )


def from_discount_factors(table: Tabular, column: int, maturities: pd.Series) -> pd.Series:
    factors = table.numbers(column)
    rates = _zero_rates(maturities, factors.where(factors > 0) / _par(factors))
    if len(unusual := rates.index[factors.notna() & ~rates.between(-0.1, 0.6)]):
        raise InputError(
            f"{table.place(unusual[0], column)}: {factors[unusual[0]]:g} is no discount factor for "
            f"{maturities[unusual[0]]:g} years. Correct it, or choose another --quantity."
        )
    return rates


def from_forward_rates(table: Tabular, maturities: pd.Series, forwards: pd.Series) -> pd.Series:
    ordered = maturities.sort_values()
    if list(ordered) != list(range(1, len(ordered) + 1)):
        raise InputError(
            f"{table.name}: forward rates need each of the years 1, 2, 3 and so on. Convert them to zero rates."
        )
    return _zero_rates(ordered, 1 / (1 + forwards[ordered.index]).cumprod())


def _par(factors: pd.Series) -> float:
    """Prices may be per 100."""
    return 100.0 if factors.max() > 5 else 1.0


def _zero_rates(maturities: pd.Series, factors: pd.Series) -> pd.Series:
    return np.expm1((-np.log(factors) / maturities).clip(upper=100))
