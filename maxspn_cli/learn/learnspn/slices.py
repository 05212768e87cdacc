"""A slice of the data (some rows, some variables), stored as its departures from the commonest values."""

from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import MISSING, Ints, starts
from maxspn_cli.kernels.jit import lean_kernel


class Slice(NamedTuple):
    """A *cell* is a value that occurs in the slice and is not its variable's commonest.

    Most entries of real data hold the commonest value, so rows are short lists of cells. "Missing" is
    stored as one more value, after the variable's own, and is never taken for the commonest.
    """

    cell_start: Ints  # [variables + 1] variable v owns cells cell_start[v]:cell_start[v + 1]
    cell_variable: Ints  # [cells]
    cell_count: Ints  # [cells]
    row_start: Ints  # [rows + 1] row r holds row_cells[row_start[r]:row_start[r + 1]]
    row_cells: Ints
    missing_cell: Ints  # [variables] −1 where no row lacks the variable

    @property
    def rows(self) -> int:
        return len(self.row_start) - 1


def value_starts(cardinalities: Ints) -> Ints:
    """Where each variable's counts begin. The last of them is that of its missing entries."""
    return starts(cardinalities + 1)


def with_missing_as_value(data: Ints, cardinalities: Ints) -> Ints:
    """The data as the functions here take it."""
    if data.max() == MISSING:
        data = np.minimum(data, cardinalities.astype(np.uint16))
    return np.require(data, np.uint16, ["C", "W"])


def count_values(data: Ints, rows: Ints, variables: Ints, value_start: Ints) -> Ints:
    """Entry value_start[v] + x is the number of `rows` in which variables[v] is x."""
    counts = np.zeros(value_start[-1], np.int64)
    _count_values(data, rows, variables, value_start, counts)
    return counts


def take_slice(data: Ints, rows: Ints, variables: Ints, value_start: Ints, counts: Ints) -> Slice:
    """`counts` are those of count_values."""
    cell_of = np.empty(len(counts), np.int64)
    cell_start = np.empty(len(variables) + 1, np.int64)
    _number_cells(value_start, counts, cell_of, cell_start)
    cell_count = counts[cell_of >= 0]
    row_start = np.empty(len(rows) + 1, np.int64)
    row_cells = np.empty(cell_count.sum() + 1, np.int32)
    _list_cells(data, rows, variables, value_start, cell_of, row_start, row_cells)
    cell_variable = np.repeat(np.arange(len(variables)), cell_start[1:] - cell_start[:-1])
    return Slice(
        cell_start, cell_variable, cell_count, row_start, row_cells[:-1], cell_of[value_start[1:] - 1]
    )


@lean_kernel
def _count_values(data: Ints, rows: Ints, variables: Ints, value_start: Ints, counts: Ints) -> None:
    for row in rows:
        for v in range(len(variables)):
            counts[value_start[v] + data[row, variables[v]]] += 1


@lean_kernel
def _number_cells(value_start: Ints, counts: Ints, cell_of: Ints, cell_start: Ints) -> None:
    cells = cell_start[0] = 0
    for v in range(len(value_start) - 1):
        commonest = value_start[v]
        for value in range(value_start[v], value_start[v + 1] - 1):
            if counts[value] > counts[commonest]:
                commonest = value
        for value in range(value_start[v], value_start[v + 1]):
            cell_of[value] = -1
            if value != commonest and counts[value] > 0:
                cell_of[value] = cells
                cells += 1
        cell_start[v + 1] = cells


@lean_kernel
def _list_cells(
    data: Ints, rows: Ints, variables: Ints, value_start: Ints, cell_of: Ints, row_start: Ints, cells: Ints
) -> None:
    """`cells` has one spare entry, so that the loop can write first and decide after, without a branch."""
    end = row_start[0] = 0
    for r in range(len(rows)):
        row = rows[r]
        for v in range(len(variables)):
            cell = cell_of[value_start[v] + data[row, variables[v]]]
            cells[end] = cell
            end += cell >= 0
        row_start[r + 1] = end
