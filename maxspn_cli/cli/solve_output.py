"""The three forms of `solve`'s output. Each yields whole lines as solutions arrive."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.network.graph import Names
from maxspn_cli.network.problem import HIDDEN, QUERY
from maxspn_cli.solutions import COLUMNS, Row, Solution

WIDTH = 100
INDENT = "    "


def csv_chunks(solutions: Iterable[Solution], names: Names | None) -> Iterator[str]:
    yield ",".join(COLUMNS) + "\n"
    for solution in solutions:
        lines = io.StringIO()
        writer = csv.DictWriter(lines, COLUMNS, lineterminator="\n")
        for row in solution.rows():
            values = [] if row.assignment is None else row.assignment.tolist()
            writer.writerow(vars(row) | {"assignment": " ".join(map(str, values))})
        yield lines.getvalue()


def json_chunks(solutions: Iterable[Solution], names: Names | None) -> Iterator[str]:
    """One array with an object a line; it is closed on Ctrl-C too, so that what came before still parses."""
    yield "["
    separator = "\n"
    try:
        for solution in solutions:
            for row in solution.rows():
                yield separator + json.dumps(_json_object(row, solution.problem, names), allow_nan=False)
                separator = ",\n"
    except KeyboardInterrupt:
        yield "\n]\n"
        raise
    yield "\n]\n"


def _json_object(row: Row, problem: Ints, names: Names | None) -> dict[str, Any]:
    fields = {
        column: None if isinstance(value, float) and not math.isfinite(value) else value
        for column, value in vars(row).items()
    }
    answered = row.assignment is not None
    return fields | {
        "assignment": None if row.assignment is None else row.assignment.tolist(),
        "query": np.flatnonzero(problem == QUERY).tolist(),
        "named_assignment": dict(named_values(row, problem, names)) if names and answered else None,
    }


def named_values(row: Row, problem: Ints, names: Names | None) -> list[tuple[str, str]]:
    """(variable, value) for each query variable: by name where the network has names, else by number."""
    if row.assignment is None:
        return []
    pairs = zip(np.flatnonzero(problem == QUERY).tolist(), row.assignment.tolist(), strict=True)
    if names is None:
        return [(str(variable), str(value)) for variable, value in pairs]
    return [(names.variables[variable], names.values[variable][value]) for variable, value in pairs]


def text_chunks(solutions: Iterable[Solution], names: Names | None) -> Iterator[str]:
    current = None
    for solution in solutions:
        if solution.index != current:
            yield ("" if current is None else "\n") + _problem_heading(solution) + "\n"
            current = solution.index
        yield "".join(line + "\n" for line in _solution_lines(solution, names))


def _problem_heading(solution: Solution) -> str:
    problem = solution.problem
    query, evidence, hidden = (
        int(mask.sum()) for mask in (problem == QUERY, problem >= 0, problem == HIDDEN)
    )
    return f"problem {solution.index}: {query:,} query, {evidence:,} evidence, {hidden:,} hidden"


def _solution_lines(solution: Solution, names: Names | None) -> Iterator[str]:
    answer, rows = solution.answer, solution.rows()
    spent = _duration(answer.seconds + solution.reduce_seconds)
    note = _status_note(rows[0])
    yield f"  {solution.solver}: {answer.status} in {spent}" + (f" ({note})" if note else "")
    for row in rows:
        if row.log_score is not None and row.log_probability is not None:
            rank = f"#{row.rank}  " if len(rows) > 1 else ""
            probability = format_probability(row.log_probability)
            yield f"{INDENT}{rank}P(q | e) = {probability}   log score = {row.log_score:.6f}"
            pairs = named_values(row, solution.problem, names)
            yield from _wrap([f"{variable}={value}" for variable, value in pairs])


def _status_note(row: Row) -> str:
    if row.status == "infeasible":
        return "the evidence has probability zero"
    if row.status == "error":
        return row.message
    if row.log_score is None:
        return "no assignment found"
    if row.status != "optimal" and row.upper_bound is not None:
        return f"no log score exceeds {row.upper_bound:.6f}"
    return ""


def _wrap(entries: list[str]) -> Iterator[str]:
    """Fill lines without breaking an entry, whose names may hold spaces."""
    line = ""
    for entry in entries:
        if line and len(INDENT + line + entry) + 2 > WIDTH:
            yield INDENT + line
            line = ""
        line += f"  {entry}" if line else entry
    if line:
        yield INDENT + line


def format_probability(log_probability: float) -> str:
    """Six significant digits, also far below the smallest float."""
    if log_probability > -700 or log_probability == -math.inf:
        return f"{math.exp(log_probability):.6g}"
    exponent, fraction = divmod(log_probability / math.log(10), 1)
    digits, carry = f"{10**fraction:.5e}".split("e")
    return f"{digits}e{int(exponent) + int(carry)}"


def _duration(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1e3:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 100 else f"{seconds:.0f} s"


FORMATS = {"text": text_chunks, "csv": csv_chunks, "json": json_chunks}
