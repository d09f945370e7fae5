"""The projections against NumPy, random numbers included."""

import os
import re
import subprocess
import sys
import tempfile

import numba
import numpy as np

from benchmarks import numpy_peer
from benchmarks.measuring import inputs_of, report, seconds, valuer
from xlproxy.market.term_structure import term_structure

PATHS, PEER_PATHS = 1_048_576, 131_072
MODELS = {"variable-annuity": ("bel", 50, 20), "savings-fund": ("own_funds", 30, 35)}
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}


def peer_of(template, inputs):
    settings, generator = inputs.settings, np.random.Generator(np.random.SFC64(1))
    curve = term_structure(inputs, False).basic
    market = numpy_peer.HullWhite(curve, settings["mean_reversion"], settings["rate_vol"], settings["equity_vol"])
    mortality = inputs.tables["Mortality"]["qx"].to_numpy()

    def batch(size):
        if template == "savings-fund":
            return numpy_peer.fund(market, size, generator)
        return numpy_peer.annuities(market, mortality, size, generator).sum(axis=0)

    return lambda size: np.mean([batch(size) for _ in range(PEER_PATHS // size)])


@numba.njit(fastmath={"contract"})
def multiply_add(lanes, rounds):
    for _ in range(rounds):
        for i in range(len(lanes)):
            x = lanes[i]
            for _ in range(8):
                x = x * 0.999 + 0.001
            lanes[i] = x


def main():
    multiply_add(np.ones(512), 1)
    peak = seconds(lambda: multiply_add(np.ones(512), 200_000)) / (512 * 200_000 * 8)
    report("ns a multiply-add on one core, at best", f"{peak * 1e9:.3f}")
    for template, (output, years, target) in MODELS.items():
        inputs = inputs_of(template)
        value, peer = valuer(inputs), peer_of(template, inputs)
        one, two = (seconds(lambda n=n, value=value: value(PATHS, n)) / PATHS for n in (1, 2))
        times = {
            size: seconds(lambda size=size, peer=peer: peer(size), 2) / PEER_PATHS
            for size in (*numpy_peer.FASTEST_BATCHES, PEER_PATHS)
        }
        report(f"{template}: our value, and NumPy's", f"{value(PATHS)[output].mean[0]:.5g}, {peer(4096):.5g}")
        report(
            "  ns a path-year: one thread, NumPy at its best",
            f"{one / years * 1e9:.1f}, {min(times.values()) / years * 1e9:.0f}",
        )
        report("  two threads against NumPy in its best batches", f"{min(times.values()) / two:.1f} x", f"{target} x")
        report(f"  two threads against NumPy on {PEER_PATHS:,} paths at once", f"{times[PEER_PATHS] / two:.1f} x")
        report("  two threads against one", f"{one / two:.2f} x", "1.8 x")
    for label, environment in ("This processor", {}), ("AVX2 only", AVX2):
        print(f"  {label}, compiled afresh", flush=True)
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-m", "benchmarks.kernels"]
            subprocess.run(command, env=os.environ | environment | {"NUMBA_CACHE_DIR": cache}, check=True)


def compiled_afresh():
    """Numba shows machine code only for what it has compiled in this process."""
    from xlproxy.products.variable_annuity import kernel as annuity
    from xlproxy.products.with_profits import kernel as fund

    for (template, (_, years, _)), kernel in zip(MODELS.items(), (annuity, fund), strict=True):
        inputs = inputs_of(template)
        compiling, value = seconds(lambda inputs=inputs: valuer(inputs), 1), valuer(inputs)
        code = "".join(kernel.project.inspect_asm().values())
        packed, scalar = (
            len(re.findall(rf"\bv(?:fn?m(?:add|sub)\d+|mul|add|sub|div){kind}d\b", code)) for kind in "ps"
        )
        speed = seconds(lambda value=value: value(PATHS // 4, 1)) / (PATHS // 4) / years * 1e9
        report(
            f"  {template}: compiling, ns a path-year, vector share",
            f"{compiling:.0f} s, {speed:.1f}, {packed / max(packed + scalar, 1):.0%}",
        )


if __name__ == "__main__":
    compiled_afresh()
