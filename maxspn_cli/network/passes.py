"""The upward pass (values) and the downward pass (flows) over a list of sums."""

from maxspn_cli.arrays import Bools, Floats, Ints
from maxspn_cli.kernels.jit import entry_kernel, inline_kernel, inner_kernel
from maxspn_cli.kernels.quad import LANES, lane_max, lane_sum, larger, load, spread, store
from maxspn_cli.kernels.vector import FLOOR, copy, fill, floored_exp, log_of_total
from maxspn_cli.network.circuit import Circuit, Residue, Scratch, Sums
from maxspn_cli.network.columns import apply_values

_LOWEST = -1e308  # stands in for −∞ as a sum's largest term, since −∞ − −∞ is not a number


@inline_kernel
def multiply_parents(sums: Sums, node: int, log_value: float, term_value: Floats) -> None:
    for link in range(sums.parent_start[node], sums.parent_start[node + 1]):
        term_value[sums.parent_term[link]] += log_value


@inline_kernel
def mark_live(residue: Residue, is_live: Bools) -> None:
    fill(is_live, False)
    for node in residue.live_sums:
        is_live[node] = True


@inline_kernel
def inflow(sums: Sums, node: int, flow: Floats) -> float:
    total = 0.0
    for link in range(sums.parent_start[node], sums.parent_start[node + 1]):
        total += flow[sums.parent_term[link]]
    return max(total, FLOOR) if total > 0 else 0.0


@inline_kernel
def largest_term(sums: Sums, node: int, term_value: Floats) -> float:
    top = load(term_value, sums.term_start[node])
    for term in range(sums.term_start[node] + LANES, sums.term_start[node + 1], LANES):
        top = larger(top, load(term_value, term))
    return lane_max(top)


@inner_kernel
def ascend(sums: Sums, order: Ints, term_value: Floats, scratch: Scratch, takes_max: Bools) -> float:
    """Multiply each listed sum into its parents' terms, and return the log value of the last.

    Sums marked in `takes_max`, which may be empty, take their largest term instead. The sums of a level
    go through each stage together, so that the processor can overlap them.
    """
    share, sum_value, totals = scratch.share, scratch.sum_value, scratch.level_totals
    log_value, end = 0.0, 0
    while end < len(order):
        start, level = end, sums.level[order[end]]
        while end < len(order) and sums.level[order[end]] == level:
            sum_value[order[end]] = max(largest_term(sums, order[end], term_value), _LOWEST)
            end += 1
        nodes = order[start:end]
        for at in range(len(nodes)):
            node = nodes[at]
            top, total = spread(sum_value[node]), spread(0.0)
            for term in range(sums.term_start[node], sums.term_start[node + 1], LANES):
                shares = floored_exp(load(term_value, term) - top)
                store(share, term, shares)
                total = total + shares
            whole = lane_sum(total)
            totals[at] = scratch.sum_total[node] = (
                min(whole, 1.0) if len(takes_max) and takes_max[node] else whole
            )
        for at in range(0, len(nodes), LANES):
            store(totals, at, log_of_total(load(totals, at)))
        for at in range(len(nodes)):
            log_value = sum_value[nodes[at]] = sum_value[nodes[at]] + totals[at]
            multiply_parents(sums, nodes[at], log_value, term_value)
    return log_value


@inner_kernel
def descend(sums: Sums, order: Ints, scratch: Scratch) -> None:
    """After `ascend`, share the root's value out among the terms. No rounding makes a flow zero."""
    for at in range(len(order) - 1, -1, -1):
        node = order[at]
        flow = inflow(sums, node, scratch.flow) if at < len(order) - 1 else 1.0
        flow /= max(scratch.sum_total[node], 1.0)
        for term in range(sums.term_start[node], sums.term_start[node + 1], LANES):
            store(scratch.flow, term, load(scratch.share, term) * flow)


@inner_kernel
def evaluate(circuit: Circuit, residue: Residue, assignment: Ints) -> float:
    """log S(assignment), summing out negative and missing entries. The terms' values stay in scratch."""
    scratch = circuit.scratch
    copy(residue.weight, scratch.value)
    apply_values(circuit, residue.query, assignment, scratch.value)
    return ascend(circuit.sums, residue.live_sums, scratch.value, scratch, scratch.sum_mark[:0])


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
