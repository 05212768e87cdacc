"""Cutting a data file into a rectangle of cells: its delimiter, its title, and its empty rows."""

import csv
import itertools
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.formats.text import FilePath, read_bytes

MAX_DATA_BYTES = 2**29

_DELIMITERS = "\t;,|"  # a tie goes to the earlier, since a comma can also be a decimal mark
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.I)
_DECIMAL_COMMA = re.compile(r"^([-+]?\d+),(\d\d?|\d{4,}|\d+[eE][-+]?\d+)$")  # but 1,000 is unclear
_SAMPLE = 200
_TITLE_LINES = 20

Notify = Callable[[str], object]
Row = tuple[int, list[str]]  # line, fields


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell [r, c] reads words[codes[r, c]], and stands on line lines[r] of the file."""

    path: FilePath
    words: list[str]
    codes: Ints
    lines: Ints
    above: list[Row]  # leading lines that do not have the table's shape


def read_cells(path: FilePath, notify: Notify) -> Cells:
    data = read_bytes(path, MAX_DATA_BYTES)
    return _plain_digits(data, path) or _any_table(data.decode(), path, notify)


def width_fault(path: FilePath, row: Row, width: int) -> InputError:
    count = len(row[1])
    hint = "; a value is missing, or the file is cut short" if count < width else ""
    cause = f"this row has {count} {'field' if count == 1 else 'fields'}, but the table has {width}{hint}"
    return InputError(cause, path, row[0])


def _plain_digits(data: bytes, path: FilePath) -> Cells | None:
    """The benchmark's form, single digits between commas, needs no parsing."""
    length = data.find(b"\n") + 1
    if length < 2 or length % 2 or len(data) % length:
        return None
    grid = np.frombuffer(data, np.uint8).reshape(-1, length)
    digits = grid[:, ::2] - np.uint8(ord("0"))
    if digits.max() > 9 or (grid[:, 1:-1:2] != ord(",")).any() or (grid[:, -1] != ord("\n")).any():
        return None
    return Cells(path, list("0123456789"), digits, np.arange(1, len(grid) + 1), [])


def _any_table(text: str, path: FilePath, notify: Notify) -> Cells:
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    rows = _rows(_lines(text), delimiter, path)
    sample = list(itertools.islice(rows, _SAMPLE))
    if not sample:
        raise InputError("the file holds no data", path)
    # Reversed, so that of two equally common widths the later wins: titles come first.
    width = Counter(len(fields) for _, fields in reversed(sample)).most_common(1)[0][0]
    filled = max(_filled(fields) for _, fields in sample if len(fields) == width)

    def fits(fields: list[str]) -> bool:
        return len(fields) >= filled and _filled(fields) <= width

    def is_title(row: Row) -> bool:
        return not fits(row[1]) or _filled(row[1]) == 1 < filled or sum(map(bool, row[1])) == 1 < filled - 1

    above = list(itertools.takewhile(is_title, sample[: min(_TITLE_LINES, len(sample) - 1)]))
    del sample[: len(above)]
    if above and len(above[-1][1]) == width - 1 > 1 and [row[0] for _, row in sample[:3]] == ["1", "2", "3"]:
        line, names = above.pop()  # R numbers the rows, and leaves their column out of the header
        sample.insert(0, (line, ["", *names]))

    numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
    codes, lines = array("I"), array("I")
    for line, fields in itertools.chain(sample, rows):
        if len(fields) != width:
            if fields[0].startswith("#") and lines:
                continue
            if not fits(fields):
                raise width_fault(path, (line, fields), width)
            fields = (fields + [""] * width)[:width]
        codes.extend(map(numbers.__getitem__, fields))
        lines.append(line)
    table = np.frombuffer(codes, np.uint32).reshape(-1, width)
    if "" in numbers and not (used := (table != numbers[""]).any(axis=0)).all():
        notify(f"{path}: skipped {np.count_nonzero(~used)} of {width} columns that had no name and no values")
        table = table[:, used]
    words = [" ".join(word.split()) for word in numbers]
    if delimiter != ",":
        words = [_DECIMAL_COMMA.sub(r"\1.\2", word) for word in words]
    return Cells(path, words, table, np.array(lines), above)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _filled(fields: list[str]) -> int:
    """The number of fields, less the empty ones at the end."""
    count = len(fields)
    while count and not fields[count - 1]:
        count -= 1
    return count


def _rows(lines: Iterable[str], delimiter: str, path: FilePath) -> Iterator[Row]:
    """The rows that hold anything, with their fields trimmed."""
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    # The line after the last shows whether a quote was left open.
    reader = csv.reader(itertools.chain(lines, ["\x01"]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            if fields and fields[-1].endswith("\x01"):
                if fields != ["\x01"]:
                    raise InputError("a quotation mark is never closed; is the file cut short?", path, line)
                return
            if any(fields := list(map(str.strip, fields))):
                yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"cannot split this row, perhaps for an open quotation mark: {error}", path, line
        ) from None


def _delimiter(text: str) -> str:
    """The mark that splits the most lines into the same number of fields; failing that, white space."""
    filled = (line for line in _lines(text) if line.strip(_DELIMITERS + " \n"))
    sample = [re.sub(r'"[^"]*"', "x", line).strip() for line in itertools.islice(filled, _SAMPLE)]
    # A tab beside another mark is padding.
    padded = [re.sub(r"\t*([,;|])\t*", r"\1", line) for line in sample]

    def agreement(mark: str, lines: list[str]) -> int:
        counts = Counter(line.rstrip(mark).count(mark) for line in lines)
        return max((lines_with for count, lines_with in counts.items() if count), default=0)

    best = max(_DELIMITERS, key=lambda mark: agreement(mark, padded))
    if 2 * sum(best in line for line in padded) >= len(sample):
        return best
    spaced = [" ".join(line.split()) for line in sample]
    return " " if 2 * agreement(" ", spaced) > len(sample) else ","
