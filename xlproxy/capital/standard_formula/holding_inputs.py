"""The law's figures for risks that are worked out holding by holding."""

import pandas as pd

from xlproxy.assets.holdings import COVERED_BOND, OTHER_GOVERNMENT_BOND
from xlproxy.capital.standard_formula.inputs import SPREAD_SHOCKS
from xlproxy.errors import InputError
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

_STEPS = tuple("0123456")
_SHARE = (Unit.RATE, 0, 1)


class CreditSettings(Section):
    title = "Concentration and counterparty default"

    covered_threshold: float = setting(
        0.15, "The concentration threshold of covered bonds of step 0 or 1 (article 187).", *_SHARE
    )
    property_threshold: float = setting(0.1, "The concentration threshold of one building (article 187).", *_SHARE)
    property_factor: float = setting(0.12, "The concentration risk factor of one building (article 187).", *_SHARE)
    unrated_bank_probability: float = setting(
        0.005, "The default probability of an unrated bank that meets its capital requirements (article 199).", *_SHARE
    )
    unrated_probability: float = setting(
        0.042, "The default probability of an unrated reinsurer (article 199).", *_SHARE
    )
    receivable_shock: float = setting(0.15, "The share of receivables that is lost to default (article 202).", *_SHARE)
    overdue_shock: float = setting(
        0.9, "The share that is lost of what intermediaries have owed for over three months (article 202).", *_SHARE
    )
    reinsurer_loss_rate: float = setting(
        0.5,
        "The share of the recoverables, and of half the capital relief, that is lost if the reinsurer defaults "
        "(article 192).",
        *_SHARE,
    )


SPECIFIC_SPREAD_SHOCKS = InputTable(
    "Specific spread shocks",
    "For covered bonds and other states' bonds (article 180). Steps without a row take Spread shocks. †",
    (Field("kind", str, "The kind of bond.", choices=(COVERED_BOND, OTHER_GOVERNMENT_BOND)), *SPREAD_SHOCKS.columns),
    key=("kind", *SPREAD_SHOCKS.key),
)

CREDIT_QUALITY = InputTable(
    "Credit quality steps",
    "Concentration risk (articles 185 to 187) and counterparty default risk (article 199).",
    (
        Field("step", str, "The credit quality step.", choices=_STEPS),
        Field("threshold", float, "The share of assets above which an exposure is a concentration.", *_SHARE),
        Field("factor", float, "The share of the excess that is lost.", *_SHARE),
        Field("government_factor", float, "The same for the bonds of a state that is no member state.", *_SHARE),
        Field("default_probability", float, "That of a counterparty, within a year.", Unit.FINE_RATE, 0, 1),
    ),
    key=("step",),
)

HOLDING_LAW_TABLES = (CREDIT_QUALITY, SPECIFIC_SPREAD_SHOCKS)


def by_credit_quality(inputs: Inputs) -> pd.DataFrame:
    table = inputs.table(CREDIT_QUALITY).set_index("step")
    if missing := [step for step in _STEPS if step not in table.index]:
        raise InputError(f"{inputs.at(CREDIT_QUALITY)}: has no row for the step {', '.join(missing)}. Put it back.")
    return table
