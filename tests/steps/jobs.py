"""Steps run in memory, on the inputs of a new book with small budgets."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from tests.books import inputs_of
from xlproxy.engine.workers import Workers
from xlproxy.steps.catalogue import with_needs
from xlproxy.steps.framework.job import Job
from xlproxy.workbook.new import create
from xlproxy.workbook.templates import template_named

ORDINARY = ("Traditional policies", "Unit-linked policies", "Holdings")
SMALL = {
    "valuation_paths": 256,
    "control_variates": False,
    "fitting_points": 128,
    "inner_paths": 16,
    "max_terms": 12,
    "validation_paths": 64,
    "joint_points": 4,
    "capital_points": 4,
    "scenarios": 4_096,
    "quantile_points": 8,
    "quantile_paths": 64,
    "nested_paths": 40_000,
    "sweep_paths": 128,
    "compare_degree": 2,
    "future_error": 0.1,
    "risk_margin_inner_paths": 2,
    "orsa_points": 128,
    "orsa_inner_paths": 4,
    "orsa_check_paths": 16,
    "cte_paths": 4_096,
    "cte_points": 64,
    "cte_inner_paths": 128,
    "monitor_points": 64,
    "monitor_inner_paths": 4,
    "monitor_check_paths": 16,
}


@cache
def template_inputs(template):
    with tempfile.TemporaryDirectory() as folder:
        create(template, Path(folder) / "book.xlsx")
        return inputs_of(Path(folder) / "book.xlsx")


def budgets(template):
    return {name: value for name, value in SMALL.items() if name in template_named(template).fields}


def small(template, tables=(), **settings):
    """`tables` maps a table's title to a function that changes it."""
    inputs = template_inputs(template)
    changed = {title: change(inputs.tables[title]) for title, change in dict(tables).items()}
    return replace(inputs, tables=inputs.tables | changed).with_settings(**budgets(template) | settings)


def guarantees_only(inputs):
    """Without the ordinary products and the holdings."""
    return replace(
        inputs, tables={title: rows[:0] if title in ORDINARY else rows for title, rows in inputs.tables.items()}
    )


def run(inputs, *steps, done=None):
    """The job after the steps and all that they need, apart from those whose results are given as `done`."""
    job = Job(inputs, Workers(1), dict(done or {}))
    for step in with_needs(steps):
        if step.name not in job.results:
            step.check(job)
            job.results[step.name] = step.run(job)
    return job


def figures(job):
    found = [figure for result in job.results.values() for figure in result.figures]
    return {own.name: own.value for own in found} | {f"{own.name}_se": own.error for own in found}


def table(job, name):
    return next(
        pd.DataFrame(own.columns) for result in job.results.values() for own in result.tables if own.name == name
    )
