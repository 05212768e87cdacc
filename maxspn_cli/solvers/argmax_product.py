"""Argmax-Product (amap) of Conaty, Mauá and de Campos (2017).

From the leaves up, each term proposes the assignment made of its factors' own, and the sum keeps the one
that scores best at the sum. Only the choice of term is stored; an assignment is read off when needed.
"""

from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.jit import lean_kernel
from maxspn_cli.network.batch import UNLISTED, evaluate_batch, list_below, reset_places
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.network import Reduced
from maxspn_cli.network.vector import fill
from maxspn_cli.solvers.contract import Found
from maxspn_cli.solvers.trees import REMOVED, first_best, read_tree

LARGEST_BATCH = 64
BATCH_WORK = 16_000_000  # a batch cannot be interrupted, so large networks get smaller ones
SUMS_DONE, TERMS_DONE = range(2)


class Proposals(NamedTuple):
    counts: Ints
    choice: Ints  # [sums]
    score: Floats  # [terms] of each term's proposal, at its sum
    batch: Ints  # [query, batch]
    values: Floats  # [sums + 2, batch]
    listed: Ints  # [sums]
    place: Ints  # [sums]
    stack: Ints  # [levels, 2]
    assignment: Ints


class ArgmaxProduct:
    def __init__(self, reduced: Reduced):
        self.reduced, self.finished = reduced, False
        residue, level = reduced.residue, reduced.network.circuit.sums.level
        size = max(1, min(LARGEST_BATCH, BATCH_WORK // reduced.network.pass_cost))
        self.proposals = Proposals(
            np.zeros(2, np.int64),
            np.full(len(level), REMOVED, np.int32),
            np.empty(len(residue.weight)),
            np.empty((len(residue.query), size), np.int32),
            np.empty((len(residue.live_sums) + 2, size)),
            np.empty(len(level), np.uint32),
            np.empty(len(level), np.int32),
            np.empty((level[-1] + 1, 2), np.int64),
            np.zeros(len(residue.query), np.int32),
        )

    def advance(self, work: int) -> bool:
        self.finished = _choose(self.reduced.network.circuit, self.reduced.residue, self.proposals, work)
        return self.finished

    def found(self) -> Found:
        return Found(self.proposals.assignment if self.finished else None, self.finished)


@lean_kernel
def _choose(circuit: Circuit, residue: Residue, proposals: Proposals, work: int) -> bool:
    sums, factors, _, scratch = circuit
    counts, choice, score, batch, values, listed, place, stack, assignment = proposals
    reset_places(residue, place)
    while counts[SUMS_DONE] < len(residue.live_sums):
        if work <= 0:
            return False
        node = residue.live_sums[counts[SUMS_DONE]]
        first, end = sums.term_start[node], sums.term_start[node + 1]
        start = first + counts[TERMS_DONE]
        size = min(end - start, batch.shape[1])
        if end - first > 1:
            below = listed[: list_below(sums, factors, node, listed, place, stack)]
            for b in range(size):
                read_tree(factors, residue.position, choice, start + b, scratch.sum_queue, batch[:, b])
            work -= (20 + size) * evaluate_batch(circuit, residue, below, place, batch, size, values)
            for b in range(size):
                score[start + b] = values[place[node], b]
            for other in below:
                place[other] = UNLISTED
        counts[TERMS_DONE] += size
        if start + size == end:
            choice[node] = first + first_best(score[first:end])
            counts[SUMS_DONE], counts[TERMS_DONE] = counts[SUMS_DONE] + 1, 0
    fill(assignment, 0)
    read_tree(factors, residue.position, choice, choice[-1], scratch.sum_queue, assignment)
    return True
