"""Best Tree (bt) and Normalized Greedy selection (ng): one pass up, and one parse tree read down."""

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.kernels.jit import entry_kernel
from maxspn_cli.kernels.vector import fill
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.network import Reduced
from maxspn_cli.network.passes import evaluate, mark_live
from maxspn_cli.solvers.contract import Found
from maxspn_cli.solvers.trees import best_term, best_tree_values


class BestTree:
    """With `greedy`, a sum picks the term with the largest marginal, not the one with the best tree."""

    def __init__(self, reduced: Reduced, greedy: bool = False):
        self.reduced, self.greedy = reduced, greedy
        self.assignment: Ints | None = None

    def advance(self, work: int) -> bool:
        circuit, residue = self.reduced.network.circuit, self.reduced.residue
        self.assignment = np.empty(len(residue.query), np.int32)
        best_tree(circuit, residue, self.greedy, self.assignment)
        return True

    def found(self) -> Found:
        return Found(self.assignment, self.assignment is not None)


@entry_kernel
def best_tree(circuit: Circuit, residue: Residue, greedy: bool, assignment: Ints) -> None:
    sums, factors, _, scratch = circuit
    if greedy:
        fill(assignment, -1)
        evaluate(circuit, residue, assignment)
    else:
        best_tree_values(circuit, residue, scratch.value)

    is_live, queue, value_of = scratch.sum_mark, scratch.sum_queue, scratch.values
    mark_live(residue, is_live)
    fill(value_of, 0)
    queue[0], visited, queued = residue.live_sums[-1], 0, 1
    while visited < queued:
        term = best_term(sums, queue[visited], scratch.value)
        visited += 1
        # All leaves are read and the query picked out afterwards, as a branch here could not be predicted.
        for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
            value_of[factors.leaf_variable[leaf]] = factors.leaf_best[leaf]
        for child in factors.child_sum[factors.child_start[term] : factors.child_start[term + 1]]:
            if is_live[child]:
                queue[queued] = child
                queued += 1
    for i in range(len(assignment)):
        assignment[i] = value_of[residue.query[i]]
