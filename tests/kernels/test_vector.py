"""The hand-written exp and log against the C library's."""

import os
import subprocess
import sys

import numba
import numpy as np

from maxspn_cli.kernels.quad import LANES, load, store
from maxspn_cli.kernels.vector import FLOOR, floored_exp, log_of_total


def by_quads(function, numbers):
    @numba.njit
    def apply(values):
        for at in range(0, len(values), LANES):
            store(values, at, function(load(values, at)))
        return values

    return apply(np.array(numbers, np.float64))


def test_exp_is_right_to_the_last_digits_and_floored_unless_zero():
    powers = -np.geomspace(1e-18, 160, 4000)
    results = by_quads(floored_exp, [0, -np.inf, -170, -1e300, *powers])
    assert list(results[:2]) == [1, 0]
    np.testing.assert_allclose(results[2:4], FLOOR, rtol=1e-13)
    np.testing.assert_allclose(results[4:], np.exp(powers), rtol=2e-15)


def test_log_is_right_to_the_last_digits():
    totals = 1 + np.geomspace(1e-15, 1e12, 4000)
    results = by_quads(log_of_total, [0, 1, 2, np.sqrt(2), *totals])
    assert list(results[:2]) == [-np.inf, 0]
    np.testing.assert_allclose(results[2:], np.log([2, np.sqrt(2), *totals]), rtol=2e-15)


def test_both_are_as_right_on_a_processor_without_fused_multiply_add(pytestconfig):
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "last_digits"]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, env=plain, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout
