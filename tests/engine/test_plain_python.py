"""The kernels also run uncompiled, which is how they are debugged."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "test",
    [
        "tests/products/variable_annuity/test_twin.py::test_today[True-accumulation]",
        pytest.param(
            "tests/products/with_profits/test_kernel.py::test_every_pair_of_paths_agrees_year_by_year[paper]",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_kernel_agrees_with_its_twin_as_plain_python(test):
    command = [sys.executable, "-m", "pytest", "-n0", "-p", "no:cacheprovider", test]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert "1 passed" in done.stdout, done.stdout
