import numba
import numpy as np

from maxspn_cli.kernels.jit import entry_kernel, lean_kernel
from maxspn_cli.kernels.scouting import kernels_called_by


@lean_kernel
def measure(sizes) -> tuple[int, bool]:
    sizes[0] = 3
    return 1, True


@entry_kernel
def total(values, count) -> float:
    return values[0] + values[1] + count


def chain():
    sizes = np.empty(1, np.int32)
    count, is_ready = measure(sizes)
    while is_ready and total(np.ones(sizes[0]), count) < 5:  # which no made-up value ends
        pass


def test_kernels_are_found_with_their_types_and_none_is_compiled():
    found = kernels_called_by(chain)
    assert found == [(measure, (numba.int32[::1],)), (total, (numba.float64[::1], numba.int64))]
    assert measure.signatures == total.signatures == []
    assert total(np.ones(2), 3) == 5
    assert total.signatures == [found[1][1]]
