"""Telling a data file's header and title from its rows."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from maxspn_cli.errors import InputError
from maxspn_cli.formats.data_cells import Cells, width_fault
from maxspn_cli.formats.fields import quoted

Notify = Callable[[str], object]

NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
MISSING = {"", "?", "*", "na", "n/a", "n.a.", "nan", "null", "<na>", "#n/a", "#null!", "\\n"}

_ROWS_LOOKED_AT = 5000


def split_header(
    cells: Cells, header: bool | None, notify: Notify, expected: Sequence[str] | None = None
) -> tuple[list[str] | None, Cells]:
    """The column names, if there are any, and the rows below. `expected` are another file's names."""
    first, line = cells.row(0), int(cells.lines[0])
    first[0] = first[0].removeprefix("# ")  # as numpy.savetxt writes a header
    if header is None:
        matches = expected is not None and sorted(map(str.casefold, first)) == sorted(
            map(str.casefold, expected)
        )
        header = matches or _looks_like_header(cells, first)
    _check_title(cells, header, notify)
    if not header:
        return None, cells
    if len(cells.codes) == 1:
        raise InputError("the file holds a header but no rows", cells.path, line)
    seen: dict[str, int] = {}
    for column, name in enumerate(first, 1):
        if name and seen.setdefault(name, column) != column:
            raise InputError(
                f"columns {seen[name]} and {column} are both named {quoted(name)}", cells.path, line
            )
    return first, cells.without_first_row()


def _key(word: str) -> str | float:
    return float(word) if NUMBER.fullmatch(word) else word.casefold()


def _looks_like_header(cells: Cells, first: list[str]) -> bool:
    """A header's words do not come again in their columns; a row's mostly do."""
    keys = list(map(_key, first))
    is_text = [isinstance(key, str) and key not in MISSING for key in keys]
    if len(cells.codes) == 1:
        return any(is_text)
    if not any(is_text) and len(set(keys)) < len(keys):
        return False
    body = cells.codes[1 : _ROWS_LOOKED_AT + 1]
    below = [{_key(cells.words[code]) for code in np.unique(column).tolist()} for column in body.T]
    recurring = sum(key in column for key, column in zip(keys, below, strict=True))
    numeric = [all(isinstance(key, float) or key in MISSING for key in column) for column in below]
    over_numbers = [text for text, number in zip(is_text, numeric, strict=True) if number]
    has_repeats = any(2 * len(column) <= len(body) for column in below)

    if not any(is_text):
        labels = keys[1:] if first[0] == "" else keys  # pandas leaves its index unnamed
        counts_columns = labels in (list(range(len(labels))), list(range(1, len(labels) + 1)))
        if counts_columns and len(labels) > 2 and keys[-1] not in below[-1]:
            return True
        if recurring or not has_repeats or any(key in MISSING for key in keys):
            return False
    elif (over_numbers and all(over_numbers)) or (not recurring and (has_repeats or any(over_numbers))):
        return 2 * recurring <= len(keys)
    elif 2 * recurring >= len(keys):
        return False
    cause = (
        "cannot tell whether this line names the columns or is a row of data; give --header or --no-header"
    )
    raise InputError(cause, cells.path, int(cells.lines[0]))


def _check_title(cells: Cells, header: bool, notify: Notify) -> None:
    """Lines above the table are skipped only where they cannot be damaged rows, or a damaged header."""
    if not cells.above:
        return
    first_column = {cells.words[code].casefold() for code in np.unique(cells.codes[:, 0]).tolist()}
    for line, fields in cells.above:
        words = [field for field in fields if field]
        is_prose = (
            len(words) == 1 and isinstance(_key(words[0]), str) and words[0].casefold() not in first_column
        )
        if not (header or is_prose or words[0].startswith("#")):
            if len(fields) == cells.codes.shape[1]:
                raise InputError(
                    "this row has missing values; fill them in or remove the row", cells.path, line
                )
            raise width_fault(cells.path, (line, fields), cells.codes.shape[1])
        notify(f"{cells.path}, line {line}: skipped as a title: {quoted(words[0])}")
