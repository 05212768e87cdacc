"""Splitting a slice's variables into groups that the G-test finds independent of each other."""

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import inline_kernel, lean_kernel
from maxspn_cli.learn.counting import rows_in_both
from maxspn_cli.learn.learnspn.slices import Slice


def dependent_groups(part: Slice, threshold: float, n_log_n: Floats) -> Ints:
    """Label each variable with the first variable of its connected component of pairwise dependence.

    Two variables are dependent when G ≥ 2 × degrees of freedom × threshold. Only values that occur
    give degrees of freedom, and a constant depends on nothing. A pair is tested on the rows that have both.
    """
    variables = len(part.cell_start) - 1
    bits = np.zeros((len(part.cell_count), (part.rows + 63) // 64), np.uint64)
    group, queue, commonest = np.empty((3, variables), np.int64)
    entropy = np.empty(variables)
    _summarise(part, n_log_n, bits, commonest, entropy)
    _label_groups(part, threshold, n_log_n, bits, commonest, entropy, part.cell_count.copy(), queue, group)
    return group


@lean_kernel
def _summarise(part: Slice, n_log_n: Floats, bits: Ints, commonest: Ints, entropy: Floats) -> None:
    """Each cell's rows as bits; each variable's largest count, and its entropy times the number of rows."""
    rows = len(part.row_start) - 1
    for row in range(rows):
        for entry in range(part.row_start[row], part.row_start[row + 1]):
            bits[part.row_cells[entry], row >> 6] |= np.uint64(1) << np.uint64(row & 63)
    for v in range(len(entropy)):
        commonest[v], entropy[v] = rows, n_log_n[rows]
        for cell in range(part.cell_start[v], part.cell_start[v + 1]):
            commonest[v] -= part.cell_count[cell]
            entropy[v] -= n_log_n[part.cell_count[cell]]
        entropy[v] -= n_log_n[commonest[v]]


@lean_kernel
def _label_groups(
    part: Slice,
    threshold: float,
    n_log_n: Floats,
    bits: Ints,
    commonest: Ints,
    entropy: Floats,
    unmatched: Ints,
    queue: Ints,
    group: Ints,
) -> None:
    """Breadth first, so that a pair is tested only while its second variable has no group."""
    variables = len(group)
    for v in range(variables):
        group[v] = -1
    for first in range(variables):
        if group[first] >= 0:
            continue
        group[first] = queue[0] = first
        head, tail = 0, 1
        while head < tail:
            a = queue[head]
            head += 1
            if entropy[a] < threshold:
                continue
            for b in range(first + 1, variables):
                needed = threshold * _freedom(part, a) * _freedom(part, b)
                # G / 2 is the mutual information, which is at most either entropy.
                if group[b] >= 0 or needed == 0 or entropy[a] < needed or entropy[b] < needed:
                    continue
                joint = n_log_n[len(part.row_start) - 1] - _joint_terms(
                    part, a, b, commonest[a], n_log_n, bits, unmatched
                )
                information = entropy[a] + entropy[b] - joint
                if part.missing_cell[a] >= 0 or part.missing_cell[b] >= 0:
                    information += _without_missing(part, a, b, n_log_n, bits)
                if information >= needed:
                    group[b], queue[tail] = first, b
                    tail += 1


@lean_kernel
def _joint_terms(
    part: Slice, a: int, b: int, commonest_a: int, n_log_n: Floats, bits: Ints, unmatched: Ints
) -> float:
    """Σ n log n over the contingency table of a and b. The commonest values' counts come by subtraction."""
    start, total = part.cell_start, 0.0
    for j in range(start[b], start[b + 1]):
        unmatched[j] = part.cell_count[j]
    for i in range(start[a], start[a + 1]):
        left = part.cell_count[i]
        for j in range(start[b], start[b + 1]):
            both = rows_in_both(bits, i, j)
            total += n_log_n[both]
            left -= both
            unmatched[j] -= both
        total += n_log_n[left]
    for j in range(start[b], start[b + 1]):
        total += n_log_n[unmatched[j]]
        commonest_a -= unmatched[j]
    return total + n_log_n[commonest_a]


@inline_kernel
def _freedom(part: Slice, v: int) -> int:
    return part.cell_start[v + 1] - part.cell_start[v] - (part.missing_cell[v] >= 0)


@inline_kernel
def _without_missing(part: Slice, a: int, b: int, n_log_n: Floats, bits: Ints) -> float:
    """What G / 2 gains when the row and the column of "missing" are struck from the contingency table."""
    rows, gone_a, gone_b = len(part.row_start) - 1, part.missing_cell[a], part.missing_cell[b]
    lack_a = part.cell_count[gone_a] if gone_a >= 0 else 0
    lack_b = part.cell_count[gone_b] if gone_b >= 0 else 0
    lack_both = rows_in_both(bits, gone_a, gone_b) if lack_a and lack_b else 0
    change = n_log_n[rows - lack_a - lack_b + lack_both] - n_log_n[rows]
    change += n_log_n[lack_a] + n_log_n[lack_b] - n_log_n[lack_both]
    if lack_b:
        change += _struck_line(part, a, gone_b, rows - lack_a, lack_b - lack_both, n_log_n, bits)
    if lack_a:
        change += _struck_line(part, b, gone_a, rows - lack_b, lack_a - lack_both, n_log_n, bits)
    return change


@inline_kernel
def _struck_line(
    part: Slice, v: int, gone: int, having: int, lost: int, n_log_n: Floats, bits: Ints
) -> float:
    """Of the rows `having` v, `lost` are in the cell `gone`. They leave the table and v's margin."""
    change = 0.0
    for cell in range(part.cell_start[v], part.cell_start[v] + _freedom(part, v)):
        count, both = part.cell_count[cell], rows_in_both(bits, cell, gone)
        change += n_log_n[count] - n_log_n[count - both] - n_log_n[both]
        having, lost = having - count, lost - both
    return change + n_log_n[having] - n_log_n[having - lost] - n_log_n[lost]
