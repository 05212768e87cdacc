"""The K best distinct assignments offered so far, known by score and hash. The owner stores the rest."""

from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import Floats, Ints, signed
from maxspn_cli.kernels.jit import inline_kernel, inner_kernel
from maxspn_cli.kernels.random import scramble
from maxspn_cli.kernels.vector import fill
from maxspn_cli.solvers.heap import push, replace_top


class Shortlist(NamedTuple):
    score: Floats  # [K]
    digest: Ints  # [K]
    heap: Ints  # [K] places, the worst on top
    size: Ints  # [1]
    # A hash table of chains: from each place, and after them from each bucket, to the next place plus 1.
    chain: Ints


def empty_shortlist(k: int) -> Shortlist:
    chain = np.zeros(k + (1 << k.bit_length()), np.int64)
    return Shortlist(np.empty(k), np.empty(k, np.uint64), np.empty(k, np.int64), np.zeros(1, np.int64), chain)


@inline_kernel
def clear(shortlist: Shortlist) -> None:
    shortlist.size[0] = 0
    fill(shortlist.chain, 0)


@inline_kernel
def _link_to(shortlist: Shortlist, digest: np.uint64) -> int:
    """The entry of `chain` that leads to a digest's place, or else ends the chain that it belongs in."""
    chain, places = shortlist.chain, len(shortlist.heap)
    at = places + (signed(digest) & (len(chain) - places - 1))
    while chain[at] and shortlist.digest[chain[at] - 1] != digest:
        at = chain[at] - 1
    return at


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
    size, chain = shortlist.size[0], shortlist.chain
    if chain[_link_to(shortlist, digest)]:
        return -1
    place = shortlist.heap[0] if size == len(shortlist.heap) else size
    if place < size:
        chain[_link_to(shortlist, shortlist.digest[place])] = chain[place]
    chain[_link_to(shortlist, digest)], chain[place] = place + 1, 0
    shortlist.score[place], shortlist.digest[place] = score, digest
    if size == len(shortlist.heap):
        replace_top(shortlist.heap, size, shortlist.score, place)
    else:
        push(shortlist.heap, size, shortlist.score, place)
        shortlist.size[0] += 1
    return place
