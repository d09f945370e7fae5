"""Against lifelib and QuantLib, for each policy, path and step. They use one core."""

from dataclasses import replace
from pathlib import Path

import lifelib
import modelx
import QuantLib as ql

from benchmarks.measuring import inputs_of, report, seconds, valuer

LIBRARIES = Path(lifelib.__file__).parent / "libraries"
GMAB, GMWB = 0, 1


def lifelib_savings():
    """Seconds a policy, path and step of its nine GMABs. Its steps are months, and its interest rate is fixed."""
    model = modelx.read_model(LIBRARIES / "savings" / "CashValue_ME_EX4")
    projection = model.Projection

    def value():
        model.clear_all()
        projection.pv_net_cf()

    return seconds(value, 2) / (len(projection.model_point()) * projection.max_proj_len())


def ours(row, copies, years):
    """Seconds a policy, path and step of one of the template's policies."""
    inputs, paths = inputs_of("variable-annuity"), 2**19
    policies = inputs.tables["Policies"].iloc[[row] * copies].reset_index(drop=True)
    value = valuer(replace(inputs, tables=inputs.tables | {"Policies": policies}))
    return seconds(lambda: value(paths)) / (copies * paths * years)


def quantlib_paths(paths=20_000, years=50):
    curve = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.02, ql.Actual365Fixed()))
    normals = ql.GaussianRandomSequenceGenerator(ql.UniformRandomSequenceGenerator(years, ql.UniformRandomGenerator(1)))
    generator = ql.GaussianPathGenerator(ql.HullWhiteProcess(curve, 0.03, 0.01), years, years, normals, False)
    # The paths stay in C++: copying them out would take several times as long.
    return seconds(lambda: [(generator.next(), generator.antithetic()) for _ in range(paths // 2)]) / (paths * years)


def lifelib_paths(paths=20_000):
    model = modelx.read_model(LIBRARIES / "economic" / "BasicHullWhite")
    space = model.HullWhite
    space.scen_size = paths

    def generate():
        model.clear_all()
        space.disc_factor(space.step_size)

    return seconds(generate, 2) / (paths * space.step_size)


def main():
    gmab = lifelib_savings() / ours(GMAB, copies=9, years=10)
    report("Nine GMABs against lifelib's CashValue_ME_EX4", f"{gmab:.0f} x", "100 x")
    # Scenarios exist only inside a projection, so ours include equity, a bond fund and a policy.
    scenarios = ours(GMWB, copies=1, years=50)
    report("Scenarios against QuantLib's Hull-White", f"{quantlib_paths() / scenarios:.0f} x")
    report("Scenarios against lifelib's Hull-White", f"{lifelib_paths() / scenarios:.0f} x")
