"""Parse trees, each given as the term chosen at every sum."""

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import inline_kernel, inner_kernel
from maxspn_cli.kernels.vector import copy
from maxspn_cli.network.circuit import Circuit, Factors, Residue, Sums
from maxspn_cli.network.columns import apply_values
from maxspn_cli.network.passes import largest_term, multiply_parents

REMOVED = -1  # the choice at a sum that MAP2MAX removed


@inner_kernel
def best_tree_values(circuit: Circuit, residue: Residue, term_value: Floats) -> None:
    """Turn sums into maxima: `term_value` gets the log value of each term's best parse tree."""
    sums, last_plane = circuit.sums, circuit.scratch.values[: len(residue.query)]
    for i in range(len(last_plane)):
        last_plane[i] = residue.slot_start[i + 1] - residue.slot_start[i]
    copy(residue.weight, term_value)
    apply_values(circuit, residue.query, last_plane, term_value)
    for node in residue.live_sums:
        multiply_parents(sums, node, largest_term(sums, node, term_value), term_value)


@inline_kernel
def best_term(sums: Sums, node: int, term_value: Floats) -> int:
    """The first of the largest. Values within rounding of each other tie, so rounding decides nothing."""
    top = largest_term(sums, node, term_value)
    term, enough = sums.term_start[node], top - 1e-12 - 1e-14 * abs(top)
    while term_value[term] < enough:
        term += 1
    return term


@inner_kernel
def read_tree(
    factors: Factors, position: Ints, choice: Ints, term: int, queue: Ints, assignment: Ints
) -> int:
    """Write the values of the tree below a term, each leaf at its likeliest.

    Returns the number of sums met, which are left in `queue`, parents first.
    """
    visited = queued = 0
    while True:
        for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
            i = position[factors.leaf_variable[leaf]]
            if i >= 0:
                assignment[i] = factors.leaf_best[leaf]
        for child in factors.child_sum[factors.child_start[term] : factors.child_start[term + 1]]:
            if choice[child] != REMOVED:
                queue[queued] = child
                queued += 1
        if visited == queued:
            return queued
        term = choice[queue[visited]]
        visited += 1
