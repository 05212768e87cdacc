"""Bayesian networks in the Bayesian Interchange Format, if they are trees or forests."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from maxspn_cli.errors import InputError, did_you_mean
from maxspn_cli.formats.fields import Place, linear_weight, quoted, whole_number
from maxspn_cli.formats.models.bn2spn import Table, bn_to_spn
from maxspn_cli.formats.naming import NameIndex
from maxspn_cli.formats.text import FilePath
from maxspn_cli.limits import MAX_ARCS, MAX_CARDINALITY
from maxspn_cli.network.graph import Graph, Names

# Commas and bars are white space in BIF. A property holds free text up to its semicolon.
_TOKEN = re.compile(
    r"""(?P<skipped> //[^\n]*+ | /\*(?s:.*?)(?:\*/|\Z) | (?m:^[ \t]*+\#[^\n]*+) )
      | (?P<property> (?i:property)\s (?:"[^"\n]*+"|[^;{}]){0,10000}+; )
      | "[^"\n]*+" | [{}()\[\];] | (?:[^\s{}()\[\];,|"/]++|/(?![/*]))++ | " """,
    re.VERBOSE,
)
_PUNCTUATION = frozenset('{}()[];"')
_ROUNDING, _MOST_ROUNDING = 0.005, 0.05  # how far from 1 a row may sum: for each entry, and in all


@dataclass(frozen=True)
class _Block:
    """KEYWORD HEADING { STATEMENT; ... }, with the line of each statement."""

    line: int
    keyword: str
    heading: list[str]
    statements: list[tuple[int, list[str]]]


def parse(data: bytes, path: FilePath) -> Graph:
    values: dict[str, tuple[str, ...]] = {}
    declared_on: list[int] = []
    probabilities: list[_Block] = []
    for block in _blocks(data.decode(), path):
        with Place(path, block.line):
            if block.keyword == "probability":
                probabilities.append(block)
            elif block.keyword == "variable":
                name = " ".join(_words(block.heading))
                if name in values:
                    raise InputError(f"variable {quoted(name)} is declared twice")
                values[name] = _values(name, block, path)
                declared_on.append(block.line)
    if not values:
        raise InputError("the network has no variables; is the file cut short?", path)
    names = Names(tuple(values), tuple(values.values()))
    tables = _tables(probabilities, names, path)
    for variable, name in enumerate(names.variables):
        if variable not in tables:
            cause = f"variable {quoted(name)} has no probability block; is the file cut short?"
            raise InputError(cause, path, declared_on[variable])
    return bn_to_spn([tables[variable] for variable in range(len(values))], names, path)


def _blocks(text: str, path: FilePath) -> Iterator[_Block]:
    line, counted, depth, first_line = 1, 0, 0, 1
    tokens: list[str] = []
    block = _Block(0, "", [], [])
    for match in _TOKEN.finditer(text):
        if match.lastgroup == "skipped" or (match.lastgroup == "property" and depth):
            continue
        token = match[0]
        line += text.count("\n", counted, match.start())
        counted = match.start()
        if not tokens:
            first_line = line
        if depth == 0:
            if not tokens and token.lower() not in ("network", "variable", "probability", ";"):
                raise InputError(f"expected 'variable' or 'probability', not {quoted(token)}", path, line)
            if token == "{":
                block, tokens, depth = _Block(first_line, tokens[0].lower(), tokens[1:], []), [], 1
            elif token != ";":
                tokens.append(token)
        elif depth == 1 and token in (";", "}"):
            if tokens:
                block.statements.append((first_line, tokens))
            tokens = []
            if token == "}":
                depth = 0
                yield block
        else:
            depth += (token == "{") - (token == "}")
            if depth > 2:
                raise InputError("a '}' is missing before this line", path, line)
            tokens.append(token)
    if depth or tokens:
        raise InputError("the file is cut short: it ends inside a block", path, line)


def _words(tokens: list[str]) -> list[str]:
    for token in tokens:
        if token in _PUNCTUATION:
            raise InputError(f"unexpected {quoted(token)}; is a ';' or a bracket missing before it?")
    return [token.strip('"') for token in tokens]


def _values(name: str, block: _Block, path: FilePath) -> tuple[str, ...]:
    line, tokens = block.statements[0] if block.statements else (block.line, [])
    with Place(path, line):
        lowered = [token.lower() for token in tokens[:2]]
        if lowered[:1] == ["type"] and lowered[1:] in (["continuous"], ["real"], ["gaussian"]):
            raise InputError(
                f"variable {quoted(name)} is continuous; only finitely many values are supported"
            )
        frame = [*lowered, *tokens[2:3], *tokens[4:6], *tokens[-1:]]
        if frame != ["type", "discrete", "[", "]", "{", "}"] or len(block.statements) > 1:
            raise InputError(
                f"variable {quoted(name)} needs one line 'type discrete [ N ] {{ VALUE, ... }};'"
            )
        count, values = whole_number(tokens[3], "the number of values", 1), _words(tokens[6:-1])
        if count > MAX_CARDINALITY:
            raise InputError(f"the cardinality {count:,} is over the limit of {MAX_CARDINALITY:,}")
        if count != len(values):
            raise InputError(f"variable {quoted(name)} declares {count} values but lists {len(values)}")
        if len(set(values)) < count:
            raise InputError(f"variable {quoted(name)} lists a value twice")
        return tuple(values)


def _tables(blocks: list[_Block], names: Names, path: FilePath) -> dict[int, Table]:
    index = NameIndex(names.variables)
    tables: dict[int, Table] = {}
    entries = 0
    for block in blocks:
        with Place(path, block.line):
            heading = block.heading
            if len(heading) < 3 or heading[0] != "(" or heading[-1] != ")":
                raise InputError("expected 'probability ( VARIABLE | PARENT ) {'")
            family = _words(heading[1:-1])
            name = quoted(family[0])
            if len(family) > 2:
                raise InputError(
                    f"variable {name} has {len(family) - 1} parents ({', '.join(map(quoted, family[1:6]))}); "
                    "only trees and forests, with one parent at most, can be converted"
                )
            variable, *parents = (_declared(word, index, names) for word in family)
            if variable in tables:
                raise InputError(
                    f"variable {name} has a probability block on line {tables[variable].line} too"
                )
            parent = parents[0] if parents else None
            conditions = () if parent is None else names.values[parent]
            entries += len(names.values[variable]) * max(len(conditions), 1)  # 'default' can stand for many
            if entries > MAX_ARCS:
                raise InputError(f"the number of arcs is over the limit of {MAX_ARCS:,}")
            rows = _rows(block, name, len(names.values[variable]), conditions, path)
            tables[variable] = Table(parent, rows, block.line)
    return tables


def _declared(word: str, index: NameIndex, names: Names) -> int:
    if (variable := index.find(word)) is None:
        raise InputError(
            f"variable {quoted(word)} is missing a declaration{did_you_mean(word, names.variables)}"
        )
    return variable


def _rows(
    block: _Block, name: str, width: int, conditions: tuple[str, ...], path: FilePath
) -> list[list[float]]:
    """A row of log probabilities for each value of the parent."""
    height, index = max(len(conditions), 1), NameIndex(conditions)
    rows: dict[int | None, list[float]] = {}  # None holds the default
    for line, tokens in block.statements:
        with Place(path, line):
            given: dict[int | None, list[float]]
            if tokens[0].lower() == "table":
                given = dict(enumerate(_whole_table(_logs(tokens[1:], width * height, name), width, height)))
            elif tokens[0].lower() == "default":
                given = {None: _logs(tokens[1:], width, name)}
            elif tokens[:2] == ["(", ")"] and not conditions:
                given = {0: _logs(tokens[2:], width, name)}
            elif tokens[0] == "(" and tokens[2:3] == [")"]:
                if (condition := index.find(tokens[1].strip('"'))) is None:
                    raise InputError(f"{quoted(tokens[1])} is not a value of a parent of {name}")
                given = {condition: _logs(tokens[3:], width, name)}
            else:
                raise InputError("expected 'table P, ...;', '( PARENT_VALUE ) P, ...;' or 'default P, ...;'")
            if not given.keys().isdisjoint(rows.keys()):
                raise InputError(f"a row of the table of {name} is given twice")
            for row in given.values():
                if not _is_distribution(row):
                    raise InputError(f"the probabilities of {name} sum to {_total(row):.6g}, not 1")
            rows |= given
    for condition in range(height):
        if condition not in rows and None not in rows:
            where = f" for the parent's value {quoted(conditions[condition])}" if conditions else ""
            raise InputError(f"the probabilities of {name}{where} are missing")
    return [rows.get(condition) or rows[None] for condition in range(height)]


def _logs(tokens: list[str], count: int, name: str) -> list[float]:
    logs = list(map(linear_weight, _words(tokens)))
    if len(logs) != count:
        raise InputError(f"expected {count} probabilities of {name}, but found {len(logs)}")
    return logs


def _whole_table(logs: list[float], width: int, height: int) -> list[list[float]]:
    """In BIF the parent's value changes fastest. Some writers do the opposite, which the sums give away."""
    standard = [logs[condition::height] for condition in range(height)]
    opposite = [logs[condition * width : (condition + 1) * width] for condition in range(height)]
    misfit = [
        max(abs(_total(row) - 1) if _total(row) else 0 for row in rows) for rows in (standard, opposite)
    ]
    return opposite if misfit[0] > 2 * misfit[1] + 1e-3 else standard


def _total(row: list[float]) -> float:
    return sum(map(math.exp, row))


def _is_distribution(row: list[float]) -> bool:
    """Allows for rounding, and for the zeros that some learners give under a parent value they never saw."""
    total = _total(row)
    return total == 0 or abs(total - 1) <= min(_ROUNDING * len(row), _MOST_ROUNDING) + 1e-9
