"""The one list of products. Nothing else outside a product's own folder names it."""

from collections.abc import Collection

from xlproxy.errors import InputError
from xlproxy.products.cash_flows.declaration import ENTERED_CASH_FLOWS
from xlproxy.products.declaration import ProductDeclaration
from xlproxy.products.investments.declaration import INVESTMENTS
from xlproxy.products.traditional.declaration import TRADITIONAL
from xlproxy.products.unit_linked.declaration import UNIT_LINKED_POLICIES
from xlproxy.products.variable_annuity.declaration import VARIABLE_ANNUITY
from xlproxy.products.with_profits.declaration import WITH_PROFITS
from xlproxy.schema.inputs import Inputs

PRODUCTS: list[ProductDeclaration] = [
    WITH_PROFITS,
    VARIABLE_ANNUITY,
    TRADITIONAL,
    UNIT_LINKED_POLICIES,
    ENTERED_CASH_FLOWS,
    INVESTMENTS,
]

PRODUCTS_OF_FORMAT_1 = {
    "variable-annuity": [VARIABLE_ANNUITY.name],
    "sensitivities": [VARIABLE_ANNUITY.name],
    "savings-fund": [WITH_PROFITS.name],
    "quarter-end": [WITH_PROFITS.name, VARIABLE_ANNUITY.name],
}
"""A workbook of that format does not record its products: its template fixed them."""


def products_in(inputs: Inputs) -> list[ProductDeclaration]:
    return [declaration for declaration in PRODUCTS if declaration.is_held(inputs)]


def products_for(template: str) -> list[ProductDeclaration]:
    """Those that a new book gets."""
    return [declaration for declaration in PRODUCTS if template in declaration.examples]


def products_named(names: Collection[str]) -> list[ProductDeclaration]:
    if unknown := set(names) - {declaration.name for declaration in PRODUCTS}:
        raise InputError(
            f"This book holds the product {', '.join(sorted(unknown))}, which this xlproxy lacks. "
            "Upgrade xlproxy to open it."
        )
    return [declaration for declaration in PRODUCTS if declaration.name in names]


def imported_as(kind: str) -> ProductDeclaration:
    """For a kind of import that serves one product."""
    return next(declaration for declaration in PRODUCTS if declaration.imported_as == kind)


def has_guarantees(inputs: Inputs) -> bool:
    """Whether the book's values rest on scenarios."""
    return any(declaration.product.is_simulated for declaration in products_in(inputs))
