"""Exact tables for sums over a few variables, so that the bound can treat each as one leaf.

A table has a digit for each variable: one of its values, or one more that stands for "the best of them".
So the exact maximum under any partial assignment is a single look-up.
"""

from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import entry_kernel, inline_kernel, inner_kernel
from maxspn_cli.kernels.vector import fill
from maxspn_cli.network.batch import REMOVED, Batch, batch_size, empty_batch, evaluate_batch, reset_places
from maxspn_cli.network.circuit import Circuit, Residue

MOST_ENTRIES = 1 << 25  # in all tables together
NODE, START, FIRST_DIGIT = range(3)
VARIABLE, STRIDE, DOMINANT = range(3)  # DOMINANT: a value that is best whatever the others are, or −1
TABLES_DONE, ENTRIES_DONE = range(2)


class Tables(NamedTuple):
    upper_sums: Ints  # the sums above the tables, in order
    header: Ints  # [tables + 1, 3]
    digits: Ints  # [digits, 3]
    log_values: Floats


class _Workspace(NamedTuple):
    counts: Ints
    entry: Ints  # [batch] where each result goes
    batch: Batch


class Tabulation:
    """Tabulates the topmost sums whose tables have at most `largest` entries, and all over one variable."""

    def __init__(
        self,
        circuit: Circuit,
        residue: Residue,
        largest: int,
        pass_cost: int,
        most_entries: int = MOST_ENTRIES,
    ):
        self.circuit, self.residue = circuit, residue
        level, live = circuit.sums.level, len(residue.live_sums)
        upper_sums, header = np.empty(live, np.uint32), np.empty((live + 1, 3), np.int64)
        while True:
            upper, count = _plan(
                circuit, residue, largest, upper_sums, header, np.empty((len(level), 2), np.int64)
            )
            if header[count, START] <= most_entries or largest == 0:
                break
            largest //= 3
        self.tables = Tables(
            upper_sums[live - upper :],
            header[: count + 1],
            np.empty((header[count, FIRST_DIGIT], 3), np.int64),
            np.empty(header[count, START]),
        )
        size = batch_size(pass_cost)
        self.workspace = _Workspace(
            np.zeros(2, np.int64), np.empty(size, np.int64), empty_batch(circuit, residue, size)
        )

    def advance(self, work: int) -> bool:
        return _fill_tables(self.circuit, self.residue, self.tables, self.workspace, work)


@inline_kernel
def cardinality(residue: Residue, i: int) -> int:
    return residue.slot_start[i + 1] - residue.slot_start[i]


@entry_kernel
def _plan(
    circuit: Circuit, residue: Residue, largest: int, upper_sums: Ints, header: Ints, shape: Ints
) -> tuple[int, int]:
    """Lists the upper sums at the end of their array. Returns their number and that of the tables."""
    sums, factors, _, scratch = circuit
    entries, digits = shape[:, 0], shape[:, 1]
    fill(entries, 1)
    fill(digits, 0)
    for node in residue.live_sums:
        term = sums.term_start[node]
        for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
            i = residue.position[factors.leaf_variable[leaf]]
            if i >= 0 and cardinality(residue, i) > 1:
                entries[node] = min(entries[node] * (cardinality(residue, i) + 1), 1 << 30)
                digits[node] += 1
        for child in factors.child_sum[factors.child_start[term] : factors.child_start[term + 1]]:
            entries[node] = min(entries[node] * entries[child], 1 << 30)
            digits[node] += digits[child]

    is_needed, root = scratch.sum_mark, residue.live_sums[-1]
    fill(is_needed, False)
    upper = count = header[0, START] = header[0, FIRST_DIGIT] = 0
    for node in residue.live_sums[::-1]:
        if node == root or (is_needed[node] and entries[node] > largest and digits[node] > 1):
            upper += 1
            upper_sums[len(upper_sums) - upper] = node
            first, end = sums.term_start[node], sums.term_end[node]
            for child in factors.child_sum[factors.child_start[first] : factors.child_start[end]]:
                is_needed[child] = True
        elif is_needed[node]:
            header[count, NODE], header[count + 1, START] = node, header[count, START] + entries[node]
            header[count + 1, FIRST_DIGIT] = header[count, FIRST_DIGIT] + digits[node]
            count += 1
    return upper, count


