"""From the table of policies to the kernel's contracts. A row that cannot be modelled is refused by name."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats, Records
from xlproxy.assumptions.lives import lives_of, months
from xlproxy.assumptions.mortality import OLDEST
from xlproxy.engine.layout import dtype_of
from xlproxy.products.traditional.inputs import ANNUITY, ENDOWMENT, POLICIES, TERM, WHOLE_LIFE
from xlproxy.products.traditional.layout import Contract
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.refusals import Refusals

_WHOLE_LIFE_MATURITY_AGE = 100
"""At which its surrender value reaches the sum assured."""


def require_consistent(inputs: Inputs) -> None:
    """Of the table alone, without any assumption."""
    rows = inputs.table(POLICIES)
    refuse = Refusals(inputs, POLICIES, rows)
    is_annuity = rows["product"].isin([ANNUITY])
    is_for_life = rows["product"].isin([WHOLE_LIFE])
    has_term = rows["term"].notna()
    refuse(~(is_annuity | is_for_life | has_term), "term", "has no term. Enter it, or make it whole-life")
    refuse(is_for_life & has_term, "term", "is for life. Clear its term, or give it as premium_term")
    refuse(~is_annuity & ~(rows["sum_assured"] > 0), "sum_assured", "has no sum assured. Enter it")
    refuse(~is_annuity & rows["annual_premium"].isna(), "annual_premium", "has no premium. Enter it, or 0 if paid up")
    refuse(is_annuity & ~(rows["annual_annuity"] > 0), "annual_annuity", "has no annuity. Enter it")
    for column in ("annual_annuity", "deferral", "guarantee_period"):
        refuse(~is_annuity & (rows[column] > 0), column, f"is no {ANNUITY}. Clear this, or give it a row of its own")
    is_immediate = is_annuity & (rows["deferral"] == 0)
    refuse(
        is_immediate & (rows["sum_assured"] > 0),
        "sum_assured",
        "has no deferral in which a sum assured could be paid. Clear it, or enter the cover as a row of its own",
    )
    refuse(
        is_immediate & (rows["annual_premium"] > 0) & rows["premium_term"].isna(),
        "annual_premium",
        "has no deferral in which premiums could be due. Clear it, or enter the deferral or premium_term",
    )
    refuse(rows["deferral"] >= rows["term"], "deferral", "expires before it starts. Give both periods from issue")
    refuse(months(rows["duration"]) > months(rows["term"]), "duration", "is past its term. Remove it, or correct that")
    refuse.odd_frequencies("premium_frequency")
    refuse.odd_frequencies("annuity_frequency")
    refuse.raise_any()


def contracts_of(inputs: Inputs, kind: str, rows: pd.DataFrame) -> tuple[Records, Floats]:
    """`Contract` records of one kind, and their death rates."""
    refuse = Refusals(inputs, POLICIES, rows)
    contracts = np.zeros(len(rows), dtype_of(Contract))
    contracts["life"], death_rates = lives_of(inputs, kind, rows, refuse)
    refuse.raise_any()
    life = contracts["life"]
    contracts["death_benefit"] = rows["sum_assured"].fillna(0)
    contracts["cover_end"] = life["end"]
    if kind == ANNUITY:
        _set_annuities(contracts, rows)
    else:
        contracts["escalation"] = rows["escalation"]
        contracts["maturity_benefit"] = rows["sum_assured"] if kind == ENDOWMENT else 0.0
    contracts["premium"] = rows["annual_premium"].fillna(0) / rows["premium_frequency"]
    contracts["premium_interval"] = 12 // rows["premium_frequency"]
    premium_end = months(rows["premium_term"]) - life["duration"]
    premium_end = np.where(np.isnan(premium_end), contracts["cover_end"], premium_end)
    contracts["premium_end"] = np.where(contracts["premium"] > 0, premium_end, 0)
    contracts["premium_escalation"] = rows["premium_escalation"]
    _set_surrender_values(contracts, kind, rows)
    return contracts, death_rates


def _set_annuities(contracts: Records, rows: pd.DataFrame) -> None:
    life = contracts["life"]
    start = months(rows["deferral"]) - life["duration"]
    to_expiry = np.fmin(months(rows["term"]) - life["duration"], 12 * OLDEST)
    contracts["annuity"] = rows["annual_annuity"] / rows["annuity_frequency"]
    contracts["annuity_interval"] = 12 // rows["annuity_frequency"]
    contracts["annuity_start"] = start
    contracts["in_arrears"] = rows["in_arrears"]
    contracts["annuity_escalation"] = rows["escalation"]
    contracts["guarantee_end"] = np.minimum(start + months(rows["guarantee_period"]), to_expiry)
    life["end"] = np.maximum(life["end"], contracts["guarantee_end"])
    life["lapse_end"] = contracts["cover_end"] = np.maximum(start, 0)


def _set_surrender_values(contracts: Records, kind: str, rows: pd.DataFrame) -> None:
    life = contracts["life"]
    is_given = rows["surrender_value"].notna().to_numpy()
    today = rows["surrender_value"].fillna(0).to_numpy()
    to_maturity = np.maximum(12 * _WHOLE_LIFE_MATURITY_AGE - life["age"] if kind == WHOLE_LIFE else life["end"], 1)
    paying = np.clip(contracts["premium_end"], 0, life["lapse_end"])
    with_premiums = today + rows["annual_premium"].fillna(0).to_numpy() * paying / 12
    to_maturity = np.maximum(paying, 1) if kind == ANNUITY else to_maturity
    rises = np.maximum((life["duration"] + to_maturity - 1) // 12 - np.maximum(life["duration"], 0) // 12, 0)
    final_sum = contracts["death_benefit"] * (1 + contracts["escalation"]) ** rises
    at_maturity = np.where(is_given, {TERM: 0.0, ANNUITY: with_premiums}.get(kind, np.maximum(final_sum, today)), 0.0)
    contracts["surrender_value"] = today
    contracts["surrender_growth"] = (at_maturity - today) / to_maturity
    contracts["surrender_cap"] = np.maximum(today, at_maturity)
    contracts["uses_surrender_table"] = ~is_given
