"""Whole jobs, once compiled."""

from dataclasses import replace
from datetime import date

import numpy as np

from benchmarks.measuring import in_a_process, inputs_of, new_book, report, seconds
from xlproxy.capital.monitoring.daily import daily_ratios
from xlproxy.capital.monitoring.inputs import MonitorSettings
from xlproxy.capital.monitoring.market_moves import MarketMoves
from xlproxy.proxy.proxy import Proxy
from xlproxy.steps.catalogue import with_needs
from xlproxy.steps.framework.job import Job
from xlproxy.workbook import proxy_block
from xlproxy.workbook.store import Store
from xlproxy.workbook.xlsx.file_book import FileBook
from xlproxy_addin.functions import FUNCTIONS

KORN = """pc1 pc2 equity equity_vol property rate_vol corporate_spread sovereign_spread credit_default currency lapse
mortality mortality_trend expenses"""


def run_steps(inputs, *steps):
    job = Job(inputs)
    for step in with_needs(steps):
        job.results[step.name] = step.run(job)
    return job


def figures(job):
    return {figure.name: figure for result in job.results.values() for figure in result.figures}


def with_drivers(inputs, names):
    drivers = inputs.tables["Risk drivers"]
    return replace(inputs, tables=inputs.tables | {"Risk drivers": drivers.assign(use=drivers["driver"].isin(names))})


def default_run(template):
    """Gives what the book then holds."""
    with new_book(template) as path:
        time, memory = in_a_process("-m", "xlproxy", "run", path)
        store = Store.read(FileBook(path))
    report(f"xlproxy run on a new {template} book", f"{time:.1f} s, {memory:,.0f} MB")
    rest = 1 - sum(step["seconds"] for step in store.log) / time
    report("  of which starting, reading and writing", f"{rest:.0%}")
    return {name: entry.restored() for name, entry in store.entries.items()}


def worksheet_function(proxy: Proxy):
    def block():
        """Excel sends a new copy each time."""
        return tuple(tuple(cell + 0.0 if isinstance(cell, int | float) else cell for cell in row) for row in rows)

    rows, generator = proxy_block.to_rows(proxy), np.random.default_rng(1)
    for count, repeats, target in (1, 50, "1 ms"), (100_000, 3, "200 ms"):
        points = tuple(
            map(tuple, generator.uniform(proxy.domain.low, proxy.domain.high, (count, len(proxy.domain))).tolist())
        )
        calls = [(block(), points) for _ in range(repeats)]
        time = seconds(lambda calls=calls: FUNCTIONS["XLP_VALUE"](calls.pop()), repeats)
        report(f"XLP_VALUE on {count:,} rows and {len(proxy.terms)} terms", f"{time * 1e3:.2f} ms", target)


def main():
    worksheet_function(default_run("variable-annuity")["fit"].proxies["bel"])
    results = default_run("quarter-end")

    inputs = inputs_of("quarter-end", monitor_start=date(2016, 7, 1))
    model = Job(inputs, results=results).ratio_model
    settings = inputs[MonitorSettings]
    time = seconds(lambda: daily_ratios(model, MarketMoves.of(inputs), settings))
    report("Ten years of daily ratios", f"{time:.2f} s", "1 s")

    korn = with_drivers(
        inputs_of("quarter-end", fitting_points=25_000, inner_paths=2, validation_paths=16_000), KORN.split()
    )
    time = seconds(lambda: run_steps(korn, "validate", "capital"), 1)
    report("Korn's case: 14 drivers, 25,000 x 2, validation, 131,072 scenarios", f"{time:.1f} s")
