"""Rewrite a graph as sums of terms (see circuit.py)."""

from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import inline_kernel, lean_kernel
from maxspn_cli.kernels.quad import LANES
from maxspn_cli.network.circuit import Sums
from maxspn_cli.network.graph import INDICATOR, PRODUCT, SUM, Graph

# What becomes of a node: a factor of the weight, a column entry, part of its parents' terms, or a sum.
UNUSED, CONSTANT, LEAF, INLINED, KEPT = range(5)
# A shared product of at most this many arcs is copied into each parent; a larger one gets a sum of its own.
COPIED_ARCS = 6


class Nodes(NamedTuple):
    """A Graph's arrays, in a form that kernels accept."""

    kind: Ints
    variable: Ints
    value: Ints
    arc_start: Ints
    child: Ints
    log_weight: Floats


class Terms(NamedTuple):
    weight: Floats  # [terms]
    child_start: Ints  # [terms + 1]
    child_sum: Ints
    leaf_start: Ints  # [terms + 1]
    leaf_node: Ints  # the graph node behind each leaf


class _Plan(NamedTuple):
    role: Ints
    parents: Ints
    level: Ints
    arcs: Ints  # walked when the node is inlined
    constant: Floats


def graph_nodes(graph: Graph) -> Nodes:
    types = np.uint8, np.int32, np.int32, np.int64, np.int32, np.float64
    fields = zip(Nodes._fields, types, strict=True)
    return Nodes(*(np.require(getattr(graph, name), dtype, ["C", "W"]) for name, dtype in fields))


def sums_of_terms(nodes: Nodes, largest_cardinality: int) -> tuple[Sums, Terms]:
    count = len(nodes.kind)
    parents, level, arcs = np.zeros((3, count), np.int32)
    plan = _Plan(np.zeros(count, np.uint8), parents, level, arcs, np.zeros(count))
    factors = _assign_roles(nodes, plan, np.full(largest_cardinality, -1, np.int32))

    kept = np.append(np.flatnonzero(plan.role[:-1] == KEPT), count - 1)
    splits = (nodes.kind[kept] == SUM) & (plan.role[kept] == KEPT)
    arity = np.where(splits, nodes.arc_start[kept + 1] - nodes.arc_start[kept], 1)
    # Sums of one arity stand together, so that the processor can predict their short loops.
    order = np.lexsort((arity, plan.level[kept]))
    kept, arity = kept[order], arity[order]
    term_start = _starts(-(-arity // LANES) * LANES)
    sum_of = np.zeros(count, np.int32)
    sum_of[kept] = np.arange(len(kept))

    total = int(term_start[-1])
    terms = Terms(
        np.full(total, -np.inf),
        np.zeros(total + 1, np.int64),
        np.empty(factors, np.int32),
        np.zeros(total + 1, np.int64),
        np.empty(factors, np.int32),
    )
    _write_terms(nodes, plan, kept, sum_of, terms, np.empty(factors + 1, np.int32))
    child_sum = terms.child_sum[: terms.child_start[-1]].copy()
    terms = terms._replace(child_sum=child_sum, leaf_node=terms.leaf_node[: terms.leaf_start[-1]])

    link_term = np.repeat(np.arange(total, dtype=np.uint32), np.diff(terms.child_start))
    parent_start = _starts(np.bincount(child_sum, minlength=len(kept)))
    parent_term = link_term[child_sum.argsort(kind="stable")]
    return Sums(plan.level[kept], term_start, term_start[:-1] + arity, parent_start, parent_term), terms


def _starts(lengths: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


@inline_kernel
def _constant_value(nodes: Nodes, plan: _Plan, node: int) -> float:
    is_sum = nodes.kind[node] == SUM
    total = -np.inf if is_sum else 0.0
    for arc in range(nodes.arc_start[node], nodes.arc_start[node + 1]):
        part = nodes.log_weight[arc] + plan.constant[nodes.child[arc]]
        total = np.logaddexp(total, part) if is_sum else total + part
    return total


@lean_kernel
def _assign_roles(nodes: Nodes, plan: _Plan, value_seen_at: Ints) -> int:
    """Fill in the plan, and return a bound on the number of factors in all terms."""
    root = len(nodes.kind) - 1
    plan.parents[root] = 1
    for node in range(root, -1, -1):
        if plan.parents[node]:
            for arc in range(nodes.arc_start[node], nodes.arc_start[node + 1]):
                plan.parents[nodes.child[arc]] += 1

    factors = 1
    for node in range(root + 1):
        if not plan.parents[node]:
            continue
        is_constant, is_leaf = nodes.kind[node] != INDICATOR, nodes.kind[node] != PRODUCT
        level = arcs = 0
        for arc in range(nodes.arc_start[node], nodes.arc_start[node + 1]):
            child = nodes.child[arc]
            is_constant &= plan.role[child] == CONSTANT
            # A repeated indicator makes two parse trees, which a table of values could not tell apart.
            is_leaf = is_leaf and nodes.kind[child] == INDICATOR and value_seen_at[nodes.value[child]] != node
            if is_leaf:
                value_seen_at[nodes.value[child]] = node
            level = max(level, plan.level[child])
            arcs += 1 + plan.arcs[child]
        if is_constant:
            plan.role[node], plan.constant[node] = CONSTANT, _constant_value(nodes, plan, node)
        elif is_leaf:
            plan.role[node] = LEAF
        elif nodes.kind[node] == PRODUCT and node < root and (plan.parents[node] == 1 or arcs <= COPIED_ARCS):
            plan.role[node], plan.level[node], plan.arcs[node] = INLINED, level, arcs
        else:
            plan.role[node], plan.level[node] = KEPT, level + 1
            factors += arcs
    return factors


@lean_kernel
def _write_terms(nodes: Nodes, plan: _Plan, kept: Ints, sum_of: Ints, terms: Terms, stack: Ints) -> None:
    term = links = leaves = 0
    for top in kept:
        splits = nodes.kind[top] == SUM and plan.role[top] == KEPT
        first = nodes.arc_start[top]
        for arc in range(first, nodes.arc_start[top + 1] if splits else first + 1):
            weight = nodes.log_weight[arc] if splits else 0.0
            stack[0] = nodes.child[arc] if splits else top
            size = 1
            while size:
                size -= 1
                node = stack[size]
                if plan.role[node] == CONSTANT:
                    weight += plan.constant[node]
                elif plan.role[node] == LEAF:
                    terms.leaf_node[leaves] = node
                    leaves += 1
                elif plan.role[node] == KEPT and node != top:
                    terms.child_sum[links] = sum_of[node]
                    links += 1
                else:
                    for below in range(nodes.arc_start[node + 1] - 1, nodes.arc_start[node] - 1, -1):
                        stack[size] = nodes.child[below]
                        size += 1
            terms.weight[term] = weight
            term += 1
            terms.child_start[term], terms.leaf_start[term] = links, leaves
        while term % LANES:
            term += 1
            terms.child_start[term], terms.leaf_start[term] = links, leaves
