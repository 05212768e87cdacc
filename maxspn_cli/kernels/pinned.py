"""Named tuples of arrays that a kernel takes in one step. Array by array, a circuit takes a microsecond."""

import functools
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.pythonapi import NativeValue, unbox

from maxspn_cli.arrays import Ints


class Pinned:
    """A base for a named tuple that holds only arrays, or named tuples of them. For lean kernels only."""

    @functools.cached_property
    def _image(self) -> Ints:
        return np.array(_words(self), np.intp)

    @functools.cached_property
    def _address(self) -> int:
        return self._image.ctypes.data

    def __getstate__(self) -> None:
        """A copy has addresses of its own."""


def _words(value: Any) -> list[int]:
    """As numba lays the value out: an array has no owner, no parent, and then these."""
    if isinstance(value, tuple):
        return [word for part in value for word in _words(part)]
    return [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]


@unbox(types.NamedTuple)
def _unbox(kind: Any, value: Any, boxing: Any) -> NativeValue:
    if not issubclass(kind.instance_class, Pinned):
        from numba.core.boxing import unbox_tuple

        return unbox_tuple(kind, value, boxing)
    number = boxing.pyapi.object_getattr_string(value, "_address")
    layout = boxing.context.get_value_type(kind)
    room = cgutils.alloca_once(boxing.builder, layout)
    failed = boxing.builder.icmp_unsigned("==", number, number.type(None))
    with boxing.builder.if_then(boxing.builder.not_(failed), likely=True):
        address = boxing.builder.bitcast(boxing.pyapi.long_as_voidptr(number), layout.as_pointer())
        boxing.builder.store(boxing.builder.load(address), room)
        boxing.pyapi.decref(number)
    return NativeValue(boxing.builder.load(room), is_error=failed)
