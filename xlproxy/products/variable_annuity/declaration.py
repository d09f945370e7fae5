"""The variable annuities, as the catalogue lists them."""

from xlproxy.products.declaration import ProductDeclaration
from xlproxy.products.variable_annuity.examples import NO_ANNUITIES, PAPER_ANNUITIES, REALISTIC_ANNUITIES
from xlproxy.products.variable_annuity.inputs import LAPSES, POLICIES, AnnuitySettings
from xlproxy.products.variable_annuity.product import VariableAnnuities
from xlproxy.products.variable_annuity.report import yearly_report
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.sheet import InputSheet

VARIABLE_ANNUITY = ProductDeclaration(
    product=VariableAnnuities,
    policies=POLICIES,
    size_column="premium",
    sheets=[
        InputSheet("Policies", "The variable annuities.", tables=[POLICIES]),
        InputSheet("Lapses", "The annuities' base lapse rates.", tables=[LAPSES]),
    ],
    examples={
        "variable-annuity": PAPER_ANNUITIES,
        "sensitivities": PAPER_ANNUITIES,
        "quarter-end": REALISTIC_ANNUITIES,
        "company": NO_ANNUITIES,
    },
    main_settings=[AnnuitySettings],
    identifying_columns=["count", "age", "premium"],
    plan_premium=Field(
        "annuity_premium", float, "The year's new premiums in variable annuities.", Unit.MONEY, 0, 1e15, when_blank=0.0
    ),
    still_zero=lambda inputs: [name for name in NO_ANNUITIES.settings if not inputs.settings[name]],
    market_columns=["account", "benefit_base"],
    net_outgo=lambda by_year, discounts: {
        "variable_annuity": by_year["net_outgo"] / discounts[: len(by_year["net_outgo"])]
    },
    report=yearly_report,
)
