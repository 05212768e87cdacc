"""Algorithm 1: reduce a MAP problem to MAX."""

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import entry_kernel, inner_kernel
from maxspn_cli.kernels.vector import copy, fill
from maxspn_cli.network.circuit import CARDINALITY, Circuit, Residue
from maxspn_cli.network.columns import apply_values
from maxspn_cli.network.passes import ascend
from maxspn_cli.network.problem import HIDDEN, QUERY


def map2max(circuit: Circuit, whole: Residue, problem: Ints) -> Residue:
    """Reduce `whole` by a problem over its query variables. Raises ValueError for a value out of range."""
    count = len(problem)
    weight, live_sums = np.empty(len(whole.weight)), np.empty(len(whole.live_sums), np.uint32)
    query, slot_start = np.empty(count, np.uint32), np.empty(count + 1, np.int64)
    position = np.empty(len(whole.position), np.int32)
    sums, count = reduce_into(
        circuit, whole, problem, Residue(weight, live_sums, query, position, slot_start)
    )
    if sums < 0:
        raise ValueError(f"variable {whole.query[count]} has no value {problem[count]}")
    return Residue(weight, live_sums[:sums], query[:count], position, slot_start[: count + 1])


@inner_kernel
def fold_sums(circuit: Circuit, order: Ints, position: Ints, weight: Floats, kept: Ints) -> int:
    """Multiply into `weight` each sum that has no variable with a position (lines 5 to 14).

    The rest, and the root in any case, are listed in `kept`, which may be `order`. Returns their number.
    """
    sums, factors, scratch = circuit.sums, circuit.factors, circuit.scratch
    is_live = scratch.sum_mark
    fill(is_live, False)
    live = folded = 0
    for at in range(len(order)):
        node = order[at]
        term = sums.term_start[node]  # all terms of a sum have the same scope
        found = at == len(order) - 1
        for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
            if position[factors.leaf_variable[leaf]] >= 0:
                found = True
                break
        for link in range(factors.child_start[term], factors.child_start[term + 1]):
            found |= is_live[factors.child_sum[link]]
        # Written to both lists and counted in one, as a branch here could not be predicted.
        is_live[node], kept[live], scratch.sum_queue[folded] = found, node, node
        live += found
        folded += not found
    ascend(sums, scratch.sum_queue[:folded], weight, scratch, is_live[:0])
    return live


@entry_kernel
def reduce_into(circuit: Circuit, whole: Residue, problem: Ints, reduced: Residue) -> tuple[int, int]:
    """Returns the numbers of sums and query variables left; or −1 and the place of a bad entry."""
    fill(reduced.position, -1)
    count = slots = reduced.slot_start[0] = 0
    for i in range(len(problem)):
        variable = whole.query[i]
        cardinality = circuit.columns.header[variable, CARDINALITY]
        if not HIDDEN <= problem[i] < cardinality:
            return -1, i
        # Written for every variable but kept only for a query, as a branch could not be predicted.
        is_query = problem[i] == QUERY
        reduced.query[count], reduced.position[variable] = variable, (count + 1) * is_query - 1
        reduced.slot_start[count + 1] = slots + cardinality
        count, slots = count + is_query, slots + cardinality * is_query
    # Leaves are normalised, so a hidden variable costs nothing.
    weight = circuit.scratch.value  # aligned, unlike the result
    copy(whole.weight, weight)
    apply_values(circuit, whole.query, problem, weight)
    sums = fold_sums(circuit, whole.live_sums, reduced.position, weight, reduced.live_sums)
    copy(weight, reduced.weight)
    return sums, count
