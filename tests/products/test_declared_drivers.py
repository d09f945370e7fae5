"""A product responds to exactly the risk drivers that it declares."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from tests.products.pure_endowment import PURE_ENDOWMENT
from tests.steps.jobs import small
from xlproxy.capital.standard_formula.shocks import shocks_for
from xlproxy.company.company import Company
from xlproxy.company.driver_model import DriverModel
from xlproxy.company.drivers import CATALOGUE, base_level, drivers_of
from xlproxy.engine.streams import Draws
from xlproxy.products import catalogue
from xlproxy.products.cash_flows.inputs import CASH_FLOWS
from xlproxy.products.catalogue import PRODUCTS
from xlproxy.proxy.domain import Domain
from xlproxy.scenarios.stress import CURVE_DRIVERS, LIFE_SHOCKS, Stress

ALL = [*PRODUCTS, PURE_ENDOWMENT]
DRAWS = Draws((1, 1), np.zeros(1, int), 0, 32)


def inputs_with_only(declaration):
    """Its fullest example, on the quarter-end market."""
    inputs = small("quarter-end")
    others = {product.policies.title for product in PRODUCTS}
    tables = {title: rows for title, rows in inputs.tables.items() if title not in others}
    example = declaration.examples.get("quarter-end") or next(iter(declaration.examples.values()))
    tables |= {table.title: rows for table, rows in example.tables().items()}
    if declaration.policies is CASH_FLOWS:
        after_shocks = {shock: 110.0 + number for number, shock in enumerate(LIFE_SHOCKS)}
        flows = pd.DataFrame({"line": "group risk", "year": [0.5, 2.5, 9], "amount": 100.0, **after_shocks})
        tables[CASH_FLOWS.title] = CASH_FLOWS.complete(flows)
    return replace(inputs, tables=tables).with_settings(linked_property_share=0.1, linked_foreign_share=0.1)


@pytest.mark.parametrize("horizon", [0, 1])
@pytest.mark.parametrize("declaration", ALL, ids=lambda declaration: declaration.name)
def test_the_drivers_that_move_its_value_are_those_declared(declaration, horizon, monkeypatch):
    monkeypatch.setattr(catalogue, "PRODUCTS", ALL)
    inputs = inputs_with_only(declaration).with_settings(shareholder_funds=0.0)
    base = np.array([base_level(inputs, name) for name in CATALOGUE])
    model = DriverModel.of(inputs, Company.of(inputs), Domain(tuple(CATALOGUE), base - 1, base + 1, base), horizon)

    def own_funds(position):
        return model.company.values(model.states(position[None]), DRAWS)["own_funds"]

    moved = base + np.diag([driver.stress for driver in CATALOGUE.values()])
    changes = {name: own_funds(position) / own_funds(base) - 1 for name, position in zip(CATALOGUE, moved, strict=True)}
    assert {name for name, change in changes.items() if np.abs(change).max() > 1e-9} == declaration.product.drivers


def test_every_driver_of_the_catalogue_has_a_product_and_reaches_a_stress():
    assert set(drivers_of(declaration.product for declaration in PRODUCTS)) == set(CATALOGUE)
    assert set(CATALOGUE) - set(CURVE_DRIVERS) <= {member.name for member in fields(Stress)}


SHOCKS_OF_DRIVER = {
    "rates": ["rate_up", "rate_down"],
    "equity": ["equity_type1"],
    "equity_type2": ["equity_type2"],
    "property": ["property"],
    "corporate_spread": ["spread"],
    "currency": ["currency_up", "currency_down"],
    "mortality": ["mortality", "longevity"],
    "catastrophe": ["catastrophe"],
    "lapse": ["lapse_up", "lapse_down", "mass_lapse"],
    "expenses": ["expense"],
}


@pytest.mark.parametrize("declaration", ALL, ids=lambda declaration: declaration.name)
def test_the_laws_shocks_move_a_product_that_declares_their_drivers(declaration, monkeypatch):
    """The law uses fields of `Stress` that no driver does. A product that overlooks one would get no capital for it."""
    monkeypatch.setattr(catalogue, "PRODUCTS", ALL)
    inputs = inputs_with_only(declaration).with_settings(shareholder_funds=0.0)
    company = Company.of(inputs)
    shocks = shocks_for(inputs, "2015", company)
    before = company.values(company.today, DRAWS)["own_funds"]
    for name in [name for driver in company.active_drivers for name in SHOCKS_OF_DRIVER.get(driver, [])]:
        assert name in shocks
        stress = replace(shocks[name], where_provisions_rise=False)
        after = company.values(company.shock(company.today, stress), DRAWS)["own_funds"]
        assert np.abs(after / before - 1).max() > 1e-9, name
