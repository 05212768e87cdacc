"""Best Tree (bt) and Normalized Greedy selection (ng): one pass up, and one parse tree read down."""

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.jit import lean_kernel
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.network import Reduced
from maxspn_cli.network.passes import evaluate
from maxspn_cli.network.vector import fill
from maxspn_cli.solvers.contract import Found
from maxspn_cli.solvers.trees import REMOVED, choose_best_trees, first_best, read_tree


class BestTree:
    """With `greedy`, a sum picks the term with the largest marginal, not the one with the best tree."""

    def __init__(self, reduced: Reduced, greedy: bool = False):
        self.reduced, self.greedy = reduced, greedy
        self.assignment: Ints | None = None

    def advance(self, work: int) -> bool:
        circuit, residue = self.reduced.network.circuit, self.reduced.residue
        self.assignment = np.empty(len(residue.query), np.int32)
        best_tree(circuit, residue, self.greedy, np.empty(len(circuit.sums.level), np.int32), self.assignment)
        return True

    def found(self) -> Found:
        return Found(self.assignment, self.assignment is not None)


@lean_kernel
def best_tree(circuit: Circuit, residue: Residue, greedy: bool, choice: Ints, assignment: Ints) -> None:
    term_start, term_value = circuit.sums.term_start, circuit.scratch.value
    if greedy:
        fill(assignment, -1)
        evaluate(circuit, residue, assignment)
        fill(choice, REMOVED)
        for node in residue.live_sums:
            choice[node] = term_start[node] + first_best(term_value[term_start[node] : term_start[node + 1]])
    else:
        choose_best_trees(circuit, residue, term_value, choice)
    fill(assignment, 0)
    read_tree(circuit.factors, residue.position, choice, choice[-1], circuit.scratch.sum_queue, assignment)
