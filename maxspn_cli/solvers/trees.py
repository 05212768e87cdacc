"""Parse trees, each given as the term chosen at every sum."""

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.jit import inline_kernel, inner_kernel
from maxspn_cli.network.circuit import CARDINALITY, Circuit, Factors, Residue
from maxspn_cli.network.columns import add_to_terms, plane
from maxspn_cli.network.passes import multiply_parents
from maxspn_cli.network.vector import copy, fill

REMOVED = -1  # the choice at a sum that MAP2MAX removed


@inline_kernel
def first_best(log_values: Floats) -> int:
    """The first of the largest. Values within rounding of each other tie, so rounding decides nothing."""
    top = -np.inf
    for i in range(len(log_values)):
        top = log_values[i] if log_values[i] > top else top
    enough = top - 1e-12 - 1e-14 * abs(top)
    best = 0
    for i in range(len(log_values) - 1, -1, -1):
        best = i if log_values[i] >= enough else best
    return best


@inner_kernel
def choose_best_trees(circuit: Circuit, residue: Residue, term_value: Floats, choice: Ints) -> None:
    """Turn sums into maxima: `term_value` gets the log value of each term's best parse tree."""
    sums, columns = circuit.sums, circuit.columns
    copy(residue.weight, term_value)
    for variable in residue.query:
        maxima = plane(columns.header, columns.log_table, variable, columns.header[variable, CARDINALITY])
        add_to_terms(columns, variable, maxima, term_value)
    fill(choice, REMOVED)
    for node in residue.live_sums:
        first = sums.term_start[node]
        choice[node] = first + first_best(term_value[first : sums.term_start[node + 1]])
        multiply_parents(sums, node, term_value[choice[node]], term_value)


@inline_kernel
def queue_children(factors: Factors, term: int, choice: Ints, queue: Ints, queued: int) -> int:
    for link in range(factors.child_start[term], factors.child_start[term + 1]):
        if choice[factors.child_sum[link]] != REMOVED:
            queue[queued] = factors.child_sum[link]
            queued += 1
    return queued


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
        queued = queue_children(factors, term, choice, queue, queued)
        if visited == queued:
            return queued
        term = choice[queue[visited]]
        visited += 1
