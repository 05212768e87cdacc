"""The upward passes (values, and maxima) and the downward pass (flows) over a list of blocks.

An upward pass takes the values of unlisted children from the scratch space. So after a change, only the
blocks above it need be listed.
"""

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import entry_kernel, inline_kernel, inner_kernel
from maxspn_cli.kernels.quad import (
    LANES,
    Quad,
    gather,
    lane_max,
    lane_sum,
    lane_sums,
    larger,
    load,
    scatter_add,
    spread,
    store,
)
from maxspn_cli.kernels.vector import LOWEST, copy, fill, floored, floored_exp, log_of_total
from maxspn_cli.network.circuit import (
    DENSE,
    GROUP,
    KINDS,
    NARROW,
    SINGLE,
    SUM_START,
    TERM_START,
    TERM_STOP,
    Blocks,
    Circuit,
    Residue,
    Scratch,
)
from maxspn_cli.network.columns import apply_values
from maxspn_cli.network.dense import add_dense, descend_dense, maximise_dense


@inline_kernel
def _term_values(blocks: Blocks, term: int, weight: Floats, sum_value: Floats) -> Quad:
    values, quad = load(weight, term), np.uint32(term) >> np.uint32(2)
    link, end = blocks.link_start[quad], blocks.link_start[quad + np.uint32(1)]
    while link < end:
        values = values + gather(sum_value, blocks.link_sum, link)
        link += np.uint32(LANES)
    return values


@inline_kernel
def multiply_children(blocks: Blocks, block: int, weight: Floats, scratch: Scratch) -> float:
    """Set the values of a block's terms, and return the largest."""
    top = spread(-np.inf)
    for term in range(blocks.header[block, TERM_START], blocks.header[block, TERM_STOP], LANES):
        values = _term_values(blocks, term, weight, scratch.sum_value)
        store(scratch.value, term, values)
        top = larger(top, values)
    return lane_max(top)


@inline_kernel
def _copy_singles(blocks: Blocks, block: int, weight: Floats, sum_value: Floats) -> None:
    first, node = blocks.header[block, TERM_START], blocks.header[block, SUM_START]
    for term in range(first, blocks.header[block, TERM_STOP], LANES):
        store(sum_value, node + term - first, _term_values(blocks, term, weight, sum_value))


@inline_kernel
def _narrow_shares(blocks: Blocks, block: int, scratch: Scratch) -> Quad:
    term = blocks.header[block, TERM_START]
    shares = floored_exp(load(scratch.share, term))
    store(scratch.share, term, shares)
    return shares


