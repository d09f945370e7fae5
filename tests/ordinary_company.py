"""The inputs of a company book, without a workbook."""

import numpy as np
import pandas as pd

from xlproxy.assumptions.by_product import POLICY_YEARS
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.company.company import Company
from xlproxy.engine.streams import Draws
from xlproxy.engine.workers import Workers
from xlproxy.market.inputs import CURVE
from xlproxy.schema.inputs import Inputs
from xlproxy.workbook.templates import template_named

TEMPLATE = template_named("company")
TABLES = {table.title: table for sheet in TEMPLATE.sheets for table in sheet.tables}
ONE_PAIR = Draws((0, 0), np.zeros(1, int), 0, 1)
RATE = 0.03


def qx(age, sex=""):
    return min(0.0005 + (0.00002 if sex == "male" else 0.000013) * 1.1**age, 1.0) if age <= 110 else 1.0


def company_inputs(tables=(), **settings):
    """`tables` gives rows by title, as mappings. The curve is flat, and mortality is `qx`."""
    frames = {table.title: frame for table, frame in TEMPLATE.tables().items()}
    frames[CURVE.title] = CURVE.rows([(1, RATE), (150, RATE)], ["maturity", "rate"])
    rates = ((age, qx(age, sex), sex) for sex in ("male", "female", "") for age in range(111))
    frames[MORTALITY.title] = MORTALITY.rows(rates, ["age", "qx", "sex"])
    for title, rows in dict(tables).items():
        frame = pd.DataFrame(rows)
        defaults = {name: TABLES[title].column(name).when_blank for name in frame}
        frames[title] = TABLES[title].complete(
            frame.fillna({n: v for n, v in defaults.items() if v not in (None, ...)})
        )
    return Inputs(TEMPLATE.settings | {"mcr_minimum": 0.0} | settings, frames, TEMPLATE.fields)


def by_year(*rows):
    return {POLICY_YEARS.title: [{"policy_year": 1, **row} for row in rows]}


def values_of(company, state=None):
    return {name: value.item() for name, value in company.values(state or company.today, ONE_PAIR).items()}


def values(inputs):
    return values_of(Company.of(inputs))


def formula_lines(inputs):
    return {name: line[0] for name, line in Solvency(inputs, Workers(1)).lines.items()}
