"""The kinds of import. A new kind is one module with a `read`, and one entry here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from xlproxy.assets.holdings import ENTERED_ASSETS, HOLDINGS
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.capital.internal_model.own_model import FITTING_DATA, VALIDATION_DATA
from xlproxy.capital.monitoring.own_results import MONITORING_RESULTS
from xlproxy.capital.standard_formula.given_shocks import SHOCK_RESULTS
from xlproxy.company.drivers import DRIVERS
from xlproxy.market.inputs import CURVE, HISTORY
from xlproxy.market.quotes import EQUITY_OPTIONS, SWAPTIONS
from xlproxy.products.catalogue import imported_as
from xlproxy.schema.table import InputTable
from xlproxy.workbook.importers import (
    cash_flows,
    curve,
    history,
    holdings,
    monitoring_results,
    mortality,
    own_results,
    policies,
    quotes,
    result_files,
    scenario_layouts,
    scenarios,
    shock_results,
)
from xlproxy.workbook.importers.report import Imported
from xlproxy.workbook.importers.request import Request
from xlproxy.workbook.importers.rows import IsData, has_keyed_numbers
from xlproxy.workbook.importers.selectors import Selectors

Kind = Literal[
    "curve",
    "mortality",
    "history",
    "policies",
    "fitting",
    "validation",
    "shocks",
    "monitoring",
    "assets",
    "cash-flows",
    "swaptions",
    "equity-options",
    "scenarios",
]


@dataclass(frozen=True)
class Importer:
    read: Callable[[Request], Imported]
    is_data: IsData
    """Tells its rows of data from the titles and headings above them."""
    table: InputTable
    """A book without it has no place for this kind."""
    builds_on: Callable[[Selectors], Sequence[InputTable]] = lambda _: ()
    """The book's tables that it reads."""
    template: str = "another"
    """The one to advise."""
    reads_in_blocks: bool = False


def _of_results(table: InputTable) -> Importer:
    return Importer(
        partial(own_results.read, table=table), result_files.is_data, table, lambda _: [DRIVERS], "the own-model"
    )


IMPORTERS: dict[Kind, Importer] = {
    "curve": Importer(curve.read, has_keyed_numbers, CURVE),
    "mortality": Importer(mortality.read, has_keyed_numbers, MORTALITY, mortality.builds_on),
    "history": Importer(history.read, history.is_data, HISTORY, lambda _: [HISTORY]),
    "policies": Importer(policies.read, policies.is_data, MORTALITY),
    "assets": Importer(holdings.read, holdings.is_data, HOLDINGS, lambda _: [ENTERED_ASSETS], "the company"),
    "cash-flows": Importer(
        cash_flows.read, cash_flows.is_data, imported_as("cash-flows").policies, template="the company"
    ),
    "fitting": _of_results(FITTING_DATA),
    "validation": _of_results(VALIDATION_DATA),
    "shocks": Importer(shock_results.read, shock_results.is_data, SHOCK_RESULTS, template="the own-model"),
    "monitoring": Importer(
        monitoring_results.read, result_files.is_data, MONITORING_RESULTS, lambda _: [SHOCK_RESULTS], "the own-model"
    ),
    "swaptions": Importer(quotes.read_swaptions, quotes.is_data, SWAPTIONS),
    "equity-options": Importer(quotes.read_equity_options, quotes.is_data, EQUITY_OPTIONS),
    "scenarios": Importer(scenarios.read, scenario_layouts.is_data, CURVE, lambda _: [CURVE], reads_in_blocks=True),
}
KINDS = tuple(IMPORTERS)
