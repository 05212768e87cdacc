"""Find the sums whose terms exclude each other: each demands its own value of one variable."""

import numpy as np

from maxspn_cli.arrays import Bools, Ints
from maxspn_cli.kernels.jit import lean_kernel
from maxspn_cli.network.circuit import Factors, Sums


def find_deciders(sums: Sums, factors: Factors, is_certain: Bools, cardinalities: Ints) -> Ints:
    """For each sum, a variable whose value leaves at most one of its terms non-zero, or −1."""
    decider = np.full(len(sums.level), -1, np.int32)
    if is_certain.any():
        value_start = np.cumsum(cardinalities) - cardinalities
        demanded_by = np.full(cardinalities.sum(), -1, np.int32)
        tally = np.full((len(cardinalities), 2), -1, np.int32)
        _find_deciders(sums, factors, is_certain, value_start, demanded_by, tally, decider)
    return decider


@lean_kernel
def _find_deciders(
    sums: Sums,
    factors: Factors,
    is_certain: Bools,
    value_start: Ints,
    demanded_by: Ints,
    tally: Ints,
    decider: Ints,
) -> None:
    """`tally` holds, for a variable, the last sum to demand values of it and how many distinct ones."""
    for node in range(len(decider)):
        first, end = sums.term_start[node], sums.term_end[node]
        for leaf in range(factors.leaf_start[first], factors.leaf_start[end]):
            variable = factors.leaf_variable[leaf]
            value = value_start[variable] + factors.leaf_best[leaf]
            if is_certain[leaf] and demanded_by[value] != node:
                demanded_by[value] = node
                distinct = tally[variable, 1] + 1 if tally[variable, 0] == node else 1
                tally[variable, 0], tally[variable, 1] = node, distinct
                if distinct == end - first and distinct > 1:
                    decider[node] = variable
