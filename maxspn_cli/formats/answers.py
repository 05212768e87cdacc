"""Answers made elsewhere: for each problem, a line with a value for each of its query variables."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.formats.fields import Place
from maxspn_cli.formats.naming import Vocabulary, split_list
from maxspn_cli.formats.text import FilePath, read_text
from maxspn_cli.network.graph import Graph
from maxspn_cli.network.problem import QUERY

Line = tuple[int, str]

_COLUMN = "assignment"
_NO_ANSWER = ("", "-")
_ENCLOSED = re.compile(r'"([^"]*)"|\[(.*)\]|\((.*)\)')
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")


def read_answers(path: FilePath, problems: Ints, graph: Graph) -> list[Ints | None]:
    """None stands for a problem that has no answer."""
    lines = _answer_lines(read_text(path), len(problems), path)
    words, answers = Vocabulary(graph), []
    for index, ((line, content), problem) in enumerate(zip(lines, problems, strict=False)):
        with Place(path, line):
            answers.append(_parse(content, index, problem, words))
    if len(lines) > len(problems):
        cause = f"there are more answers than the {len(problems):,} problem(s)"
        raise InputError(cause, path, next(line for line, content in lines[len(problems) :] if content))
    if len(lines) < len(problems):
        cause = f"the file ends after {len(lines):,} of {len(problems):,} answers; write - for a missing one"
        raise InputError(cause, path, lines[-1][0] + 1 if lines else 1)
    return answers


def check_answers(answers: Iterable[Any], problems: Ints, graph: Graph) -> list[Ints | None]:
    """As `read_answers`, for Python values: each a sequence of values, a line of text, or None."""
    if not isinstance(answers, Iterable):
        raise InputError("answers must be a file, or a list with an answer for each problem")
    listed = list(answers)
    if len(problems) == 1 < len(listed) and all(map(np.isscalar, listed)):
        listed = [listed]
    if len(listed) != len(problems):
        raise InputError(f"there are {len(listed):,} answer(s) for {len(problems):,} problem(s)")
    words, checked = Vocabulary(graph), []
    for index, (answer, problem) in enumerate(zip(listed, problems, strict=True)):
        try:
            checked.append(_parse(_as_text(answer), index, problem, words))
        except InputError as error:
            raise InputError(f"answer {index}: {error.cause}") from None
    return checked


def _as_text(answer: Any) -> str | list[str]:
    if answer is None or (isinstance(answer, float) and math.isnan(answer)):
        return ""
    if isinstance(answer, str):
        return answer
    values = np.asarray(answer, object).ravel().tolist()
    return [str(int(value) if isinstance(value, bool | np.bool_) else value) for value in values]


def _parse(answer: str | Sequence[str], index: int, problem: Ints, words: Vocabulary) -> Ints | None:
    """A line, or its entries. A number is a value's number, as `solve` writes it; a word is a name."""
    query = np.flatnonzero(problem == QUERY).tolist()
    entries = _entries(answer, len(query)) if isinstance(answer, str) else answer
    if query and not entries:
        return None
    if len(entries) != len(query):
        hint = "; give only the query variables' values" if len(entries) == len(problem) else ""
        cause = (
            f"the answer has {len(entries)} value(s), but problem {index} has {len(query)} query variable(s)"
        )
        raise InputError(cause + hint)
    values = [
        words.numbered_value(variable, entry) if _NUMBER.fullmatch(entry) else words.value(variable, entry)
        for variable, entry in zip(query, entries, strict=True)
    ]
    return np.array(values, np.int32)


def _answer_lines(text: str, count: int, path: FilePath) -> list[Line]:
    """A blank line is a missing answer, as in `solve`'s column, unless there are enough without it."""
    lines = [
        (line, content.strip())
        for line, content in enumerate(text.removesuffix("\n").split("\n") if text else [], start=1)
        if not content.lstrip().startswith("#")
    ]
    if lines and _COLUMN in (header := split_list(lines[0][1].lower())):
        lines = lines[1:] if len(header) == 1 else _column(lines[1:], header.index(_COLUMN), path)
    if len(filled := [entry for entry in lines if entry[1]]) >= count:
        return filled
    while len(lines) > count and not lines[-1][1]:
        lines.pop()
    return lines


def _column(rows: list[Line], column: int, path: FilePath) -> list[Line]:
    cells = [(line, split_list(content)) for line, content in rows if content]
    for line, fields in cells:
        if len(fields) <= column:
            raise InputError(f"this row ends before the column '{_COLUMN}'", path, line)
    return [(line, fields[column] or "-") for line, fields in cells]


def _entries(content: str, count: int) -> list[str]:
    content = content.partition("#")[0].strip()
    while enclosed := _ENCLOSED.fullmatch(content):
        content = enclosed[enclosed.lastindex or 0].strip()
    if content in _NO_ANSWER:
        return []
    for delimiter in ",;":
        if delimiter in content:
            return split_list(content.removesuffix(delimiter), delimiter)
    # One name may hold a space.
    return [content] if count == 1 and not _NUMBER.match(content) else content.split()
