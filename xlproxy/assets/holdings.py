"""The table of holdings, and that of assets which are entered with their value under each shock."""

import re
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from xlproxy.market.inputs import CurveSettings
from xlproxy.scenarios.stress import MARKET_SHOCKS
from xlproxy.schema.field import DateOrYears, Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.refusals import Refusals
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable
from xlproxy.schema.values import label

GOVERNMENT_BOND = "government-bond"
OTHER_GOVERNMENT_BOND = "other-government-bond"
CORPORATE_BOND = "corporate-bond"
COVERED_BOND = "covered-bond"
BONDS = (GOVERNMENT_BOND, OTHER_GOVERNMENT_BOND, CORPORATE_BOND, COVERED_BOND)
OTHER_KINDS = ("equity-type1", "equity-type2", "strategic-equity", "property", "cash", "receivable", "fund")
UNRATED = "unrated"
WITH_PROFIT = "with-profit"
MEMBER_STATES_CURRENCIES = ("EUR", "BGN", "CHF", "CZK", "DKK", "HUF", "ISK", "NOK", "PLN", "RON", "SEK")
LONGEST_BOND = 120
WAY_OUT = "Enter its value under each shock on Entered assets instead"

_DAYS_A_YEAR = 365.25
_AMOUNT = (Unit.MONEY, 0, 1e15)
_ANY_AMOUNT = (Unit.MONEY, -1e15, 1e15)
_STEP_OF_LETTERS = {
    "aaa": "0",
    "aa": "1",
    "a": "2",
    "bbb": "3",
    "baa": "3",
    "bb": "4",
    "ba": "4",
    "b": "5",
    **dict.fromkeys(["ccc", "caa", "cc", "ca", "c", "d", "sd", "rd"], "6"),
    **dict.fromkeys([UNRATED, "nr", "not_rated", "no_rating_available"], UNRATED),
}

HOLDINGS = InputTable(
    "Holdings",
    "One row an asset, other than those for unit-linked accounts. All amounts are in the book's currency.",
    (
        Field("name", str, "The name of the holding."),
        Field(
            "kind",
            str,
            "government-bond is a member state's, in its own currency. A fund counts as type 2 equity.",
            choices=(*BONDS, *OTHER_KINDS),
        ),
        Field("market_value", float, "The market value, with accrued interest.", *_ANY_AMOUNT),
        Field("issuer", str, "The issuer's group, the bank, or the building. Empty: the name.", when_blank=""),
        Field("rating", str, "A credit quality step from 0 to 6, an agency's letters, or unrated.", when_blank=""),
        Field("currency", str, "The code of its currency. Empty: the book's.", when_blank=""),
        Field(
            "nominal",
            float,
            "A bond's nominal, without which it has no spread. For another holding, any number of shares or units.",
            *_AMOUNT,
            when_blank=None,
        ),
        Field(
            "coupon",
            float,
            "The yearly coupon rate; if floating, as last fixed.",
            Unit.RATE,
            -0.02,
            0.3,
            when_blank=None,
        ),
        Field("maturity", DateOrYears, "A bond's maturity.", Unit.YEARS, 0, LONGEST_BOND, when_blank=None),
        Field(
            "duration",
            float,
            "The modified duration for the spread shock. Empty: worked out. Without a coupon, it times one payment.",
            Unit.YEARS,
            0,
            100,
            when_blank=None,
        ),
        Field(
            "book_value", float, "Its value in the tax accounts. Empty: the market value.", *_AMOUNT, when_blank=None
        ),
        Field(
            "portfolio",
            str,
            "What it backs. Empty: shareholders, who also bear all policies without profit sharing.",
            choices=("shareholders", WITH_PROFIT),
            when_blank="shareholders",
        ),
        Field("coupon_frequency", int, "The coupons a year. Empty: 1.", Unit.COUNT, 1, 12, when_blank=1),
        Field("floating", bool, "Whether the coupon resets to the market's rate.", when_blank=False),
        Field("margin", float, "A floating coupon's margin over that rate.", Unit.RATE, -0.05, 0.2, when_blank=0.0),
        Field(
            "overdue", bool, "Whether an intermediary has owed a receivable for over three months.", when_blank=False
        ),
    ),
    may_be_empty=True,
)

