"""Hashing and seeded random numbers, for kernels."""

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.kernels.jit import inline_kernel


def random_state(seed: int) -> Ints:
    return np.array([seed % 2**64], np.uint64)


@inline_kernel
def scramble(number: int) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (np.uint64(number) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline_kernel
def uniform(state: Ints) -> float:
    state[0] = scramble(state[0])
    return (state[0] >> np.uint64(11)) * 2.0**-53
