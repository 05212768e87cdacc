"""The largest-leaf bound of a subspace, and of each X = x within it."""

from typing import NamedTuple

from maxspn_cli.arrays import Bools, Floats, Ints
from maxspn_cli.kernels.jit import inline_kernel, inner_kernel
from maxspn_cli.kernels.quad import LANES, if_less, lane_sum, load, spread
from maxspn_cli.kernels.vector import copy, fill, floored_exp
from maxspn_cli.network.circuit import CARDINALITY, HEIGHT, QUAD_START, Circuit, Residue
from maxspn_cli.network.columns import OVER, TIMES, apply_values, flow_sums, plane
from maxspn_cli.network.passes import ascend, descend, inflow, multiply_parents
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
    table_regret: Floats  # [slots] the flow of the tables where x is not always the best value


@inner_kernel
def subspace_bound(
    circuit: Circuit, residue: Residue, space: Subspace, tables: Tables, bounds: Bounds
) -> float:
    """The log of the network's value with every leaf and table at its largest allowed entry."""
    scratch = circuit.scratch
    copy(current_weights(space), scratch.value)
    planes = scratch.values[: len(residue.query)]
    for i in range(len(planes)):
        values = cardinality(residue, i)
        planes[i] = values if space.remaining[i] == values > 1 else -1
        if 1 < space.remaining[i] < values:
            multiply_allowed(circuit, residue.query[i], space.allowed[residue.slot_start[i] :][:values], True)
    apply_values(circuit, residue.query, planes, scratch.value)
    return _ascend_from_tables(circuit, residue, tables, bounds, space.assignment)


@inner_kernel
def score_by_tables(
    circuit: Circuit, residue: Residue, tables: Tables, bounds: Bounds, assignment: Ints
) -> float:
    """The log score of a whole assignment. The flows are left as they were."""
    copy(residue.weight, circuit.scratch.value)
    apply_values(circuit, residue.query, assignment, circuit.scratch.value)
    return _ascend_from_tables(circuit, residue, tables, bounds, assignment)


@inline_kernel
def _ascend_from_tables(
    circuit: Circuit, residue: Residue, tables: Tables, bounds: Bounds, assignment: Ints
) -> float:
    sums, scratch = circuit.sums, circuit.scratch
    for table in range(len(tables.header) - 1):
        entry = tables.header[table, START]
        for d in range(tables.header[table, FIRST_DIGIT], tables.header[table + 1, FIRST_DIGIT]):
            i = tables.digits[d, VARIABLE]
            digit = cardinality(residue, i) if assignment[i] == OPEN else assignment[i]
            entry += digit * tables.digits[d, STRIDE]
        bounds.entry[table] = entry
        multiply_parents(sums, tables.header[table, NODE], tables.log_values[entry], scratch.value)
    return ascend(sums, tables.upper_sums, scratch.value, scratch, bounds.takes_max)


@inner_kernel
def value_bounds(
    circuit: Circuit, residue: Residue, space: Subspace, tables: Tables, bounds: Bounds
) -> float:
    """After `subspace_bound`, set `ratio` and `table_regret` for the open variables.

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
        ratios = bounds.ratio[first : first + values]
        if space.remaining[i] == values:
            maxima = plane(columns, variable, values)
            flow_sums(columns, variable, scratch.flow, TIMES, columns.linear_table, maxima, ratios)
        else:
            allowed_leaves(circuit, variable, space.allowed[first : first + values], True)
            flow_sums(columns, variable, scratch.flow, OVER, scratch.entries, 0, ratios)

    fill(bounds.table_regret, 0.0)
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
                    bounds.ratio[first + value] += flow * floored_exp(drop) if drop else flow
                    bounds.table_regret[first + value] += flow if value != tables.digits[d, DOMINANT] else 0.0
    return slack


@inline_kernel
def leaf_regret(circuit: Circuit, variable: int, value: int) -> float:
    """After `value_bounds`, the flow of the leaves where a value is not the best.

    Summed directly: it matters when it is far too small to get by subtracting a ratio from 1.
    """
    columns, total = circuit.columns, spread(0.0)
    header = columns.header[variable]
    leaves, maxima = plane(columns, variable, value), plane(columns, variable, header[CARDINALITY])
    for at in range(0, header[HEIGHT], LANES):
        flows = load(circuit.scratch.flow, columns.quad_term[header[QUAD_START] + at // LANES])
        total = total + if_less(
            load(columns.log_table, leaves + at), load(columns.log_table, maxima + at), flows
        )
    return lane_sum(total)


@inline_kernel
def _descend_through_maxima(circuit: Circuit, order: Ints, takes_max: Bools) -> float:
    """Like `descend`, but a sum that takes its largest term sends all its flow there.

    Another term may become the largest once a value is fixed. So each such sum adds its runner-up's
    would-be flow to the slack that is returned.
    """
    sums, scratch = circuit.sums, circuit.scratch
    for node in order:
        shares = scratch.share[sums.term_start[node] : sums.term_end[node]]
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
