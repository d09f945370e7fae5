import os
import platform
import sys
from importlib import import_module

PARTS = (
    "baseline",
    "kernels",
    "compiled_peer",
    "peers",
    "basic_term",
    "company",
    "scenario_sets",
    "selection",
    "jobs",
    "scaling",
    "million",
    "future",
    "accuracy",
    "own_scr",
)

# They pin OpenBLAS to other hardware, and must go before NumPy loads.
for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(variable, None)

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no part {', '.join(unknown)}. The parts are: {', '.join(PARTS)}.")
print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for part in sys.argv[1:] or PARTS:
    module = import_module(f"benchmarks.{part}")
    print(f"\n{module.__doc__.splitlines()[0]}")
    module.main()
