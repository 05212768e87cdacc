"""Best Tree (bt) and Normalized Greedy selection (ng): one pass up, and one parse tree read down."""

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.jit import entry_kernel
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.network import Reduced
from maxspn_cli.network.passes import evaluate
from maxspn_cli.network.vector import fill
from maxspn_cli.solvers.contract import Found
from maxspn_cli.solvers.trees import REMOVED, best_term, best_tree_values, queue_children, read_tree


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

    choice = scratch.sum_choice
    fill(choice, REMOVED)
    for node in residue.live_sums:
        choice[node] = sums.term_start[node]  # only the sums on the tree need a real choice
    queue, visited, queued = scratch.sum_queue, 0, 1
    queue[0] = residue.live_sums[-1]
    while visited < queued:
        choice[queue[visited]] = best_term(sums, queue[visited], scratch.value)
        queued = queue_children(factors, choice[queue[visited]], choice, queue, queued)
        visited += 1
    fill(assignment, 0)
    read_tree(factors, residue.position, choice, choice[-1], queue, assignment)