@inline_kernel
def _add_apart(blocks: Blocks, run: Ints, is_narrow: bool, weight: Floats, scratch: Scratch) -> None:
    """Blocks of one sum. All go through each stage together, so that the processor can overlap them."""
    header, sum_value, totals, done = blocks.header, scratch.sum_value, scratch.packed, 0
    if is_narrow:
        done = len(run) - len(run) % LANES
        for block in run[:done]:
            values = _term_values(blocks, header[block, TERM_START], weight, sum_value)
            top = sum_value[header[block, SUM_START]] = max(lane_max(values), LOWEST)
            store(scratch.share, header[block, TERM_START], values - top)
        for at in range(0, done, LANES):
            a, b = _narrow_shares(blocks, run[at], scratch), _narrow_shares(blocks, run[at + 1], scratch)
            c, d = _narrow_shares(blocks, run[at + 2], scratch), _narrow_shares(blocks, run[at + 3], scratch)
            store(totals, at, lane_sums(a, b, c, d))
    for block in run[done:]:
        sum_value[header[block, SUM_START]] = max(multiply_children(blocks, block, weight, scratch), LOWEST)
    for at in range(done, len(run)):
        top, total = sum_value[header[run[at], SUM_START]], spread(0.0)
        for term in range(header[run[at], TERM_START], header[run[at], TERM_STOP], LANES):
            shares = floored_exp(load(scratch.value, term) - top)
            store(scratch.share, term, shares)
            total = total + shares
        totals[at] = lane_sum(total)
    logs = totals[len(totals) // 2 :]
    for at in range(0, len(run), LANES):
        store(logs, at, log_of_total(load(totals, at)))
    for at in range(len(run)):
        node = header[run[at], SUM_START]
        scratch.sum_total[node] = totals[at]
        sum_value[node] += logs[at]


@inner_kernel
def ascend(blocks: Blocks, order: Ints, weight: Floats, scratch: Scratch) -> float:
    """Set the log values of the listed blocks' sums, and return the root's."""
    end = 0
    while end < len(order):
        start, group = end, blocks.header[order[end], GROUP]
        while end < len(order) and blocks.header[order[end], GROUP] == group:
            end += 1
        run = order[start:end]
        if group % KINDS == SINGLE:
            for block in run:
                _copy_singles(blocks, block, weight, scratch.sum_value)
        elif group % KINDS == DENSE:
            for block in run:
                add_dense(
                    blocks, block, max(multiply_children(blocks, block, weight, scratch), LOWEST), scratch
                )
        else:
            _add_apart(blocks, run, group % KINDS == NARROW, weight, scratch)
    return scratch.sum_value[-1]


@inner_kernel
def maximise(blocks: Blocks, order: Ints, weight: Floats, scratch: Scratch) -> float:
    """Like `ascend`, but each sum takes its largest term. The terms' values stay in scratch."""
    for block in order:
        kind, first = blocks.header[block, GROUP] % KINDS, blocks.header[block, TERM_START]
        node = blocks.header[block, SUM_START]
        if kind == NARROW:
            values = _term_values(blocks, first, weight, scratch.sum_value)
            store(scratch.value, first, values)
            scratch.sum_value[node] = lane_max(values)
            continue
        top = multiply_children(blocks, block, weight, scratch)
        if kind == SINGLE:
            for term in range(first, blocks.header[block, TERM_STOP], LANES):
                store(scratch.sum_value, node + term - first, load(scratch.value, term))
        elif kind == DENSE:
            maximise_dense(blocks, block, scratch)
        else:
            scratch.sum_value[node] = top
    return scratch.sum_value[-1]


@inline_kernel
def pass_down(blocks: Blocks, term: int, flows: Quad, scratch: Scratch) -> None:
    """Give a quad of terms their flows, and add those to their children's."""
    store(scratch.flow, term, flows)
    quad = np.uint32(term) >> np.uint32(2)
    link, end = blocks.link_start[quad], blocks.link_start[quad + np.uint32(1)]
    while link < end:
        scatter_add(scratch.sum_flow, blocks.link_sum, link, flows)
        link += np.uint32(LANES)


@inline_kernel
def start_flows(scratch: Scratch) -> None:
    fill(scratch.sum_flow, 0.0)
    scratch.sum_flow[-1] = 1.0


@inner_kernel
def descend(blocks: Blocks, order: Ints, scratch: Scratch) -> None:
    """After `ascend` and `start_flows`, share the root's value out among the terms.

    No rounding makes a flow zero.
    """
    header, sum_flow = blocks.header, scratch.sum_flow
    for at in range(len(order) - 1, -1, -1):
        block = order[at]
        kind, first, node = header[block, GROUP] % KINDS, header[block, TERM_START], header[block, SUM_START]
        if kind == SINGLE:
            for term in range(first, header[block, TERM_STOP], LANES):
                pass_down(blocks, term, load(sum_flow, node + term - first), scratch)
        elif kind == DENSE:
            descend_dense(blocks, block, scratch)
            for term in range(first, header[block, TERM_STOP], LANES):
                pass_down(blocks, term, load(scratch.flow, term), scratch)
        else:
            flow = floored(sum_flow[node]) / larger(scratch.sum_total[node], 1.0)
            pass_down(blocks, first, load(scratch.share, first) * flow, scratch)
            if kind != NARROW:
                for term in range(first + LANES, header[block, TERM_STOP], LANES):
                    pass_down(blocks, term, load(scratch.share, term) * flow, scratch)


@inline_kernel
def apply_to_residue(circuit: Circuit, residue: Residue, values: Ints) -> None:
    """Make the scratch space ready for a pass over the live blocks; see `apply_values`."""
    copy(residue.weight, circuit.scratch.weight)
    copy(residue.sum_value, circuit.scratch.sum_value)
    apply_values(circuit, residue.query, values, circuit.scratch.weight)


@inner_kernel
def evaluate(circuit: Circuit, residue: Residue, assignment: Ints) -> float:
    """log S(assignment), summing out negative and missing entries."""
    apply_to_residue(circuit, residue, assignment)
    return ascend(circuit.blocks, residue.live_blocks, circuit.scratch.weight, circuit.scratch)


@entry_kernel
def checked_evaluate(
    circuit: Circuit, residue: Residue, assignment: Ints, complete: bool
) -> tuple[float, int]:
    """`evaluate` and −1, or else the place of an entry that is too large or, if `complete`, negative."""
    for i in range(len(assignment)):
        if assignment[i] >= residue.slot_start[i + 1] - residue.slot_start[i] or (
            complete and assignment[i] < 0
        ):
            return 0.0, i
    return evaluate(circuit, residue, assignment), -1
