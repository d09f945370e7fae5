"""The annuities against JAX on the CPU, at its best settings."""

import os
import subprocess
import sys
from itertools import product

from benchmarks.kernels import market_of, paired_seconds
from benchmarks.measuring import inputs_of, report, seconds, valuer

PATHS, YEARS = 131_072, 50


def main():
    """JAX takes all the cores that its process may use, so each count of cores has a process of its own."""
    if not hasattr(os, "sched_setaffinity"):
        print("  This part needs Linux, to hold a process to its cores.")
        return
    for cores in (1, 2):
        subprocess.run([sys.executable, "-m", "benchmarks.compiled_peer", str(cores)], check=True)


def on_cores(cores):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    import jax

    from benchmarks import jax_peer

    jax.config.update("jax_enable_x64", True)
    inputs = inputs_of("variable-annuity")
    market, mortality = market_of(inputs), inputs.tables["Mortality"]["qx"].to_numpy()

    def peer(precision, generator, batch):
        bel = jax_peer.annuities(market, mortality, batch, precision)
        keys = list(jax.random.split(jax.random.key(1, impl=generator), PATHS // batch))
        bel(keys[0])
        return lambda: sum(map(float, [bel(key) for key in keys])) / len(keys)

    value = valuer(inputs)
    for precision in ("float32", "float64"):
        peers = {choice: peer(precision, *choice) for choice in product(jax_peer.GENERATORS, jax_peer.BATCHES)}
        best = min(peers, key=lambda choice, peers=peers: seconds(peers[choice], 2))
        ours, theirs = paired_seconds(lambda: value(PATHS, cores), peers[best])
        label = f"Cores: {cores}. JAX in {precision}, {best[0]}, batches of {best[1]:,}"
        report(label, f"{theirs / ours:.1f} x", "above 1 x")
        report(
            "  ns a path-year, ours and JAX's", f"{ours / PATHS / YEARS * 1e9:.1f}, {theirs / PATHS / YEARS * 1e9:.1f}"
        )
        report("  our value, and JAX's", f"{value(PATHS)['bel'].mean[0]:.5g}, {peers[best]():.5g}")


if __name__ == "__main__":
    on_cores(int(sys.argv[1]))
