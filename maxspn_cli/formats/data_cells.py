"""Cutting a data file into a rectangle of cells: its delimiter, its title, and its empty rows."""

import csv
import io
import itertools
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.formats.text import FilePath, read_bytes

MAX_DATA_BYTES = 2**29

_DELIMITERS = "\t;,|"  # a tie goes to the earlier, since a comma can also be a decimal mark
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.I)
_SAMPLE = 200
_TITLE_LINES = 20

Row = tuple[int, list[str]]  # line, fields


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell [r, c] reads words[codes[r, c]], and stands on line lines[r] of the file."""

    path: FilePath
    words: list[str]
    codes: Ints
    lines: Ints
    above: list[Row]  # leading lines that do not have the table's shape

    def row(self, index: int) -> list[str]:
        return [self.words[code] for code in self.codes[index].tolist()]

    def without_first_row(self) -> "Cells":
        return Cells(self.path, self.words, self.codes[1:], self.lines[1:], self.above)


def read_cells(path: FilePath) -> Cells:
    data = read_bytes(path, MAX_DATA_BYTES)
    return _plain_digits(data, path) or _any_table(data.decode(), path)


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


def _any_table(text: str, path: FilePath) -> Cells:
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    rows = _rows(io.StringIO(text), delimiter, path)
    sample = list(itertools.islice(rows, _SAMPLE))
    if not sample:
        raise InputError("the file holds no data", path)
    # Reversed, so that of two equally common widths the later wins: titles come first.
    width = Counter(len(fields) for _, fields in reversed(sample)).most_common(1)[0][0]
    filled = max((_filled(fields) for _, fields in sample if len(fields) == width), default=0)

    def fits(fields: list[str]) -> bool:
        return len(fields) == width or filled <= len(fields) < width or not any(fields[width:] or "x")

    def is_title(row: Row) -> bool:
        return not fits(row[1]) or sum(map(bool, row[1])) == 1 < filled - 1 or _filled(row[1]) == 1 < filled

    above = list(itertools.takewhile(is_title, sample[: min(_TITLE_LINES, len(sample) - 1)]))
    numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
    codes, lines = array("I"), array("I")
    for line, fields in itertools.chain(sample[len(above) :], rows):
        if len(fields) != width:
            if fields[0].startswith("#"):
                continue
            if not fits(fields):
                raise width_fault(path, (line, fields), width)
            fields = (fields + [""] * width)[:width]
        codes.extend(map(numbers.__getitem__, fields))
        lines.append(line)
    table = np.array(codes, np.uint32).reshape(-1, width)
    if "" in numbers:
        table = table[:, (table != numbers[""]).any(axis=0)]
    words = [" ".join(word.split()) for word in numbers]
    if delimiter != ",":
        words = [re.sub(r"^([-+]?\d+),(\d\d?|\d{4,}|\d+[eE][-+]?\d+)$", r"\1.\2", word) for word in words]
    return Cells(path, words, table, np.array(lines), above)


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
    filled = (line for line in io.StringIO(text) if line.strip(_DELIMITERS + " \n"))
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
