"""Against lifelib and QuantLib, which both use one core."""

from pathlib import Path

import lifelib
import modelx
import QuantLib as ql

from benchmarks.measuring import inputs_of, report, seconds, valuer

LIBRARIES = Path(lifelib.__file__).parent / "libraries"


def lifelib_savings():
    """Seconds a policy, path and step of its GMAB. Its steps are months, and its interest rate is fixed."""
    model = modelx.read_model(LIBRARIES / "savings" / "CashValue_ME_EX4")
    projection = model.Projection

    def value():
        model.clear_all()
        projection.pv_net_cf()

    return seconds(value, 2) / (len(projection.model_point()) * projection.max_proj_len())


def our_gmab():
    inputs, paths = inputs_of("variable-annuity"), 2**20
    inputs.tables["Policies"].drop(inputs.tables["Policies"].index[1], inplace=True)
    value = valuer(inputs)
    return seconds(lambda: value(paths)) / (paths * 10)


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
    report(
        "A GMAB against lifelib's CashValue_ME_EX4, per path and step",
        f"{lifelib_savings() / our_gmab():.0f} x",
        "100 x",
    )
    ours = our_scenarios()
    report("Scenarios against QuantLib's Hull-White, per path and step", f"{quantlib_paths() / ours:.0f} x")
    report("Scenarios against lifelib's Hull-White, per path and step", f"{lifelib_paths() / ours:.0f} x")


def our_scenarios():
    """An upper bound: the short rate, its integral, equity and a bond fund, and a policy projected on them."""
    inputs, paths = inputs_of("variable-annuity"), 2**19
    inputs.tables["Policies"].drop(inputs.tables["Policies"].index[0], inplace=True)
    value = valuer(inputs)
    return seconds(lambda: value(paths)) / (paths * 50)
