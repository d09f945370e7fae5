"""The fund's expected interest rate SCR in year 10, by the antithetic multilevel estimator."""

from time import perf_counter

import numpy as np

from benchmarks.measuring import inputs_of, report
from xlproxy.capital.projection.multilevel import Estimator
from xlproxy.engine.streams import Purpose
from xlproxy.steps.framework.job import Job
from xlproxy.steps.future import problem

ERRORS = (8e-5, 4e-5, 2e-5)


def main():
    job, costs = Job(inputs_of("savings-fund", future_module="interest")), []
    year_10 = problem(job, 10, job.stream(Purpose.FUTURE))
    for error in ERRORS:
        start = perf_counter()
        estimator = Estimator(year_10, "antithetic", job.workers, "").to_error("net_interest", error)
        found = f"{estimator.mean('net_interest'):.5f} in {perf_counter() - start:.1f} s"
        report(f"To a root mean squared error of {error:g}", found, "10 s" * (error == ERRORS[-1]))
        costs.append(estimator.paths)
    report("Paths grow as the error to the power of", f"{np.polyfit(np.log(ERRORS), np.log(costs), 1)[0]:.2f}", "-2")
