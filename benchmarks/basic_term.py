"""lifelib's BasicTerm_ME, 10,000 term assurances by month, against lifelib itself and against heavylight."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import report, seconds
from tests.basic_term import files_of
from xlproxy.assumptions.by_product import POLICY_YEARS, PRODUCT_MORTALITY
from xlproxy.assumptions.mortality import MORTALITY
from xlproxy.company.company import Company
from xlproxy.engine.streams import Draws
from xlproxy.market.inputs import CURVE
from xlproxy.products.traditional.inputs import POLICIES
from xlproxy.schema.inputs import Inputs

PUBLISHED = 215_146_132.07


def our_inputs(folder):
    frames = [frame for frame, _, _ in files_of(folder)]
    by_year = [("term", year + 1, max(0.1 - 0.02 * year, 0.02), int(year == 0)) for year in range(5)]
    tables = {
        table.title: table.complete(frame) for table, frame in zip((CURVE, MORTALITY, POLICIES), frames, strict=True)
    }
    tables[POLICY_YEARS.title] = POLICY_YEARS.rows(by_year, ["product", "policy_year", "lapse", "commission"])
    tables[PRODUCT_MORTALITY.title] = PRODUCT_MORTALITY.rows([])
    settings = {
        "term_expense": 60.0,
        "term_initial_expense": 300.0,
        "term_inflation": 0.01,
        "claim_timing": "month-start",
    }
    return Inputs(settings, tables)


def ours(inputs):
    """From the checked tables, with nothing kept from an earlier call."""
    company = Company.of(inputs)
    return -company.values(company.today, Draws((0, 0), np.zeros(1, int), 0, 1))["bel"].item()


def by_lifelib(projection):
    projection.clear_all()
    return float(projection.pv_net_cf().sum())


def by_heavylight(inputs):
    """The same rules in NumPy, with every rate looked up by index."""
    from heavylight import LightModel

    policies = inputs.table(POLICIES)
    table = inputs.table(MORTALITY).fillna({"select_year": 6}).pivot(index="age", columns="select_year", values="qx")
    death_rates = 1 - (1 - table.to_numpy()) ** (1 / 12)
    lapse_rates = 1 - (1 - np.maximum(0.1 - 0.02 * np.arange(6), 0.02)) ** (1 / 12)
    discounts = np.append(1, (1 + inputs.table(CURVE)["rate"]) ** -inputs.table(CURVE)["maturity"])
    count, sum_assured = policies["count"].to_numpy(), policies["sum_assured"].to_numpy()
    premium = policies["annual_premium"].to_numpy() / 12
    age, duration, term = (np.rint(12 * policies[name].to_numpy()).astype(int) for name in ("age", "duration", "term"))

    class Term(LightModel):
        def policy_year(self, t):
            return np.clip((duration + t) // 12, 0, 5)

        def sold(self, t):
            return count * (duration + t == 0)

        def in_force(self, t):
            before = (
                count * (duration > 0) if t == 0 else self.in_force(t - 1) - self.deaths(t - 1) - self.lapses(t - 1)
            )
            return before * (duration + t != term) + self.sold(t)

        def deaths(self, t):
            return self.in_force(t) * death_rates[np.maximum((age + t) // 12 - table.index[0], 0), self.policy_year(t)]

        def lapses(self, t):
            return (self.in_force(t) - self.deaths(t)) * lapse_rates[self.policy_year(t)]

        def net_income(self, t):
            margin = premium * (self.policy_year(t) > 0) - 5 * 1.01 ** (t / 12)
            return margin @ self.in_force(t) - sum_assured @ self.deaths(t) - 300 * self.sold(t).sum()

    model = Term()
    return sum(model.net_income(t) * discounts[t] for t in range((term - duration).max() + 1))


def main():
    import lifelib
    import modelx

    with tempfile.TemporaryDirectory() as folder:
        lifelib.create("basiclife", Path(folder) / "library")
        model = Path(folder) / "library" / "BasicTerm_ME"
        inputs = our_inputs(model)
        projection = modelx.read_model(model).Projection
        runs = {
            "xlproxy": lambda: ours(inputs),
            "lifelib": lambda: by_lifelib(projection),
            "heavylight": lambda: by_heavylight(inputs),
        }
        for name, run in runs.items():
            report(f"{name}: present value over the published one, less 1", f"{run() / PUBLISHED - 1:+.1e}")
        times = {name: seconds(run) for name, run in runs.items()}
    report("xlproxy, from the tables to the value", f"{1e3 * times['xlproxy']:.1f} ms")
    report("faster than lifelib", f"{times['lifelib'] / times['xlproxy']:.1f} x", "30 x")
    report("faster than heavylight", f"{times['heavylight'] / times['xlproxy']:.1f} x", "1 x")
