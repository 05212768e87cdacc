"""Move numbers between a variable's column of leaves and the terms that they belong to."""

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.jit import inline_kernel, inner_kernel, view_kernel
from maxspn_cli.network.circuit import FLOOR, HEIGHT, RUN_START, SCATTER_START, TABLE_START, Columns, Factors
from maxspn_cli.network.vector import add, copy


@view_kernel
def plane(header: Ints, table: Floats, variable: int, value: int) -> Floats:
    """All leaves of a variable at one value. The value equal to the cardinality gives their maxima."""
    start = header[variable, TABLE_START] + value * header[variable, HEIGHT]
    return table[start : start + header[variable, HEIGHT]]


@inline_kernel
def leaf_log_value(factors: Factors, columns: Columns, leaf: int, value: int) -> float:
    header, variable = columns.header, factors.leaf_variable[leaf]
    start = header[variable, TABLE_START] + value * header[variable, HEIGHT]
    return columns.log_table[start + factors.leaf_entry[leaf]]


@inline_kernel
def add_to_terms(columns: Columns, variable: int, entries: Floats, by_term: Floats) -> None:
    header, at = columns.header, 0
    for run in range(header[variable, RUN_START], header[variable + 1, RUN_START]):
        first, length = columns.runs[run, 0], columns.runs[run, 1]
        add(entries[at : at + length], by_term[first:])
        at += length
    terms = columns.scattered_term[header[variable, SCATTER_START] : header[variable + 1, SCATTER_START]]
    scattered = entries[at:]
    for i in range(len(terms)):
        by_term[terms[i]] += scattered[i]


@inline_kernel
def gather_from_terms(columns: Columns, variable: int, by_term: Floats, entries: Floats) -> None:
    header, at = columns.header, 0
    for run in range(header[variable, RUN_START], header[variable + 1, RUN_START]):
        first, length = columns.runs[run, 0], columns.runs[run, 1]
        copy(by_term[first : first + length], entries[at:])
        at += length
    terms = columns.scattered_term[header[variable, SCATTER_START] : header[variable + 1, SCATTER_START]]
    scattered = entries[at:]
    for i in range(len(terms)):
        scattered[i] = by_term[terms[i]]


@inline_kernel
def divide_by_leaves(entries: Floats, leaves: Floats) -> None:
    for i in range(len(entries)):
        entries[i] /= leaves[i] if leaves[i] > FLOOR else FLOOR


@inner_kernel
def apply_values(columns: Columns, variables: Ints, values: Ints, term_value: Floats) -> None:
    """Multiply each term by its leaves at these values. A negative value is summed out, which gives 1."""
    for i in range(len(variables)):
        if values[i] >= 0:
            entries = plane(columns.header, columns.log_table, variables[i], values[i])
            add_to_terms(columns, variables[i], entries, term_value)