ENTERED_ASSETS = InputTable(
    "Entered assets",
    "Derivatives and whatever else Holdings cannot model, with the value after every shock. Liabilities are negative.",
    (
        Field("name", str, "The name of the asset or liability."),
        Field("market_value", float, "Today's value.", *_ANY_AMOUNT),
        *(
            Field(shock, float, f"The value after the shock {shock}, even if it is unchanged.", *_ANY_AMOUNT)
            for shock in MARKET_SHOCKS
        ),
    ),
    may_be_empty=True,
)


class HoldingSettings(Section):
    title = "Holdings"

    local_currency: str = setting("EUR", "The code of the book's currency. Holdings in any other bear currency risk.")
    fund_assets: Literal["in-holdings", "apart"] = setting(
        "in-holdings",
        "Where the with-profit fund's assets are. in-holdings: the rows whose portfolio is with-profit. apart: if "
        "there are none, the sheet Fund describes them, and they count on top of Holdings.",
    )
    strategic_shock: float = setting(
        0.22, "The fall in strategic equity, which counts as type 2 (article 169).", Unit.RATE, 0, 1
    )


def credit_quality_step(rating: str) -> str | None:
    """None if it is no rating. The agencies' letters map as in Implementing Regulation (EU) 2016/1800."""
    spelt = label(rating)
    if step := re.fullmatch(r"(?:cqs|credit_quality_step|step)?_?([0-6])", spelt):
        return step[1]
    return _STEP_OF_LETTERS.get(re.sub(r"[+\u2212\u2013]$|(?<=[ab])[1-3]$", "", spelt))


def checked_holdings(inputs: Inputs) -> pd.DataFrame:
    """With nothing left to a default, and the further columns `step`, `years` and `is_foreign`."""
    rows = inputs.table(HOLDINGS)
    local = inputs[HoldingSettings].local_currency.upper()
    today = inputs[CurveSettings].valuation_date
    steps = {rating: credit_quality_step(rating) for rating in rows["rating"].unique()}
    currency = rows["currency"].map(str.upper).replace("", local)
    years = rows["maturity"].map(lambda end: (end - today).days / _DAYS_A_YEAR if isinstance(end, date) else end)
    rows = rows.assign(
        issuer=rows["issuer"].where(rows["issuer"] != "", rows["name"]),
        step=rows["rating"].map(steps | {"": UNRATED}),
        currency=currency,
        is_foreign=currency != local,
        years=years.astype(float),
        book_value=rows["book_value"].fillna(rows["market_value"]),
    )
    _require_modelled(Refusals(inputs, HOLDINGS, rows, "holding", "name"))
    return rows


def _require_modelled(refuse: Refusals) -> None:
    rows = refuse.rows
    is_bond = rows["kind"].isin(BONDS)
    has_schedule = rows["years"].notna() & (rows["coupon"].notna() | rows["floating"])
    refuse(rows["market_value"] < 0, "market_value", f"is a liability or a short position. {WAY_OUT}")
    refuse(
        rows["step"].isna(), "rating", "has an unknown rating. Enter a step from 0 to 6, letters as in AA-, or unrated"
    )
    needs_rating = is_bond & (rows["kind"] != GOVERNMENT_BOND)
    refuse(needs_rating & (rows["rating"] == ""), "rating", "has no rating. Enter it, or unrated")
    is_code = np.array([bool(re.fullmatch(r"[A-Z]{3}", code)) for code in rows["currency"]], bool)
    refuse(~is_code, "currency", "has no currency code. Enter three letters, such as USD")
    refuse(
        is_bond & ~has_schedule & (rows["duration"].isna() | rows["floating"]),
        "maturity",
        "has no cash flows. Enter its maturity and coupon, which may be 0, or else its duration",
    )
    refuse(is_bond & (rows["years"] <= 0), "maturity", "has matured. Make it a receivable, or correct the date")
    refuse(
        is_bond & (rows["years"] > LONGEST_BOND),
        "maturity",
        f"runs for over {LONGEST_BOND} years. For a perpetual bond enter the next call date, or only the duration",
    )
    refuse(
        is_bond & (rows["duration"] > 1.1 * rows["years"] + 0.1),
        "duration",
        "has a duration beyond its maturity. Enter both in years, or leave the duration empty",
    )
    refuse(~is_bond & rows["floating"], "floating", "is no bond. Clear this, or correct its kind")
    refuse((rows["kind"] != "receivable") & rows["overdue"], "overdue", "is no receivable. Clear this")
    refuse.odd_frequencies("coupon_frequency")
    refuse.raise_any()
