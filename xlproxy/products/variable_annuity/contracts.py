"""From the Policies sheet to the arrays that the kernel runs on."""

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats, Records
from xlproxy.assumptions import mortality
from xlproxy.company.inputs import CompanySettings
from xlproxy.errors import InputError
from xlproxy.products.variable_annuity.inputs import BENEFITS, LAPSES, POLICIES, AnnuitySettings
from xlproxy.products.variable_annuity.layout import CONTRACT, POLICY, Book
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
    """Years to the last date that needs a price, an income benefit's annuity included."""
    left = policies["term"] - policies["duration"]
    return int(np.maximum(left, (OLDEST_AGE - policies["age"]).where(policies["product"] == "GMIB", 0)).max())


def book(inputs: Inputs, policies: pd.DataFrame, lines: tuple[str, ...]) -> Book:
    settings = inputs[AnnuitySettings]
    years = max(last_payment(policies), OLDEST_AGE - int(policies["age"].min()))
    cohort, rates = mortality.cohorts(inputs, POLICIES, policies, years)
    contracts = np.zeros(len(policies), CONTRACT)
    for name in ("equity_share", "roll_up", "income_rate", "duration", "term", "deferral", "ratchet", "non_retail"):
        contracts[name] = policies[name]
    contracts["fee"] = policies["fund_fee"] + policies["guarantee_fee"]
    contracts["benefit"] = policies["product"].map(BENEFITS.index)
    contracts["line"] = policies["product"].str.lower().map(lines.index)
    contracts["cohort"] = cohort
    by_year = inputs.table(LAPSES).set_index("policy_year").sort_index()
    by_year = by_year.reindex(range(1, int(policies["term"].max()) + 1), method="ffill")
    return Book(
        contracts,
        rates,
        _expectancy(rates),
        np.array(by_year[[name.lower() for name in BENEFITS]].to_numpy().T, order="C"),
        settings.dynamic_lapses,
        settings.lapse_floor,
        settings.lapse_slope,
        settings.lapse_cap,
        settings.gmwb_lapse_offset,
        settings.gmwb_lapse_scale,
        settings.gmwb_lapse_cap,
        inputs[CompanySettings].fixed_expense_share,
    )


def as_written(policies: pd.DataFrame) -> Records:
    """Each row's state today, or on the day it is sold."""
    state = np.zeros(len(policies), POLICY)
    state["in_force"] = state["unshocked_in_force"] = policies["count"]
    state["account"] = policies["account"]
    state["base"], state["equity_held"] = policies["benefit_base"], policies["equity_share"]
    state["lapse"] = state["lapse_shock"] = state["mortality"] = 1.0
    return state


def _expectancy(rates: Floats) -> Floats:
    expectancy = np.zeros((len(rates), rates.shape[1] + 1))
    for year in reversed(range(rates.shape[1])):
        expectancy[:, year] = (1 - rates[:, year]) * (1 + expectancy[:, year + 1])
    return expectancy
