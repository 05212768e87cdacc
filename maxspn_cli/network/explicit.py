"""Spell a reduced network out node by node, for solvers that want the paper's own form."""

from collections.abc import Sequence

import numpy as np

from maxspn_cli.network.circuit import HEIGHT, TABLE_START, Circuit, Residue
from maxspn_cli.network.graph import INDICATOR, PRODUCT, SUM, Graph


def explicit_graph(circuit: Circuit, residue: Residue) -> Graph:
    sums, factors, columns, _ = circuit
    cardinalities, slot_start = np.diff(residue.slot_start), residue.slot_start.tolist()
    slots = slot_start[-1]  # node s is the indicator of slot s
    kinds, arc_start = [INDICATOR] * slots, [0] * (slots + 1)
    children: list[int] = []
    log_weights: list[float] = []

    def add_node(kind: int, below: Sequence[int], weights: Sequence[float]) -> int:
        kinds.append(kind)
        children.extend(below)
        log_weights.extend(weights)
        arc_start.append(len(children))
        return len(kinds) - 1

    def add_leaf(leaf: int) -> int:
        variable, best = factors.leaf_variable[leaf], int(factors.leaf_best[leaf])
        i = residue.position[variable]
        values = [best, *(value for value in range(cardinalities[i]) if value != best)]  # keeps ties
        entry = columns.header[variable, TABLE_START] + factors.leaf_entry[leaf]
        weights = columns.log_table[entry + columns.header[variable, HEIGHT] * np.array(values)]
        return add_node(SUM, [slot_start[i] + value for value in values], weights.tolist())

    node_of: dict[int, int] = {}
    for node in residue.live_sums.tolist():
        terms, products = range(sums.term_start[node], sums.term_end[node]), []
        for term in terms:
            leaves = np.arange(factors.leaf_start[term], factors.leaf_start[term + 1])
            below = [add_leaf(leaf) for leaf in leaves[residue.position[factors.leaf_variable[leaves]] >= 0]]
            links = factors.child_sum[factors.child_start[term] : factors.child_start[term + 1]].tolist()
            below += [node_of[child] for child in links if child in node_of]
            products.append(add_node(PRODUCT, below, [0.0] * len(below)))
        node_of[node] = add_node(SUM, products, residue.weight[terms.start : terms.stop].tolist())

    variable, value = np.full((2, len(kinds)), -1, np.int32)
    variable[:slots] = np.repeat(np.arange(len(cardinalities)), cardinalities)
    value[:slots] = np.arange(slots) - residue.slot_start[variable[:slots]]
    return Graph(
        cardinalities,
        np.array(kinds, np.uint8),
        variable,
        value,
        np.array(arc_start, np.int64),
        np.array(children, np.int32),
        np.array(log_weights, np.float64),
    )
