"""Lay out the leaves of all terms as one column a variable (see Columns in circuit.py)."""

import math

import numpy as np

from maxspn_cli.arrays import Bools, Ints
from maxspn_cli.errors import InputError
from maxspn_cli.jit import inline_kernel, lean_kernel
from maxspn_cli.network.circuit import (
    CARDINALITY,
    FLOOR,
    HEIGHT,
    RUN_START,
    SCATTER_START,
    TABLE_START,
    Columns,
    Factors,
)
from maxspn_cli.network.graph import INDICATOR
from maxspn_cli.network.terms import Nodes, Terms

# A vector loop beats scattered updates from about this many leaves, even with holes between them.
SHORTEST_RUN = 12
LONGEST_HOLE = 6
MAX_TABLE_ENTRIES = 500_000_000


def tabulate_leaves(nodes: Nodes, terms: Terms, cardinalities: Ints) -> tuple[Factors, Columns, Bools]:
    """Also moves each leaf's mass into `terms.weight`, and tells which leaves allow one value only."""
    leaves = len(terms.leaf_node)
    indicator = terms.leaf_node.copy()
    is_sum = nodes.kind[indicator] != INDICATOR
    indicator[is_sum] = nodes.child[nodes.arc_start[indicator[is_sum]]]
    factors = Factors(
        terms.child_start,
        terms.child_sum,
        terms.leaf_start,
        leaf_variable=nodes.variable[indicator].astype(np.uint32),
        leaf_entry=np.empty(leaves, np.uint32),
        leaf_best=np.zeros(leaves, np.int32),
    )

    counts = np.bincount(factors.leaf_variable, minlength=len(cardinalities))
    header = np.zeros((len(cardinalities) + 1, 5), np.int64)
    header[:-1, CARDINALITY] = np.where(counts > 0, cardinalities, 1)
    runs, scattered = np.empty((leaves // SHORTEST_RUN, 2), np.int64), np.empty(leaves, np.uint32)
    column_end, by_variable = np.cumsum(counts) - counts, np.empty((leaves, 2), np.int32)
    _sort_by_variable(factors, column_end, by_variable)
    _find_runs(by_variable, column_end, header, runs, scattered, factors.leaf_entry)

    header[1:, TABLE_START] = np.cumsum(header[:-1, HEIGHT] * (header[:-1, CARDINALITY] + 1))
    size = int(header[-1, TABLE_START])
    if size > MAX_TABLE_ENTRIES:
        raise InputError(f"the leaves need {size:,} table entries; the limit is {MAX_TABLE_ENTRIES:,}")
    runs, scattered = runs[: header[-1, RUN_START]].copy(), scattered[: header[-1, SCATTER_START]].copy()
    columns = Columns(header, runs, scattered, np.zeros(size), np.zeros(size))
    is_certain = np.zeros(leaves, np.bool_)
    _fill_tables(nodes, terms, factors, columns, is_certain)
    return factors, columns, is_certain


@lean_kernel
def _sort_by_variable(factors: Factors, cursor: Ints, by_variable: Ints) -> None:
    """A counting sort into (leaf, term) pairs. Each variable's cursor moves from its start to its end."""
    for term in range(len(factors.leaf_start) - 1):
        for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
            at = cursor[factors.leaf_variable[leaf]]
            by_variable[at, 0], by_variable[at, 1] = leaf, term
            cursor[factors.leaf_variable[leaf]] += 1


@lean_kernel
def _find_runs(
    by_variable: Ints, column_end: Ints, header: Ints, runs: Ints, scattered: Ints, entry: Ints
) -> None:
    leaf, term = by_variable[:, 0], by_variable[:, 1]
    run = scatter = start = 0
    for variable in range(len(column_end)):
        end, height = column_end[variable], 0
        first = start
        while first < end:
            last = first
            while last + 1 < end and term[last + 1] - term[last] <= LONGEST_HOLE + 1:
                last += 1
            count, length = last - first + 1, term[last] - term[first] + 1
            if count >= SHORTEST_RUN and length <= 3 * count:
                for at in range(first, last + 1):
                    entry[leaf[at]] = height + term[at] - term[first]
                runs[run, 0], runs[run, 1] = term[first], length
                run += 1
                height += length
                for at in range(first, last + 1):
                    term[at] = -1
            first = last + 1
        for at in range(start, end):
            if term[at] >= 0:
                entry[leaf[at]], scattered[scatter] = height, term[at]
                height += 1
                scatter += 1
        header[variable, HEIGHT] = height
        header[variable + 1, RUN_START], header[variable + 1, SCATTER_START] = run, scatter
        start = end


@inline_kernel
def _likeliest_and_mass(nodes: Nodes, node: int) -> tuple[int, float]:
    """A sum over indicators: its first heaviest arc, and the log of its total weight."""
    best = nodes.arc_start[node]
    arcs = range(best, nodes.arc_start[node + 1])
    for arc in arcs:
        if nodes.log_weight[arc] > nodes.log_weight[best]:
            best = arc
    top, rest = nodes.log_weight[best], 0.0
    for arc in arcs:
        if arc != best and top > -np.inf:
            rest += math.exp(nodes.log_weight[arc] - top)
    return best, top + math.log1p(rest)


@lean_kernel
def _fill_tables(nodes: Nodes, terms: Terms, factors: Factors, columns: Columns, is_certain: Bools) -> None:
    header, log_table, linear_table = columns.header, columns.log_table, columns.linear_table
    for term in range(len(terms.weight)):
        for leaf in range(terms.leaf_start[term], terms.leaf_start[term + 1]):
            node, variable = terms.leaf_node[leaf], factors.leaf_variable[leaf]
            at = header[variable, TABLE_START] + factors.leaf_entry[leaf]
            height, cardinality = header[variable, HEIGHT], header[variable, CARDINALITY]
            for value in range(cardinality):
                log_table[at + value * height] = -np.inf

            best, mass, possible = nodes.value[node], 0.0, 0
            if nodes.kind[node] != INDICATOR:
                heaviest, mass = _likeliest_and_mass(nodes, node)
                best = nodes.value[nodes.child[heaviest]]
                for arc in range(nodes.arc_start[node], nodes.arc_start[node + 1]):
                    if nodes.log_weight[arc] > -np.inf:
                        entry = at + nodes.value[nodes.child[arc]] * height
                        log_table[entry] = nodes.log_weight[arc] - mass
                        linear_table[entry] = max(math.exp(log_table[entry]), FLOOR)
                        possible += 1
            if possible == 0:  # an indicator; or a leaf of zeros, whose mass makes the whole term zero
                log_table[at + best * height], linear_table[at + best * height] = 0.0, 1.0

            log_table[at + cardinality * height] = log_table[at + best * height]
            linear_table[at + cardinality * height] = linear_table[at + best * height]
            factors.leaf_best[leaf], is_certain[leaf] = best, possible <= 1
            terms.weight[term] += mass
