"""The fund's expected interest rate SCR in year 10, by the antithetic multilevel estimator."""

from time import perf_counter

import numpy as np

from benchmarks.measuring import inputs_of, report
from xlproxy.capital.projection.expected_scr import ExpectedScr
from xlproxy.capital.projection.future_scr import UNMOVED
from xlproxy.capital.projection.multilevel import Estimator
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.engine.streams import Purpose

MODULE = (UNMOVED, "net_interest")
ERRORS = (8e-5, 4e-5, 2e-5)


def main():
    solvency = Solvency(inputs_of("savings-fund", future_module="interest"))
    costs = []
    year_10 = ExpectedScr(solvency).problem(10, solvency.stream(Purpose.FUTURE))
    for error in ERRORS:
        start = perf_counter()
        estimator = Estimator(year_10, "antithetic", solvency.workers, "").to_error(MODULE, error)
        found = f"{estimator.mean(MODULE):.5f} in {perf_counter() - start:.1f} s"
        report(f"To a root mean squared error of {error:g}", found, "10 s" * (error == ERRORS[-1]))
        costs.append(estimator.paths)
    report("Paths grow as the error to the power of", f"{np.polyfit(np.log(ERRORS), np.log(costs), 1)[0]:.2f}", "-2")
