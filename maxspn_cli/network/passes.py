"""The upward pass (values) and the downward pass (flows) over a list of sums."""

import math

from maxspn_cli.arrays import Bools, Floats, Ints
from maxspn_cli.jit import inline_kernel, inner_kernel, lean_kernel
from maxspn_cli.network.circuit import FLOOR, Circuit, Residue, Scratch, Sums
from maxspn_cli.network.columns import apply_values
from maxspn_cli.network.vector import copy, floored_exp

_LOWEST = -1e308  # stands in for −∞ as a sum's largest term, since −∞ − −∞ is not a number


@inline_kernel
def multiply_parents(sums: Sums, node: int, log_value: float, term_value: Floats) -> None:
    for link in range(sums.parent_start[node], sums.parent_start[node + 1]):
        term_value[sums.parent_term[link]] += log_value


@inline_kernel
def inflow(sums: Sums, node: int, flow: Floats) -> float:
    total = 0.0
    for link in range(sums.parent_start[node], sums.parent_start[node + 1]):
        total += flow[sums.parent_term[link]]
    return max(total, FLOOR) if total > 0 else 0.0


@inner_kernel
def ascend(sums: Sums, order: Ints, term_value: Floats, scratch: Scratch, takes_max: Bools) -> float:
    """Multiply each listed sum into its parents' terms, and return the log value of the last.

    Sums marked in `takes_max`, which may be empty, take their largest term instead.
    A whole level is exponentiated in one vector loop.
    """
    share, log_value = scratch.share, 0.0
    level_end = packed = 0
    while level_end < len(order):
        level_start, level_packed = level_end, packed
        level = sums.level[order[level_start]]
        while level_end < len(order) and sums.level[order[level_end]] == level:
            node = order[level_end]
            terms = term_value[sums.term_start[node] : sums.term_start[node + 1]]
            top = _LOWEST
            for i in range(len(terms)):
                top = terms[i] if terms[i] > top else top
            shares = share[packed:]
            for i in range(len(terms)):
                shares[i] = terms[i] - top
            scratch.sum_value[node] = top
            packed += len(terms)
            level_end += 1

        shares = share[level_packed:packed]
        for i in range(len(shares)):
            shares[i] = floored_exp(shares[i])

        for node in order[level_start:level_end]:
            count = sums.term_start[node + 1] - sums.term_start[node]
            shares = share[level_packed:]
            total = 0.0
            for i in range(count):
                total += shares[i]
            if len(takes_max) and takes_max[node]:
                total = min(total, 1.0)
            log_value = scratch.sum_value[node] + math.log(total)
            scratch.sum_value[node], scratch.sum_scale[node] = log_value, 1 / max(total, 1.0)
            multiply_parents(sums, node, log_value, term_value)
            level_packed += count
    return log_value


@inner_kernel
def descend(sums: Sums, order: Ints, scratch: Scratch) -> None:
    """After `ascend`, share the root's value out among the terms. No rounding makes a flow zero."""
    packed = 0
    for node in order:
        packed += sums.term_start[node + 1] - sums.term_start[node]
    for at in range(len(order) - 1, -1, -1):
        node = order[at]
        flow = scratch.sum_scale[node] * (inflow(sums, node, scratch.flow) if at < len(order) - 1 else 1.0)
        flows = scratch.flow[sums.term_start[node] : sums.term_start[node + 1]]
        packed -= len(flows)
        shares = scratch.share[packed:]
        for i in range(len(flows)):
            flows[i] = flow * shares[i]


@inner_kernel
def evaluate(circuit: Circuit, residue: Residue, assignment: Ints) -> float:
    """log S(assignment), negative entries summed out. Leaves the terms' values in the scratch space."""
    scratch = circuit.scratch
    copy(residue.weight, scratch.value)
    apply_values(circuit.columns, residue.query, assignment, scratch.value)
    return ascend(circuit.sums, residue.live_sums, scratch.value, scratch, scratch.sum_mark[:0])


@lean_kernel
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
