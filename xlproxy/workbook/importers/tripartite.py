"""FinDatEx's Tripartite template (TPT), in which a fund's manager lists its holdings."""

import re

import numpy as np
import pandas as pd

from xlproxy.assets.holdings import HoldingSettings
from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.proxy.runs import some
from xlproxy.workbook.importers.coded_columns import CodedColumns, first_given, reasons_where
from xlproxy.workbook.importers.coded_holdings import CodedHoldings
from xlproxy.workbook.importers.report import Report
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.selectors import option
from xlproxy.workbook.importers.tabular import Tabular
from xlproxy.workbook.importers.unit_words import SHARE
from xlproxy.workbook.importers.units import Units

_CODE = re.compile(r"^(\d{1,4}[a-z]?)[_ ]")
_SURELY_PERCENT = 0.2
_SAME_TOTAL = 0.01
_FREQUENCIES = (1, 2, 4, 12)


def recognises(source: Tabular) -> bool:
    return any(re.match(r"12[_ ]CIC", source.heading(column), re.IGNORECASE) for column in source.columns)


def read(source: Tabular, request: Request, options: Units, report: Report) -> CodedHoldings:
    table = CodedColumns.of(source, _CODE)
    table.require(cic="12", currency="21", market_value="24")
    market_value = table.numbers("24", "market_value")
    _check_the_portfolio(table, market_value, request, report)
    rate_type = table.texts("32", "the kind of coupon").str.casefold()
    redemption = table.texts("40", "the kind of redemption").str.casefold()
    coupon, margin = _rates(table, options, report)
    maturity = table.dates("39", "maturity")
    is_perpetual = maturity.map(lambda day: day is not None and day.year == 9999).astype(bool)
    frequency = table.numbers("38", "coupon_frequency")
    exchange_rate = (market_value / table.numbers("22", "the exchange rate")).replace([np.inf, -np.inf], np.nan)
    currency = table.texts("21", "currency")
    exchange_rate = exchange_rate.mask(currency == request.inputs[HoldingSettings].local_currency, 1.0)
    rating = table.texts("59", "rating")
    rows = pd.DataFrame(
        {
            "name": first_given(table.texts("17", "name"), table.texts("14", "name, if that is empty")),
            "market_value": market_value,
            "issuer": first_given(table.texts("49", "issuer"), table.texts("46", "issuer, without a group")),
            "rating": rating.replace("9", "unrated"),
            "currency": currency,
            "nominal": (table.numbers("19", "nominal") * exchange_rate).where(lambda nominal: nominal > 0),
            "coupon": coupon,
            "maturity": maturity.mask(is_perpetual, None),
            "coupon_frequency": frequency.where(frequency.isin(_FREQUENCIES)),
            "floating": rate_type == "floating",
            "margin": margin,
            "cic": table.texts("12", "the kind"),
            "country": table.texts("52", "the issuer's country"),
        }
    )
    has_schedule = rows["maturity"].notna() & (coupon.notna() | rows["floating"])
    durations = table.numbers("90", "duration, where there is no coupon or maturity")
    rows["duration"] = durations.where(~has_schedule)
    is_debt = rows["cic"].str[2:3].isin(["1", "2", "8"])
    has_option = is_debt & (table.texts("42", "any option") != "")
    if has_option.any():
        report.warn(
            f"these have a call, put, cap or floor, and count as running to maturity: "
            f"{some(list(rows['name'][has_option]))}."
        )
    reasons = reasons_where(
        (table.texts("17B", "asset or liability").str.upper() == "L", "is a liability"),
        (is_debt & rate_type.isin(["variable", "inflation_linked"]), "has a variable or index-linked coupon"),
        (is_debt & redemption.isin(["sinkable", "defaulted"]), "is repaid in instalments, or has defaulted"),
    )
    report.say(f"{source.name}: is read as a Tripartite template, all of whose holdings are yours.")
    report.account_for(source, table.used)
    return CodedHoldings(rows, reasons, source.origin({"name": table.columns["12"]}))


def _check_the_portfolio(table: CodedColumns, market_value: pd.Series, request: Request, report: Report) -> None:
    """Each share class of a fund repeats its holdings."""
    source = table.source
    portfolios = table.texts("1", "the portfolio").unique()
    if len(portfolios) > 1:
        report.doubt(
            f"{source.name}: has {len(portfolios)} portfolios or share classes, which would be added up.",
            f"Choose one, as with {option('where', f'{table.columns[str(1)] + 1}={portfolios[0]}')}.",
        )
    local = request.inputs[HoldingSettings].local_currency.upper()
    if foreign := set(table.texts("4", "the portfolio's currency").str.upper()) - {"", local}:
        raise InputError(
            f"{source.name}: has its values in {some(sorted(foreign))}, but the book is in {local}. Convert them."
        )
    total = table.numbers("5", "the total")
    if len(portfolios) == 1 and abs(market_value.sum() - total.iloc[0]) > _SAME_TOTAL * abs(total.iloc[0]):
        report.doubt(
            f"{source.name}: its holdings add up to {market_value.sum():,.2f}, but it gives the portfolio's value as "
            f"{total.iloc[0]:,.2f}.",
            "Check that no row is missing.",
        )
    today = request.inputs[CurveSettings].valuation_date
    if dates := set(table.dates("6", "the date").dropna()) - {today}:
        report.warn(f"{source.name} is of {some(sorted(map(str, dates)))}, but the book's valuation date is {today}.")


def _rates(table: CodedColumns, options: Units, report: Report) -> tuple[pd.Series, pd.Series]:
    """The template has them in percent, but some systems write decimals."""
    coupon = table.numbers("33", "coupon")
    margin = table.numbers("37", "margin")
    unit = options.chosen(table.source, table.columns["33"], "coupon", SHARE) if "33" in table.columns else "percent"
    if unit is None:
        unit = "decimal" if 0 < coupon.abs().max() < _SURELY_PERCENT else "percent"
        if unit == "decimal":
            report.warn(
                "the coupons are so small that they are read as decimals. Otherwise give --unit coupon=percent."
            )
    return SHARE.converted(coupon, unit), SHARE.converted(margin, unit)
