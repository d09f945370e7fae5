"""The expected net outgo of all lines of business together."""

import numpy as np

from xlproxy.company.accounts import Accounts
from xlproxy.company.today import ValuationToday
from xlproxy.products.catalogue import products_in
from xlproxy.schema.field import Unit
from xlproxy.schema.report import Chart, Series, Sheet, heading, table

SHEET = "Cash flows by line"


def sheet(today: ValuationToday, accounts: Accounts) -> Sheet:
    company = today.company
    years = company.run_off_years
    discounts = np.exp(company.today.economy.curve[0, 1:])
    by_line = {
        line: np.pad(flows, (0, years - len(flows)))
        for product in products_in(today.inputs)
        for line, flows in product.net_outgo(accounts.by_year[product.name], discounts).items()
    }
    flows = table(
        "cash_flows_by_line",
        "Benefits and expenses less premiums and charges",
        {"year": range(1, years + 1), **by_line, "total": np.sum([np.zeros(years), *by_line.values()], axis=0)},
        {"year": Unit.COUNT},
        "Before reinsurance, not discounted, and without what is paid from unit-linked accounts.",
    )
    series = [Series(heading(line), flows, "year", line) for line in by_line]
    chart = Chart("Net outgo by line of business", "Year", "Amount", series, "stacked")
    return Sheet(SHEET, "What the insurer expects to pay in each year.", [flows], [chart] if series else [])
