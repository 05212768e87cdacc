"""A kernel sees a pinned tuple's own arrays, whatever their shapes."""

import copy
from typing import NamedTuple

import numpy as np

from maxspn_cli.kernels.jit import entry_kernel
from maxspn_cli.kernels.pinned import Pinned


class Inner(NamedTuple):
    table: np.ndarray
    flags: np.ndarray


class Fields(NamedTuple):
    inner: Inner
    total: np.ndarray


class Whole(Fields, Pinned):
    pass


@entry_kernel
def add_up(whole):
    for row in range(len(whole.inner.flags)):
        whole.total[0] += whole.inner.table[row, -1] * whole.inner.flags[row]


def test_a_copy_and_a_changed_tuple_are_pinned_anew():
    inner = Inner(np.arange(6, dtype=np.uint32).reshape(3, 2), np.array([True, False, True]))
    whole = Whole(inner, np.zeros(1))
    add_up(whole)
    copied, changed = copy.deepcopy(whole), whole._replace(total=np.array([100.0]))
    add_up(copied)
    add_up(changed)
    assert [each.total[0] for each in (whole, copied, changed)] == [6, 12, 106]
