"""The K best distinct assignments offered so far, known by score and hash. The owner stores the rest."""

from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import inline_kernel, inner_kernel
from maxspn_cli.kernels.random import scramble
from maxspn_cli.solvers.heap import push, replace_top


class Shortlist(NamedTuple):
    score: Floats  # [K]
    digest: Ints  # [K]
    heap: Ints  # [K] places, the worst on top
    size: Ints  # [1]


def empty_shortlist(k: int) -> Shortlist:
    return Shortlist(np.empty(k), np.empty(k, np.uint64), np.empty(k, np.int64), np.zeros(1, np.int64))


@inline_kernel
def digest_of(slot_start: Ints, assignment: Ints) -> np.uint64:
    """A 64-bit hash. Changing one value changes it by the exclusive or of two scrambled slots."""
    digest = np.uint64(0)
    for i in range(len(assignment)):
        digest ^= scramble(slot_start[i] + assignment[i])
    return digest


@inline_kernel
def score_to_beat(shortlist: Shortlist) -> float:
    return shortlist.score[shortlist.heap[0]] if shortlist.size[0] == len(shortlist.heap) else -np.inf


@inner_kernel
def admit(shortlist: Shortlist, score: float, digest: np.uint64) -> int:
    """The place given to an assignment, or −1 if it is too poor or already there."""
    if score <= score_to_beat(shortlist):
        return -1
    size, copies = shortlist.size[0], 0
    for place in range(size):
        copies += shortlist.digest[place] == digest
    if copies:
        return -1
    place = shortlist.heap[0] if size == len(shortlist.heap) else size
    shortlist.score[place], shortlist.digest[place] = score, digest
    if size == len(shortlist.heap):
        replace_top(shortlist.heap, size, shortlist.score, place)
    else:
        push(shortlist.heap, size, shortlist.score, place)
        shortlist.size[0] += 1
    return place
