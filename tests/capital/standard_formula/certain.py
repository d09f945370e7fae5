"""Companies in which nothing is random, so that their figures can be worked out by hand."""

from tests.products.variable_annuity.examples import annuities
from tests.products.with_profits.funds import paper_fund
from tests.steps.jobs import figures, run, table
from xlproxy.market.inputs import CURVE
from xlproxy.products.with_profits.inputs import MODEL_POINTS, PAPER_TIMING
from xlproxy.schema.inputs import Inputs

CERTAIN = {"rate_vol": 0.0, "equity_vol": 0.0, "valuation_paths": 128, "control_variates": False, "mcr_minimum": 0.0}
CERTAIN |= {"regime": "2015"}


def flat(rate):
    return CURVE.rows([(1, rate), (150, rate)], ["maturity", "rate"])


def certain_fund(*points, columns=("reserve", "age", "guaranteed_rate"), **settings):
    """On a flat 3%, under the law. No profit is shared, so policyholders get their guarantee and no more."""
    fixed = {"curve_source": "table", "equity_weight": 0.0, "participation_rate": 0.0, "dynamic_lapse_max": 0.0}
    inputs = paper_fund(**CERTAIN, **fixed, distribution_basis="market")
    kept = {name: value for name, value in inputs.settings.items() if name not in PAPER_TIMING}
    inputs = Inputs(kept | settings, inputs.tables).with_table(CURVE, flat(0.03))
    return inputs.with_table(MODEL_POINTS, MODEL_POINTS.rows(points or [(100.0, 50, 0.0)], columns))


def certain_annuities(*policies, **options):
    inputs = annuities(*policies, **CERTAIN | options)
    law = {title: frame for title, frame in paper_fund().tables.items() if title != MODEL_POINTS.title}
    return Inputs(inputs.settings, law | inputs.tables)


def standard_formula(inputs):
    """The summary, and the net loss under each shock."""
    job = run(inputs, "standard-formula")
    return figures(job), table(job, "shocks").set_index("shock")["net"]
