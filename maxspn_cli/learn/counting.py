"""Small tools for counting rows, which both learners use."""

from typing import Any

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import inline_kernel

_ODD_BITS = np.uint64(0x5555555555555555)
_BIT_PAIRS = np.uint64(0x3333333333333333)
_NIBBLES = np.uint64(0x0F0F0F0F0F0F0F0F)
_BYTES = np.uint64(0x0101010101010101)


def entropy_terms(rows: int) -> Floats:
    """n log n for every count n up to `rows`."""
    counts = np.arange(rows + 1.0)
    return counts * np.log(np.maximum(counts, 1))


@inline_kernel
def rows_in_both(bits: Ints, first: int, second: int) -> int:
    """Each line of `bits` is a set of rows, 64 to a word."""
    both = 0
    for word in range(bits.shape[1]):
        both += _count_bits(bits[first, word] & bits[second, word])
    return both


@inline_kernel
def _count_bits(word: Any) -> Any:
    """LLVM turns this idiom into the processor's own instruction."""
    word -= (word >> np.uint64(1)) & _ODD_BITS
    word = (word & _BIT_PAIRS) + ((word >> np.uint64(2)) & _BIT_PAIRS)
    return np.int64((((word + (word >> np.uint64(4))) & _NIBBLES) * _BYTES) >> np.uint64(56))
