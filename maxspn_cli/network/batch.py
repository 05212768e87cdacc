"""Evaluate the part of a reduced network below one sum, on a batch of assignments at once."""

import math
from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import inline_kernel, inner_kernel
from maxspn_cli.kernels.vector import copy, fill, floored_exp
from maxspn_cli.network.circuit import CARDINALITY, HEIGHT, TABLE_START, Circuit, Factors, Residue, Sums

REMOVED, UNLISTED = -2, -1  # the place of a sum that MAP2MAX removed, and of one not in the current list


class Batch(NamedTuple):
    assignments: Ints  # [query, batch]
    scores: Floats  # [batch]
    values: Floats  # [sums + 2, batch] of the listed sums, and two rows to work in
    listed: Ints  # [sums]
    place: Ints  # [sums] in `listed`
    stack: Ints  # [levels, 2]


def batch_size(pass_cost: int) -> int:
    """A batch cannot be interrupted, so large networks get smaller ones."""
    return max(1, min(64, 16_000_000 // pass_cost))


def empty_batch(circuit: Circuit, residue: Residue, size: int) -> Batch:
    level = circuit.sums.level
    return Batch(
        np.zeros((len(residue.query), size), np.int32),
        np.empty(size),
        np.empty((len(residue.live_sums) + 2, size)),
        np.empty(len(level), np.uint32),
        np.empty(len(level), np.int32),
        np.empty((level[-1] + 1, 2), np.int64),
    )


@inline_kernel
def reset_places(residue: Residue, batch: Batch) -> None:
    """Needed before the first evaluation."""
    fill(batch.place, REMOVED)
    for node in residue.live_sums:
        batch.place[node] = UNLISTED


@inline_kernel
def _list_below(sums: Sums, factors: Factors, top: int, batch: Batch) -> int:
    """List a sum and those below it, children first. Returns their number."""
    listed, place, stack = batch.listed, batch.place, batch.stack
    count = depth = 0
    stack[0, 0], stack[0, 1] = top, factors.child_start[sums.term_start[top]]
    while depth >= 0:
        node, link = stack[depth, 0], stack[depth, 1]
        if link == factors.child_start[sums.term_end[node]]:
            listed[count], place[node] = node, count
            count += 1
            depth -= 1
        else:
            stack[depth, 1] += 1
            child = factors.child_sum[link]
            if place[child] == UNLISTED:
                depth += 1
                stack[depth, 0], stack[depth, 1] = child, factors.child_start[sums.term_start[child]]
    return count


@inline_kernel
def _multiply_leaf(entries: Floats, stride: int, cardinality: int, chosen: Ints, product: Floats) -> None:
    if cardinality == 2:  # a blend vectorises, where a look-up does not
        zero, one = entries[0], entries[stride]
        for b in range(len(product)):
            product[b] += one if chosen[b] else zero
    else:
        for b in range(len(product)):
            product[b] += entries[stride * chosen[b]]


@inner_kernel
def evaluate_batch(circuit: Circuit, residue: Residue, root: int, batch: Batch, size: int) -> int:
    """Score the first `size` assignments at the sum `root`. Returns the work done."""
    sums, factors, columns, _ = circuit
    values, place = batch.values, batch.place
    listed = batch.listed[: _list_below(sums, factors, root, batch)]
    product, total = values[len(listed), :size], values[len(listed) + 1, :size]
    visited = 0
    for node in listed:
        top = values[place[node], :size]  # a sum is kept as exp(top) × total while its terms come in
        fill(top, -1e308)
        fill(total, 0.0)
        for term in range(sums.term_start[node], sums.term_end[node]):
            fill(product, residue.weight[term])
            for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
                header = columns.header[factors.leaf_variable[leaf]]
                i = residue.position[factors.leaf_variable[leaf]]
                if i >= 0:
                    entries = columns.log_table[header[TABLE_START] + factors.leaf_entry[leaf] :]
                    _multiply_leaf(
                        entries, header[HEIGHT], header[CARDINALITY], batch.assignments[i], product
                    )
                    visited += 1
            for link in range(factors.child_start[term], factors.child_start[term + 1]):
                if place[factors.child_sum[link]] != REMOVED:
                    below = values[place[factors.child_sum[link]]]
                    for b in range(size):
                        product[b] += below[b]
            for b in range(size):
                smaller = floored_exp(-abs(product[b] - top[b]))
                total[b] = total[b] * smaller + 1 if product[b] > top[b] else total[b] + smaller
                top[b] = product[b] if product[b] > top[b] else top[b]
            visited += 8
        for b in range(size):
            top[b] += math.log(total[b])

    copy(values[place[root], :size], batch.scores)
    for node in listed:
        place[node] = UNLISTED
    return (20 + size) * visited
