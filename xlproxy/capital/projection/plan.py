"""The business plan: new business, dividends and named scenarios."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.company.company import Company
from xlproxy.errors import InputError
from xlproxy.products.catalogue import PRODUCTS, products_in
from xlproxy.products.results import SolvencyClass
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.table import InputTable

CENTRAL = "Central"
MOVES = ("equity", "property", "rates", "corporate_spread")

_PREMIUM_COLUMNS = {declaration.name: declaration.plan_premium for declaration in PRODUCTS if declaration.plan_premium}
_YEAR = Field("year", int, "The year of the plan, counted from 1.", Unit.YEARS, 1, 10)

PLAN = InputTable(
    "Business plan",
    "One row for each year. Premiums and dividends fall at its end; new policies are like those held.",
    (
        _YEAR,
        *_PREMIUM_COLUMNS.values(),
        Field(
            "dividend",
            float,
            "The year's dividend to shareholders. New capital is negative.",
            Unit.MONEY,
            -1e15,
            1e15,
            when_blank=0.0,
        ),
    ),
    key=("year",),
    may_be_empty=True,
)

PLAN_SCENARIOS = InputTable(
    "Plan scenarios",
    "Moves in a year on top of the central scenario, in which the forward curve and expected returns come true.",
    (
        Field("scenario", str, "The name of the scenario."),
        _YEAR,
        Field(
            "equity",
            float,
            "The year's return on equity beyond the expected one.",
            Unit.RATE,
            -0.9,
            0.99,
            when_blank=0.0,
        ),
        Field(
            "property",
            float,
            "The year's return on property beyond the expected one.",
            Unit.RATE,
            -0.9,
            0.99,
            when_blank=0.0,
        ),
        Field("rates", float, "The year's move in the market's zero rates.", Unit.RATE, -0.05, 0.1, when_blank=0.0),
        Field(
            "corporate_spread", float, "The year's move in corporate spreads.", Unit.RATE, -0.05, 0.1, when_blank=0.0
        ),
    ),
    key=("scenario", "year"),
    may_be_empty=True,
)


@dataclass(frozen=True)
class Plan:
    """Arrays have one row a year."""

    premiums: dict[str, Floats]
    """By product held, of those that take new business."""
    earned_premiums: Floats
    """Those outside unit-linked business, on which operational risk is charged."""
    dividends: Floats
    scenarios: dict[str, Floats]
    """For each, one column for each of `MOVES`."""

    @staticmethod
    def of(inputs: Inputs, company: Company) -> "Plan":
        years = inputs.table(PLAN).sort_values("year")
        if years.empty or list(years["year"]) != list(range(1, len(years) + 1)):
            raise InputError(f"{inputs.at(PLAN)}: needs one row for each year from 1. Add the missing ones.")
        if len(years) >= company.run_off_years:
            raise InputError(
                f"{inputs.at(PLAN)}: the business has run off after {company.run_off_years} years. Shorten the plan."
            )
        premiums = _premiums(inputs, years, company)
        earned = np.sum([product.regular_premiums(inputs, len(years)) for product in products_in(inputs)], axis=0)
        for product in company.products:
            is_unit_linked = all(line.solvency_class is SolvencyClass.UNIT_LINKED for line in product.lines)
            if product.name in premiums and not is_unit_linked:
                earned += premiums[product.name]
        return Plan(premiums, earned, years["dividend"].to_numpy(), _scenarios(inputs, len(years)))

    def __len__(self) -> int:
        return len(self.dividends)

    @property
    def sales_years(self) -> dict[str, int]:
        """By product, the last year with new business."""
        return {name: len(np.trim_zeros(premiums, "b")) for name, premiums in self.premiums.items()}


def _premiums(inputs: Inputs, years: pd.DataFrame, company: Company) -> dict[str, Floats]:
    held = {product.name for product in company.products}
    for product, column in _PREMIUM_COLUMNS.items():
        if product not in held and years[column.name].any():
            row = years.index[years[column.name] > 0][0]
            raise InputError(f"{inputs.at(PLAN, row, column.name)}: this book has no such policies. Clear it.")
    return {product: years[column.name].to_numpy() for product, column in _PREMIUM_COLUMNS.items() if product in held}


def _scenarios(inputs: Inputs, years: int) -> dict[str, Floats]:
    scenarios: dict[str, Floats] = {CENTRAL: np.zeros((years, len(MOVES)))}
    for row in inputs.table(PLAN_SCENARIOS).itertuples():
        if row.year > years:
            raise InputError(f"{inputs.at(PLAN_SCENARIOS, row.Index, 'year')}: the plan ends after year {years}.")
        moves = scenarios.setdefault(row.scenario, np.zeros((years, len(MOVES))))
        moves[row.year - 1] = [getattr(row, move) for move in MOVES]
    return scenarios
