"""The largest-leaf bound of a subspace, and of each X = x within it."""

from typing import NamedTuple

from maxspn_cli.arrays import Bools, Floats, Ints
from maxspn_cli.jit import inline_kernel, inner_kernel, summing_kernel
from maxspn_cli.network.circuit import HEIGHT, Circuit, Residue
from maxspn_cli.network.columns import add_to_terms, divide_by_leaves, gather_from_terms, plane
from maxspn_cli.network.passes import ascend, descend, inflow, multiply_parents
from maxspn_cli.network.vector import copy, floored_exp
from maxspn_cli.solvers.bnb.tables import (
    DOMINANT,
    FIRST_DIGIT,
    NODE,
    START,
    STRIDE,
    VARIABLE,
    Tables,
    cardinality,
)
from maxspn_cli.solvers.subspace import OPEN, Subspace, allowed_leaves, current_weights, multiply_allowed


class Bounds(NamedTuple):
    takes_max: Bools  # [sums] whose terms exclude each other on a query variable; empty if none does
    entry: Ints  # [tables] of the current subspace
    ratio: Floats  # [slots] the bound for X = x ÷ the subspace's bound
    regret: Floats  # [slots] the most that switching to x can lose, as a share of the subspace's bound


@inner_kernel
def subspace_bound(
    circuit: Circuit, residue: Residue, space: Subspace, tables: Tables, bounds: Bounds
) -> float:
    """The log of the network's value with every leaf and table at its largest allowed entry."""
    sums, _, columns, scratch = circuit
    copy(current_weights(space), scratch.value)
    for i in range(len(residue.query)):
        if space.remaining[i] == 1:
            continue
        variable, values = residue.query[i], cardinality(residue, i)
        if space.remaining[i] == values:
            add_to_terms(
                columns, variable, plane(columns.header, columns.log_table, variable, values), scratch.value
            )
        else:
            multiply_allowed(circuit, variable, space.allowed[residue.slot_start[i] :][:values], True)

    for table in range(len(tables.header) - 1):
        entry = tables.header[table, START]
        for d in range(tables.header[table, FIRST_DIGIT], tables.header[table + 1, FIRST_DIGIT]):
            i = tables.digits[d, VARIABLE]
            digit = cardinality(residue, i) if space.assignment[i] == OPEN else space.assignment[i]
            entry += digit * tables.digits[d, STRIDE]
        bounds.entry[table] = entry
        multiply_parents(sums, tables.header[table, NODE], tables.log_values[entry], scratch.value)
    return ascend(sums, tables.upper_sums, scratch.value, scratch, bounds.takes_max)


@inner_kernel
def value_bounds(
    circuit: Circuit, residue: Residue, space: Subspace, tables: Tables, bounds: Bounds
) -> float:
    """After `subspace_bound`, set `ratio` and `regret` for the open variables.

    Both hold only with the returned slack added. The flow of terms inside tables must be zero.
    """
    sums, _, columns, scratch = circuit
    if len(bounds.takes_max):
        slack = _descend_through_maxima(circuit, tables.upper_sums, bounds.takes_max)
    else:
        slack = 0.0
        descend(sums, tables.upper_sums, scratch)

    for i in range(len(residue.query)):
        if space.remaining[i] == 1:
            continue
        variable, first, values = residue.query[i], residue.slot_start[i], cardinality(residue, i)
        flows = scratch.entries[0, : columns.header[variable, HEIGHT]]
        gather_from_terms(columns, variable, scratch.flow, flows)
        maxima = plane(columns.header, columns.linear_table, variable, values)
        if space.remaining[i] < values:
            maxima = scratch.entries[1, : len(flows)]
            allowed_leaves(columns, variable, space.allowed[first : first + values], True, maxima)
        divide_by_leaves(flows, maxima)
        for value in range(values):
            if space.allowed[first + value]:
                leaves = plane(columns.header, columns.linear_table, variable, value)
                bounds.ratio[first + value], regret = _kept_and_lost(flows, leaves, maxima)
                # Once values are gone, the maxima may be rounded-up ones that hide a loss.
                bounds.regret[first + value] = regret if space.remaining[i] == values else 1.0

    for table in range(len(tables.header) - 1):
        flow, entry = inflow(sums, tables.header[table, NODE], scratch.flow), bounds.entry[table]
        if flow == 0:
            continue
        for d in range(tables.header[table, FIRST_DIGIT], tables.header[table + 1, FIRST_DIGIT]):
            i, stride = tables.digits[d, VARIABLE], tables.digits[d, STRIDE]
            if space.assignment[i] == OPEN:
                first, values = residue.slot_start[i], cardinality(residue, i)
                for value in range(values):
                    drop = tables.log_values[entry - (values - value) * stride] - tables.log_values[entry]
                    bounds.ratio[first + value] += flow * floored_exp(drop)
                    bounds.regret[first + value] += flow if value != tables.digits[d, DOMINANT] else 0.0
    return slack


@summing_kernel
def _kept_and_lost(flows: Floats, leaves: Floats, maxima: Floats) -> tuple[float, float]:
    """Summed separately, since either may be far too small to get by subtracting the other from 1."""
    kept = lost = 0.0
    for i in range(len(flows)):
        kept += flows[i] * leaves[i]
        lost += flows[i] * (maxima[i] if leaves[i] < maxima[i] else 0.0)
    return kept, lost


@inline_kernel
def _descend_through_maxima(circuit: Circuit, order: Ints, takes_max: Bools) -> float:
    """Like `descend`, but a sum that takes its largest term sends all its flow there.

    Another term may become the largest once a value is fixed. So each such sum adds its runner-up's
    would-be flow to the slack that is returned.
    """
    sums, scratch = circuit.sums, circuit.scratch
    packed = 0
    for node in order:
        shares = scratch.share[packed : packed + sums.term_start[node + 1] - sums.term_start[node]]
        packed += len(shares)
        runner_up, is_taken = 0.0, False
        for i in range(len(shares) if takes_max[node] else 0):
            if shares[i] == 1 and not is_taken:
                is_taken = True
            else:
                runner_up, shares[i] = max(runner_up, shares[i]), 0.0
        scratch.sum_value[node] = runner_up
    descend(sums, order, scratch)
    slack = scratch.sum_value[order[-1]]
    for node in order[:-1]:
        slack += inflow(sums, node, scratch.flow) * scratch.sum_value[node]
    return slack