@entry_kernel
def _fill_tables(
    circuit: Circuit, residue: Residue, tables: Tables, workspace: _Workspace, work: int
) -> bool:
    counts, entry, batch = workspace
    reset_places(residue, batch)
    while counts[TABLES_DONE] < len(tables.header) - 1:
        if work <= 0:
            return False
        header, following = tables.header[counts[TABLES_DONE]], tables.header[counts[TABLES_DONE] + 1]
        digits = tables.digits[header[FIRST_DIGIT] : following[FIRST_DIGIT]]
        table = tables.log_values[header[START] : following[START]]
        assignments = _find_digits(circuit, residue, header[NODE], batch.place, digits)
        if counts[ENTRIES_DONE] == 0:
            fill(table, -np.inf)

        size = min(assignments - counts[ENTRIES_DONE], len(entry))
        for b in range(size):
            number, entry[b] = counts[ENTRIES_DONE] + b, 0
            for d in range(len(digits)):
                number, value = divmod(number, cardinality(residue, digits[d, VARIABLE]))
                batch.assignments[digits[d, VARIABLE], b] = value
                entry[b] += value * digits[d, STRIDE]
        work -= evaluate_batch(circuit, residue, header[NODE], batch, size)
        for b in range(size):
            table[entry[b]] = batch.scores[b]

        counts[ENTRIES_DONE] += size
        if counts[ENTRIES_DONE] == assignments:
            _maximise(residue, digits, table)
            work -= 2 * len(table) * len(digits)
            counts[TABLES_DONE], counts[ENTRIES_DONE] = counts[TABLES_DONE] + 1, 0
    return True


@inner_kernel
def _find_digits(circuit: Circuit, residue: Residue, top: int, place: Ints, digits: Ints) -> int:
    """Read the variables off one parse tree. Returns the number of their assignments."""
    sums, factors, _, scratch = circuit
    queue, visited, queued = scratch.sum_queue, 0, 1
    queue[0], count, stride, assignments = top, 0, 1, 1
    while visited < queued:
        term = sums.term_start[queue[visited]]
        visited += 1
        for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
            i = residue.position[factors.leaf_variable[leaf]]
            if i >= 0 and cardinality(residue, i) > 1:
                digits[count, VARIABLE], digits[count, STRIDE] = i, stride
                count += 1
                stride *= cardinality(residue, i) + 1
                assignments *= cardinality(residue, i)
        for child in factors.child_sum[factors.child_start[term] : factors.child_start[term + 1]]:
            if place[child] != REMOVED:
                queue[queued] = child
                queued += 1
    return assignments


@inner_kernel
def _maximise(residue: Residue, digits: Ints, table: Floats) -> None:
    """Fill in the entries with a "best" digit, one variable at a time, and note the dominant values."""
    for d in range(len(digits)):
        values, stride = cardinality(residue, digits[d, VARIABLE]), digits[d, STRIDE]
        blocks = range(0, len(table), stride * (values + 1))
        for block in blocks:
            best = table[block + values * stride : block + (values + 1) * stride]
            for value in range(values):
                entries = table[block + value * stride :]
                for i in range(stride):
                    best[i] = entries[i] if entries[i] > best[i] else best[i]

        digits[d, DOMINANT] = -1
        for value in range(values):
            losses = 0
            for block in blocks:
                for at in range(block, block + stride):
                    losses += table[at + value * stride] < table[at + values * stride]
                if losses:
                    break
            if not losses:
                digits[d, DOMINANT] = value
