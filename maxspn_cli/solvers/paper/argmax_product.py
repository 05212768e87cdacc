"""Argmax-Product (amap) of Conaty, Mauá and de Campos (2017).

From the leaves up, each term proposes the assignment made of its factors' own, and the sum keeps the one
that scores best at the sum. Only the choice of term is stored; an assignment is read off when needed.
"""

from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import entry_kernel
from maxspn_cli.kernels.vector import copy, fill
from maxspn_cli.network.batch import Batch, batch_size, empty_batch, evaluate_batch, reset_places
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.network import Reduced
from maxspn_cli.solvers.contract import Found
from maxspn_cli.solvers.trees import REMOVED, best_term, read_tree

SUMS_DONE, TERMS_DONE = range(2)


class Proposals(NamedTuple):
    counts: Ints
    choice: Ints  # [sums]
    score: Floats  # [terms] of each term's proposal, at its sum
    batch: Batch
    assignment: Ints


class ArgmaxProduct:
    def __init__(self, reduced: Reduced):
        self.reduced, self.finished = reduced, False
        network, residue = reduced.network, reduced.residue
        self.proposals = Proposals(
            np.zeros(2, np.int64),
            np.full(len(network.circuit.sums.level), REMOVED, np.int32),
            np.full(len(residue.weight), -np.inf),
            empty_batch(network.circuit, residue, batch_size(network.pass_cost)),
            np.zeros(len(residue.query), np.int32),
        )

    def advance(self, work: int) -> bool:
        self.finished = _choose(self.reduced.network.circuit, self.reduced.residue, self.proposals, work)
        return self.finished

    def found(self) -> Found:
        return Found(self.proposals.assignment if self.finished else None, self.finished)


@entry_kernel
def _choose(circuit: Circuit, residue: Residue, proposals: Proposals, work: int) -> bool:
    sums, factors, _, scratch = circuit
    counts, choice, score, batch, assignment = proposals
    reset_places(residue, batch)
    while counts[SUMS_DONE] < len(residue.live_sums):
        if work <= 0:
            return False
        node = residue.live_sums[counts[SUMS_DONE]]
        first, end = sums.term_start[node], sums.term_end[node]
        start = first + counts[TERMS_DONE]
        size = min(end - start, len(batch.scores))
        if end - first > 1:
            for b in range(size):
                read_tree(
                    factors, residue.position, choice, start + b, scratch.sum_queue, batch.assignments[:, b]
                )
            work -= evaluate_batch(circuit, residue, node, batch, size)
            copy(batch.scores[:size], score[start:])
        counts[TERMS_DONE] += size
        if start + size == end:
            choice[node] = best_term(sums, node, score)
            counts[SUMS_DONE], counts[TERMS_DONE] = counts[SUMS_DONE] + 1, 0
    fill(assignment, 0)
    read_tree(factors, residue.position, choice, choice[-1], scratch.sum_queue, assignment)
    return True
