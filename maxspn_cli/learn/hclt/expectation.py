"""The E step: messages up a hidden tree and posteriors down it, for a block of rows at a time.

States are padded to whole quads with states of probability zero, so that each arc of the tree is a dense
matrix product. Values are linear, and are rescaled after every factor.
"""

import math
from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import MISSING, Floats, Ints, starts
from maxspn_cli.kernels.jit import inline_kernel, inner_kernel, lean_kernel
from maxspn_cli.kernels.quad import LANES, aligned_zeros, lane_sum, larger, load, spread, store
from maxspn_cli.kernels.vector import fill
from maxspn_cli.learn.hclt.chow_liu import top_down
from maxspn_cli.learn.hclt.model import HiddenTree

BLOCK = 32  # rows
_NEGLIGIBLE = 1e-100  # a state this far behind is held there, clear of slow subnormal numbers


class _Tables(NamedTuple):
    """Flat arrays of padded matrices."""

    width: int  # states, padded
    order: Ints  # [variables] top down
    parent: Ints
    value_start: Ints
    downward: Floats  # [variables, parent's state, state]
    upward: Floats  # the same, transposed
    emission: Floats  # [values, state]
    belief: Floats  # [variables, row, state] P(cells below | state), scaled; then P(state | row)
    message: Floats  # [variables, row, parent's state]
    spare: Floats  # [row, state]
    scale: Floats  # [row] the factor taken out that is not yet in the log-likelihood
    transition_counts: Floats  # as `downward`, but still to be multiplied by it
    emission_counts: Floats


