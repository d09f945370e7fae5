"""From the Policies sheet to the arrays that the kernel runs on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats, Integers, Records
from xlproxy.assumptions import mortality
from xlproxy.assumptions.inputs import ExpenseSettings
from xlproxy.engine.layout import dtype_of
from xlproxy.errors import InputError
from xlproxy.products.variable_annuity.inputs import BENEFITS, LAPSES, POLICIES, AnnuitySettings
from xlproxy.products.variable_annuity.layout import GMIB, Contract, Rules
from xlproxy.schema.inputs import Inputs

OLDEST_AGE = 125


def checked_policies(inputs: Inputs) -> pd.DataFrame:
    """The policies, with today's account and benefit base filled in."""
    policies = inputs.table(POLICIES)
    pays_income = policies["product"].isin(["GMWB", "GMIB"])
    faults = {
        "duration": (policies["duration"] >= policies["term"], "is not below the term. Remove expired policies."),
        "income_rate": (pays_income & (policies["income_rate"] == 0), "is missing. A GMWB or GMIB needs one."),
    }
    problems = [
        f"{inputs.at(POLICIES, row, column)}: {fault}"
        for column, (rows, fault) in faults.items()
        for row in policies.index[rows]
    ]
    if not (policies["count"] > 0).any():
        problems.append(f"{inputs.at(POLICIES)}: every count is zero. Enter at least one policy.")
    if 1 not in inputs.table(LAPSES)["policy_year"].to_numpy():
        problems.append(f"{inputs.at(LAPSES)}: has no row for policy year 1. Add one.")
    if problems:
        raise InputError(*problems)
    return policies.fillna({"account": policies["premium"], "benefit_base": policies["premium"]})


def with_future_sales(policies: pd.DataFrame, years: int) -> pd.DataFrame:
    """Add, for each plan year, empty rows for policies like those held, to be sold at its end."""
    sales = [
        policies.assign(
            age=policies["age"] - policies["duration"] - year,
            duration=-year,
            account=policies["premium"],
            benefit_base=policies["premium"],
        )
        for year in range(1, years + 1)
    ]
    return pd.concat([policies, *sales])


def last_payment(policies: pd.DataFrame) -> int:
    """Years to the last date that needs a price."""
    return int(_years_of_payments(policies).max())


def _years_of_payments(policies: pd.DataFrame) -> pd.Series:
    """An income benefit's annuity included."""
    years_left = policies["term"] - policies["duration"]
    return np.maximum(years_left, (OLDEST_AGE - policies["age"]).where(policies["product"] == "GMIB", 0))


def rules_of(inputs: Inputs, policies: pd.DataFrame, benefits: Sequence[str]) -> Rules:
    """`benefits` are those held, in the order of their lines."""
    settings = inputs[AnnuitySettings]
    years = max(last_payment(policies), OLDEST_AGE - int(policies["age"].min()))
    lives = policies.assign(in_force=_years_of_payments(policies))
    cohort, death_rates = mortality.cohorts(inputs, POLICIES, lives, years)
    contracts = np.zeros(len(policies), dtype_of(Contract))
    for name in ("equity_share", "roll_up", "income_rate", "duration", "term", "deferral", "ratchet", "non_retail"):
        contracts[name] = policies[name]
    contracts["fee"] = policies["fund_fee"] + policies["guarantee_fee"]
    contracts["benefit"] = policies["product"].map(BENEFITS.index)
    contracts["line"] = policies["product"].map(benefits.index)
    contracts["cohort"] = cohort
    contracts["annuity_years"] = _annuity_years(contracts, death_rates, last_payment(policies))
    lapses = inputs.table(LAPSES).set_index("policy_year").sort_index()
    lapses = lapses.reindex(range(1, int(policies["term"].max()) + 1), method="ffill")
    return Rules(
        contracts=contracts,
        mortality=death_rates,
        expectancy=_expectancy(death_rates),
        lapses=np.array(lapses[[name.lower() for name in BENEFITS]].to_numpy().T, order="C"),
        dynamic_lapses=settings.dynamic_lapses,
        lapse_floor=settings.lapse_floor,
        lapse_slope=settings.lapse_slope,
        lapse_cap=settings.lapse_cap,
        gmwb_lapse_offset=settings.gmwb_lapse_offset,
        gmwb_lapse_scale=settings.gmwb_lapse_scale,
        gmwb_lapse_cap=settings.gmwb_lapse_cap,
        fixed_expense_share=inputs[ExpenseSettings].fixed_expense_share,
    )


def _annuity_years(contracts: Records, death_rates: Floats, last_year: int) -> Integers:
    """From a GMIB's option date until its table ends, which no stress postpones. Zero for other benefits."""
    years_alive = np.minimum((mortality.survival(death_rates) > 0).sum(axis=1), last_year)
    after_option = years_alive[contracts["cohort"]] - (contracts["term"] - contracts["duration"])
    return np.where(contracts["benefit"] == GMIB, np.maximum(after_option, 0), 0)


def _expectancy(death_rates: Floats) -> Floats:
    expectancy = np.zeros((len(death_rates), death_rates.shape[1] + 1))
    for year in reversed(range(death_rates.shape[1])):
        expectancy[:, year] = (1 - death_rates[:, year]) * (1 + expectancy[:, year + 1])
    return expectancy
