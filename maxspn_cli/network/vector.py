"""Loops that compile to vector instructions."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from maxspn_cli.arrays import Floats
from maxspn_cli.jit import inline_kernel, summing_kernel
from maxspn_cli.network.circuit import FLOOR

_LOG_FLOOR = math.log(FLOOR)
_LOG2_E = 1 / math.log(2)
_LN2 = math.log(2)
_LN2_REST = 2.3190468138462996e-17  # ln 2 − its nearest float
# Adding this rounds to a whole number k, and leaves k + 1023, the exponent field of 2**k, in the low bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_TAYLOR = tuple(1 / math.factorial(power) for power in range(13))


@intrinsic
def _low_bits_as_exponent(_: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], context.get_value_type(types.int64))
        return builder.bitcast(builder.shl(bits, bits.type(52)), args[0].type)

    return types.float64(types.float64), generate


@inline_kernel
def floored_exp(x: float) -> float:
    """exp(x) for x < 700, to a few parts in 1e15, but at least FLOOR unless x is −∞.

    The C library's exp cannot be vectorised. This one is 2**k × exp(r), with exp(r) from its series.
    """
    clamped = x if x > _LOG_FLOOR else _LOG_FLOOR
    shifted = clamped * _LOG2_E + _ROUNDER
    k = shifted - _ROUNDER
    r = clamped - k * _LN2 - k * _LN2_REST
    r2, c = r * r, _TAYLOR
    r4 = r2 * r2
    low = (c[0] + c[1] * r) + (c[2] + c[3] * r) * r2
    middle = (c[4] + c[5] * r) + (c[6] + c[7] * r) * r2
    high = (c[8] + c[9] * r) + (c[10] + c[11] * r) * r2 + c[12] * r4
    result = (low + (middle + high * r4) * r4) * _low_bits_as_exponent(shifted)
    return result if x > -np.inf else 0.0


@inline_kernel
def copy(source: Any, target: Any) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline_kernel
def fill(target: Any, value: Any) -> None:
    for i in range(len(target)):
        target[i] = value


@inline_kernel
def add(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] += source[i]


@summing_kernel
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total