class Expectations:
    """Working space for trees of one shape."""

    def __init__(self, cardinalities: Ints, parent: Ints, states: int):
        width = -(-states // LANES) * LANES
        arcs, values = len(parent) * width * width, int(cardinalities.sum()) * width
        beliefs = len(parent) * BLOCK * width
        sizes = arcs, arcs, values, beliefs, beliefs, BLOCK * width, BLOCK, arcs, values
        self._states = states
        self._tables = _Tables(
            width, top_down(parent), parent, starts(cardinalities), *map(aligned_zeros, sizes)
        )

    def mean_log_likelihood(self, tree: HiddenTree, data: Ints) -> float:
        return self._run(tree, data, False) / len(data)

    def counts(self, tree: HiddenTree, data: Ints) -> tuple[Floats, Floats]:
        """How often the rows are expected to use each transition and each emission."""
        tables = self._tables
        tables.transition_counts[:] = tables.emission_counts[:] = 0
        self._run(tree, data, True)
        transitions = self._by_arc(tables.transition_counts) * tree.transition
        return transitions, self._by_value(tables.emission_counts).copy()

    def _run(self, tree: HiddenTree, data: Ints, counting: bool) -> float:
        tables = self._tables
        self._by_arc(tables.downward)[:] = tree.transition
        self._by_arc(tables.upward)[:] = tree.transition.transpose(0, 2, 1)
        self._by_value(tables.emission)[:] = tree.emission
        return _sweep(tables, np.require(data, np.uint16, ["C", "W"]), counting)

    def _by_arc(self, flat: Floats) -> Floats:
        width = self._tables.width
        return flat.reshape(-1, width, width)[:, : self._states, : self._states]

    def _by_value(self, flat: Floats) -> Floats:
        return flat.reshape(-1, self._tables.width)[:, : self._states]


@lean_kernel
def _sweep(tables: _Tables, data: Ints, counting: bool) -> float:
    log_likelihood = 0.0
    for first in range(0, len(data), BLOCK):
        rows = data[first : first + BLOCK]
        _start_at_leaves(tables, rows)
        log_likelihood += _pass_up(tables, len(rows))
        if counting:
            _pass_down(tables, rows)
    return log_likelihood


@inner_kernel
def _start_at_leaves(tables: _Tables, rows: Ints) -> None:
    """A missing cell is a leaf of 1, and so is each cell of the rows that fill up the last block."""
    width, belief, emission = tables.width, tables.belief, tables.emission
    for v in range(rows.shape[1]):
        for row in range(BLOCK):
            value = rows[row, v] if row < len(rows) else MISSING
            at, source = (v * BLOCK + row) * width, (tables.value_start[v] + value) * width
            for k in range(0, width, LANES):
                store(belief, at + k, spread(1.0) if value == MISSING else load(emission, source + k))


@inner_kernel
def _pass_up(tables: _Tables, rows: int) -> float:
    """Returns the rows' log-likelihood."""
    width, belief, message, scale = tables.width, tables.belief, tables.message, tables.scale
    block, log_likelihood = BLOCK * width, 0.0
    fill(scale, 1.0)
    for v in tables.order[::-1]:
        sent = message[v * block : (v + 1) * block]
        fill(sent, 0.0)
        _add_product(belief[v * block :], width, 1, tables.upward[v * width * width :], width, sent, width)
        if tables.parent[v] < 0:
            for row in range(rows):
                log_likelihood += math.log(scale[row] * sent[row * width])
            continue
        above = belief[tables.parent[v] * block :]
        for row in range(rows):
            scale[row] *= _multiply_and_rescale(above, sent, row * width, width)
            if scale[row] < _NEGLIGIBLE:
                log_likelihood += math.log(scale[row])
                scale[row] = 1.0
    return log_likelihood


@inline_kernel
def _multiply_and_rescale(belief: Floats, message: Floats, at: int, width: int) -> float:
    """Returns the factor taken out."""
    totals = spread(0.0)
    for k in range(at, at + width, LANES):
        totals = totals + load(belief, k) * load(message, k)
    total = lane_sum(totals)
    inverse = 1 / total
    for k in range(at, at + width, LANES):
        store(belief, k, larger(load(belief, k) * load(message, k) * inverse, _NEGLIGIBLE))
    return total


@inner_kernel
def _pass_down(tables: _Tables, rows: Ints) -> None:
    """P(parent's state i, state j | row) is ratio[i] × transition[i, j] × belief[j]."""
    width, belief, spare, emitted = tables.width, tables.belief, tables.spare, tables.emission_counts
    block, square = BLOCK * width, width * width
    for v in tables.order:
        own, ratio = belief[v * block :], tables.message[v * block : (v + 1) * block]
        _divide_posterior(tables, tables.parent[v], ratio, len(rows))
        counts = tables.transition_counts[v * square : (v + 1) * square]
        _add_product(ratio, 1, width, own, BLOCK, counts, width)
        fill(spare, 0.0)
        _add_product(ratio, width, 1, tables.downward[v * square :], width, spare, width)
        for row in range(len(rows)):
            at, target = row * width, (tables.value_start[v] + rows[row, v]) * width
            for k in range(0, width, LANES):
                posterior = load(own, at + k) * load(spare, at + k)
                store(own, at + k, posterior)
                if rows[row, v] != MISSING:
                    store(emitted, target + k, load(emitted, target + k) + posterior)


@inline_kernel
def _divide_posterior(tables: _Tables, parent: int, message: Floats, rows: int) -> None:
    """Turn a message into the parent's posterior ÷ that message. Above the root, state 0 is certain."""
    width = tables.width
    if parent < 0:
        for at in range(rows * width):
            message[at] = 0.0 if at % width else 1 / message[at]
    else:
        posterior = tables.belief[parent * BLOCK * width :]
        for at in range(np.uint64(rows * width)):
            message[at] = posterior[at] / message[at] if message[at] > 0 else 0.0
    fill(message[rows * width :], 0.0)


@inner_kernel
def _add_product(
    left: Floats, down: int, across: int, right: Floats, inner: int, result: Floats, width: int
) -> None:
    """result[i, :] += Σₖ left[i × down + k × across] × right[k, :], with four rows kept in registers."""
    for i in range(0, len(result) // width, 4):
        for j in range(0, width, LANES):
            at = i * width + j
            a, b = load(result, at), load(result, at + width)
            c, d = load(result, at + 2 * width), load(result, at + 3 * width)
            for k in range(inner):
                quad, first = load(right, k * width + j), i * down + k * across
                a = a + quad * left[np.uint64(first)]
                b = b + quad * left[np.uint64(first + down)]
                c = c + quad * left[np.uint64(first + 2 * down)]
                d = d + quad * left[np.uint64(first + 3 * down)]
            store(result, at, a)
            store(result, at + width, b)
            store(result, at + 2 * width, c)
            store(result, at + 3 * width, d)
