"""One policy or holding, period by period."""

from collections.abc import Mapping

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.company.inputs import InspectionSettings
from xlproxy.company.today import ValuationToday
from xlproxy.errors import InputError, nearest
from xlproxy.products.catalogue import products_in
from xlproxy.products.declaration import ProductDeclaration
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.report import Figure, Sheet, Table, lines, table
from xlproxy.schema.values import label
from xlproxy.steps.framework.job import Job
from xlproxy.steps.framework.result import Result
from xlproxy.steps.framework.step import Step

_SHEET = "Inspection"
_NAME_COLUMNS = ("policy", "name")
_UNITS = {
    **dict.fromkeys(["month", "year", "policy_year"], Unit.COUNT),
    **dict.fromkeys(["age", "time"], Unit.FACTOR),
    **dict.fromkeys(["in_force", "deaths", "lapses", "discount_factor", "spread_factor"], Unit.PROBABILITY),
    "spread": Unit.FINE_RATE,
}


def run(job: Job) -> Result:
    product, row = _chosen(job.inputs)
    entry = job.inputs.table(product.policies).loc[[row]]
    given = {name: cells.tolist() for name, cells in entry.items() if cells.notna().all() and cells.iloc[0] != ""}
    texts = [product.policies.column(name).show(cells[0]) for name, cells in given.items()]
    as_entered = table("inspected", "As entered", {"column": list(given), "entry": texts})
    alone = ValuationToday(_alone(job.inputs, product, row), job.valuation.regime_2027, job.workers)
    if product.by_period is None:
        report = product.report(alone.accounts().by_year[product.name])
        sheets = report.sheets or [Sheet("", "", report.tables, report.charts)]
        tables, charts = list(sheets[0].tables), list(sheets[0].charts)
        figures = [
            Figure("inspected_value", "Its best estimate, valued alone", *alone.values.estimate("bel"), headline=False)
        ]
    else:
        structure = job.valuation.company.term_structure
        curve = structure.adjusted() if alone.company.lines else structure.basic
        periods = _periods(product.by_period(job.inputs, row, curve))
        shown = [name for name in ("net_outgo", "payment") if name in periods.columns]
        tables, charts = (
            [periods],
            [lines("Cash flows", periods, next(iter(periods.columns)), shown, "Amount")] * len(shown),
        )
        name = "Its best estimate, without overheads" if alone.company.lines else "Its market value"
        figures = [Figure("inspected_value", name, float(np.sum(periods.columns["present_value"])), headline=False)]
    intro = f"{product.policies.title}, row {row}. Amounts are for all of the row."
    return Result([Sheet(_SHEET, intro, [as_entered, *tables], charts, figures)])


def _periods(columns: Mapping[str, Floats]) -> Table:
    note = "The present values add up to the value above. Each allows for when in its period a payment falls."
    return table("inspection", "Period by period", columns, _UNITS, note)


def _alone(inputs: Inputs, product: ProductDeclaration, row: int) -> Inputs:
    for other in products_in(inputs):
        for declared in (other.policies, *other.further_tables):
            inputs = inputs.with_table(
                declared, inputs.table(declared).loc[[row] if declared is product.policies else []]
            )
    return inputs


def _chosen(inputs: Inputs) -> tuple[ProductDeclaration, int]:
    wanted = inputs[InspectionSettings].inspect
    place = inputs.at_setting("inspect")
    if not wanted:
        raise InputError(
            f"{place}: is empty. Enter the name of a policy or holding, or its sheet and row, as in Holdings 7."
        )
    title, _, number = label(wanted).rpartition("_")
    found = []
    names = []
    for product in products_in(inputs):
        rows = inputs.table(product.policies)
        if title == label(product.policies.title) and number.isdecimal() and int(number) in rows.index:
            return product, int(number)
        for column in set(_NAME_COLUMNS) & set(rows):
            found += [(product, row) for row in rows.index[rows[column].map(str.casefold) == wanted.casefold()]]
            names += rows[column].head(1_000).tolist()
    if len(found) > 1:
        choices = " or ".join(f"{product.policies.title} {row}" for product, row in found[:4])
        raise InputError(f'{place}: {len(found):,} rows are named "{wanted}". Enter one, such as {choices}.')
    if not found:
        close = nearest(wanted, filter(None, names), cutoff=0.6)
        hint = f' The nearest is "{close}".' if close else ""
        raise InputError(f'{place}: no policy or holding is "{wanted}".{hint} Enter a name, or a sheet and row.')
    return found[0]


def check(job: Job) -> None:
    job.valuation.check()
    _chosen(job.inputs)


STEP = Step(
    "inspect",
    _SHEET,
    "Show the policy or holding that the setting inspect names, period by period.",
    run,
    check,
    sheets=(_SHEET,),
    reads=(InspectionSettings,),
)
