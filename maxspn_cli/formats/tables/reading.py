"""Tables of discrete data: the benchmark's .data files and ordinary CSVs."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError, did_you_mean
from maxspn_cli.formats.fields import quoted
from maxspn_cli.formats.tables.cells import Cells, Notify, read_cells
from maxspn_cli.formats.tables.coding import Column, code_variable
from maxspn_cli.formats.tables.header import has_header, has_header_beside, split_header
from maxspn_cli.formats.text import FilePath
from maxspn_cli.network.graph import Names


@dataclass(frozen=True, eq=False)
class Data:
    tables: list[Ints]  # uint16[rows, variables], one a file
    cardinalities: Ints
    names: Names | None  # None where there is no header and every value is its own number


def _print_note(note: str) -> None:
    print(f"maxspn: {note}", file=sys.stderr)


def read_data(
    paths: Sequence[FilePath],
    *,
    header: bool | None = None,
    ignore: Sequence[str] = (),
    match_case: bool = False,
    notify: Notify = _print_note,
) -> Data:
    """Read a training file, and code any further files as it is coded.

    `header` says whether the first file has one; by default that is detected. `ignore` lists columns to
    leave out, by name or by number from 0. `notify` hears of each judgement that was made.
    """
    cells = read_cells(paths[0], notify)
    names, cells = split_header(cells, has_header(cells) if header is None else header, notify)
    width = cells.codes.shape[1]
    files = [(cells, list(range(width)))]
    for path in paths[1:]:
        other = read_cells(path, notify)
        other_names, other = split_header(other, has_header_beside(other, cells, names), notify)
        files.append((other, _matching_columns(names, cells, other_names, other)))

    ignored = {_find_column(word, names, cells) for word in ignore}
    kept = [column for column in range(width) if column not in ignored]
    if not kept:
        raise InputError("every column is ignored", paths[0])
    tables = [np.empty((len(kept), len(file.codes)), np.uint16) for file, _ in files]
    value_names = []
    for variable, column in enumerate(kept):
        title = f"column {quoted(names[column])}" if names and names[column] else f"column {column} (from 0)"
        columns = [Column(file, places[column], title) for file, places in files]
        values, coded = code_variable(columns, match_case, notify)
        value_names.append(values)
        for table, entries in zip(tables, coded, strict=True):
            table[variable] = entries

    variables = tuple((names and names[column]) or str(variable) for variable, column in enumerate(kept))
    named = names is not None or any(values != tuple(map(str, range(len(values)))) for values in value_names)
    return Data(
        tables=[np.ascontiguousarray(table.T) for table in tables],
        cardinalities=np.array(list(map(len, value_names)), np.int64),
        names=Names(variables, tuple(value_names)) if named else None,
    )


def _matching_columns(
    names: list[str] | None, cells: Cells, other_names: list[str] | None, other: Cells
) -> list[int]:
    """Where the other file keeps each column of the first: by name if both have names, else in place."""
    width, other_width = cells.codes.shape[1], other.codes.shape[1]
    if width != other_width:
        cause = f"this file has {other_width} columns, but {cells.path} has {width}"
        raise InputError(cause, other.path, int(other.lines[0]))
    if names is None or other_names is None or names == other_names:
        return list(range(width))
    places = {name.casefold(): place for place, name in enumerate(other_names)}
    places |= {name: place for place, name in enumerate(other_names)}
    matched: dict[int, None] = {}
    for name in names:
        place = places.get(name, places.get(name.casefold()))
        if place is None or place in matched:
            cause = f"the header lacks the column {quoted(name)} of {cells.path}"
            raise InputError(cause, other.path, int(other.lines[0]) - 1)
        matched[place] = None
    return list(matched)


def _find_column(word: str, names: list[str] | None, cells: Cells) -> int:
    known = names or []
    for spellings, wanted in (known, word), ([name.casefold() for name in known], word.casefold()):
        if wanted in spellings:
            return spellings.index(wanted)
    if word.isdecimal() and len(word) < 10 and int(word) < cells.codes.shape[1]:
        return int(word)
    hint = did_you_mean(word, known) or f"; the columns are numbered 0 to {cells.codes.shape[1] - 1}"
    raise InputError(f"no column {quoted(word)} to ignore{hint}", cells.path)
