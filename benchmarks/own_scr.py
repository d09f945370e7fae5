"""The SCR of a user's own model against its exact value, at 2,048 fitting points of 20 paths."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measuring import inputs_of, report
from benchmarks.own_models import MODELS, Driver
from xlproxy.capital.internal_model.inputs import CORRELATIONS
from xlproxy.capital.internal_model.own_model import FITTING_DATA, OUTPUTS, VALIDATION_DATA
from xlproxy.company.drivers import DRIVERS
from xlproxy.engine.workers import Workers
from xlproxy.steps.catalogue import STEPS
from xlproxy.steps.framework.job import Job

SEEDS = range(1, 21)
FITTING_PATHS = 20
VALIDATION_PATHS = 20_000


class Trial(NamedTuple):
    provisional: object
    corrected: object
    capital_points: int
    paths: int


def declared(model, template):
    """The inputs of a new book, with the model's drivers."""
    rows = ((name, *driver) for name, driver in model.drivers.items())
    inputs = template.with_table(DRIVERS, DRIVERS.rows(rows, ["driver", *Driver._fields]))
    inputs = inputs.with_table(CORRELATIONS, CORRELATIONS.complete(model.correlation.reset_index(names="driver")))
    inputs = inputs.with_table(OUTPUTS, OUTPUTS.rows([("own_funds", "own-funds", None)]))
    if degrees := model.copula_degrees_of_freedom:
        inputs = inputs.with_settings(copula="t", copula_degrees_of_freedom=degrees)
    return inputs


def valued(model, design, paths, generator):
    frame = pd.DataFrame(design.columns)
    values, errors = model.simulated(frame, paths, generator)
    return frame.assign(own_funds=values, own_funds_se=errors)


def fitted(model, template, seed, generator):
    """The job after the designs have been valued and the proxy fitted."""
    inputs = declared(model, template).with_settings(seed=seed)
    designing = Job(inputs, Workers(1))
    fitting, validation = STEPS["design"].run(designing).exports[:2]
    for table, design, paths in (FITTING_DATA, fitting, FITTING_PATHS), (VALIDATION_DATA, validation, VALIDATION_PATHS):
        inputs = inputs.with_table(table, table.complete(valued(model, design, paths, generator)))
    job = Job(inputs, Workers(1), designs=designing.designs)
    job.results["fit"] = STEPS["fit"].run(job)
    return job


def trial(model, template, seed):
    """One round of capital points, on as many paths as the book asks for."""
    generator = np.random.default_rng(seed)
    job = fitted(model, template, seed, generator)
    offer = STEPS["capital"].run(job)
    paths = FITTING_PATHS * int(next(figure.value for figure in offer.figures if figure.name == "next_round_paths"))
    points = valued(model, offer.exports[0], paths, generator)
    rows = VALIDATION_DATA.complete(pd.concat([job.inputs.table(VALIDATION_DATA), points], ignore_index=True))
    after = Job(job.inputs.with_table(VALIDATION_DATA, rows), Workers(1), job.results)
    return Trial(job.losses.headline.capital, after.losses.headline.capital, len(points), paths)


def main():
    template = inputs_of("own-model")
    for model in MODELS:
        truth = model.true_scr()
        with ProcessPoolExecutor() as pool:
            trials = list(pool.map(partial(trial, model, template), SEEDS))
        print(f"  {model.name}: {len(model.drivers)} drivers, exact SCR {truth:.2f}")
        for stage, target in ("provisional", "1.5%"), ("corrected", "0.75%, mean within 0.3%"):
            capitals = [getattr(one, stage) for one in trials]
            errors = np.array([capital.scr / truth - 1 for capital in capitals])
            held = sum(low <= truth <= high for low, high in (capital.interval() for capital in capitals))
            figure = f"{np.sqrt(np.mean(errors**2)):.2%}, mean {errors.mean():+.2%}"
            report(f"{stage}: root mean square error", figure, target)
            report(f"{stage}: intervals that hold the exact SCR", f"{held} of {len(trials)}", "17 of 20")
        points, paths = np.median([(one.capital_points, one.paths) for one in trials], axis=0)
        report("capital points and their paths, at the median", f"{points:,.0f} of {paths:,.0f}")
