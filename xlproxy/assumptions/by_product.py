"""The assumptions that each ordinary product has of its own: mortality, lapses, expenses and reinsurance."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pydantic

from xlproxy.arrays import Floats
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.errors import InputError
from xlproxy.market.curve import LONGEST_MATURITY
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

ORDINARY_PRODUCTS = {
    "term": "term assurances",
    "endowment": "endowments",
    "whole-life": "whole-life assurances",
    "payout-annuity": "payout annuities",
    "unit-linked": "unit-linked policies",
}
"""What the column `product` may say, and what such policies are called."""

_PRODUCT = Field("product", str, "The product that this row is for.", choices=tuple(ORDINARY_PRODUCTS))
_AMOUNT = (Unit.MONEY, 0, 1e15)
_CLAIM_DELAYS = {"month-start": 0.0, "mid-month": 0.5, "month-end": 1.0}


def _share(name: str, help: str, most: float = 1.0) -> Field:
    return Field(name, float, help, Unit.RATE, 0, most, when_blank=0.0)


POLICY_YEARS = InputTable(
    "Policy years",
    "Rates by product and policy year. A row holds until the product's next one. An empty cell is zero.",
    (
        _PRODUCT,
        Field("policy_year", int, "The policy year, counted from 1.", Unit.YEARS, 1, 120),
        _share("lapse", "The yearly lapse rate. An annuity in payment cannot lapse."),
        _share("commission", "The commission, as a share of each premium.", 3),
        _share("surrender_value", "As a share of the sum assured, for policies that give no surrender_value."),
        _share("surrender_penalty", "The share of the surrender value, or of a unit-linked account, that is kept."),
    ),
    key=("product", "policy_year"),
    may_be_empty=True,
)

PRODUCT_MORTALITY = InputTable(
    "Product mortality",
    "Optional. Death probabilities for single products. A product without rows here uses the Mortality sheet.",
    (_PRODUCT, *MORTALITY.columns),
    key=("product", *MORTALITY.key),
    may_be_empty=True,
)


class ClaimSettings(Section):
    title = "Ordinary products"

    claim_timing: Literal["month-start", "mid-month", "month-end"] = setting(
        "mid-month", "When in their month the ordinary products' deaths and surrenders are paid."
    )

    @property
    def delay(self) -> float:
        """In months."""
        return _CLAIM_DELAYS[self.claim_timing]


class ReinsuranceSettings(Section):
    title = "Reinsurance"

    reinsurer_rating: Literal["0", "1", "2", "3", "4", "5", "6", "unrated"] = setting(
        "unrated", "The credit quality step of the quota share's reinsurer, for counterparty default risk."
    )
    reinsurance_commission: float = setting(
        0.0, "The share of the ceded premiums that the reinsurer pays back.", Unit.RATE, 0, 1
    )
    reinsurer_expected_loss: float = setting(
        0.0,
        "The share of the reinsurance recoverables that is expected to be lost to default (article 42).",
        Unit.RATE,
        0,
        1,
    )


def prefix_of(product: str) -> str:
    """That of its settings, and the name of its line of business."""
    return product.replace("-", "_")


@cache
def section_of(product: str) -> type[Section]:
    """The same settings for each product, under its own prefix."""
    policies = ORDINARY_PRODUCTS[product]
    fields: dict[str, Any] = {
        "mortality_factor": (float, setting(1.0, f"The multiplier on the table for {policies}.", Unit.FACTOR, 0, 20)),
        "expense": (float, setting(0.0, f"Today's yearly expense for each of the {policies}.", *_AMOUNT)),
        "initial_expense": (
            float,
            setting(0.0, f"The expense of starting each of the {policies}. It is not inflated.", *_AMOUNT),
        ),
        "fixed_expenses": (
            float,
            setting(0.0, f"Today's yearly overheads of the {policies}. No lapse or death changes them.", *_AMOUNT),
        ),
        "fixed_expense_years": (
            int | None,
            setting(
                None,
                f"The years for which the overheads of the {policies} are paid in full. Empty: they run off with "
                "the expected number of policies.",
                Unit.YEARS,
                1,
                120,
            ),
        ),
        "inflation": (float, setting(0.0, f"The yearly inflation of expenses for {policies}.", Unit.RATE, -0.05, 0.2)),
        "book_reserve": (
            float | None,
            setting(
                None,
                f"The net reserve for {policies} in the tax accounts, beyond any units. Empty: their best estimate "
                "on the basic curve.",
                Unit.MONEY,
                -1e15,
                1e15,
            ),
        ),
    }
    if product != "unit-linked":
        ceded = f"The share of the premiums and benefits of {policies} that is reinsured."
        fields["quota_share"] = float, setting(0.0, ceded, Unit.RATE, 0, 1)
    prefixed = {f"{prefix_of(product)}_{name}": field for name, field in fields.items()}
    section = pydantic.create_model(f"{prefix_of(product)}_settings", __base__=Section, **prefixed)
    section.title = policies.capitalize()
    return section


class PolicyYears(NamedTuple):
    """Each by policy year, from 0."""

    lapse: Floats
    commission: Floats
    surrender_value: Floats
    surrender_penalty: Floats


@dataclass(frozen=True)
class ProductAssumptions:
    """A product's settings without their prefix."""

    by_policy_year: PolicyYears
    mortality_factor: float
    expense: float
    initial_expense: float
    fixed_expenses: float
    fixed_expense_years: int | None
    inflation: float
    book_reserve: float | None
    quota_share: float = 0.0

    @staticmethod
    def of(inputs: Inputs, product: str) -> "ProductAssumptions":
        settings = inputs[section_of(product)].model_dump()
        plain = {name.removeprefix(f"{prefix_of(product)}_"): value for name, value in settings.items()}
        return ProductAssumptions(_policy_years(inputs, product), **plain)


def _policy_years(inputs: Inputs, product: str) -> PolicyYears:
    table = inputs.table(POLICY_YEARS)
    rows = table[table["product"] == product].sort_values("policy_year")
    years = np.arange(1, 2 * LONGEST_MATURITY)
    if rows.empty:
        return PolicyYears(*np.zeros((len(PolicyYears._fields), len(years))))
    if rows["policy_year"].iloc[0] != 1:
        place = inputs.at(POLICY_YEARS, rows.index[0], "policy_year")
        raise InputError(f"{place}: the rates of {product} must start in policy year 1. Add that row.")
    row_of_year = np.searchsorted(rows["policy_year"], years, side="right") - 1
    return PolicyYears(*(rows[name].to_numpy()[row_of_year] for name in PolicyYears._fields))


def with_mortality_of(inputs: Inputs, product: str) -> tuple[Inputs, str]:
    """The inputs with the product's own rates as their Mortality, if it has any, and the name of the rates' sheet."""
    table = inputs.table(PRODUCT_MORTALITY)
    is_own = table["product"] == product
    if not is_own.any():
        return inputs, MORTALITY.title
    own = table[is_own].drop(columns="product")
    origins = {title: origin for title, origin in inputs.origins.items() if title != MORTALITY.title}
    if PRODUCT_MORTALITY.title in origins:
        origins[MORTALITY.title] = origins[PRODUCT_MORTALITY.title]
    return replace(inputs.with_table(MORTALITY, own), origins=origins), PRODUCT_MORTALITY.title
