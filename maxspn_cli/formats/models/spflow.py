"""SPFlow's equation text: one expression of weighted sums, products and leaves, read without recursion."""

import itertools
import math
import os
import re
import sys
from dataclasses import dataclass, field

import numpy as np

from maxspn_cli.errors import InputError
from maxspn_cli.formats.fields import Place, linear_weight, quoted, unknown_node, whole_number
from maxspn_cli.formats.models.builder import Builder
from maxspn_cli.formats.text import FilePath
from maxspn_cli.limits import MAX_NESTING
from maxspn_cli.network.graph import Graph, Names

_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*)
      | (?P<leaf>[A-Za-z]\w*+) \s*+
        \( (?P<variable>[^|()]*+) (?: \| (?P<parameters>[^()]*+) )? (?P<closed>\))?
      | (?P<number>-?(?:[0-9.]++(?:[eE][-+]?[0-9]++)?|(?i:nan|inf)))
      | \w++ | \S""",
    re.VERBOSE,
)
_NUMPY_SCALAR = re.compile(r"np\.float\d\d\(([^()]*+)\)")
_NUMBERED = re.compile(r"[Vv]([0-9]+)")
_BLOCK = 2**20


@dataclass(slots=True)
class _Bracket:
    """A sum of terms being read. The unfinished term is a product of `factors` and perhaps a weight."""

    line: int
    terms: list[int] = field(default_factory=list)
    log_weights: list[float] = field(default_factory=list)
    factors: list[int] = field(default_factory=list)
    log_weight: float | None = None


def parse(data: bytes, path: FilePath) -> Graph:
    _check_nesting(data, path)
    return _Reader(path).read(_NUMPY_SCALAR.sub(r"\1", data.decode()))


def _check_nesting(data: bytes, path: FilePath) -> None:
    text, depth = np.frombuffer(data, np.uint8), 0
    for start in range(0, len(text), _BLOCK):
        block = text[start : start + _BLOCK]
        depths = depth + np.cumsum((block == ord("(")).astype(np.int64) - (block == ord(")")))
        if depths.max() > MAX_NESTING:
            line = data.count(b"\n", 0, start + int(np.argmax(depths > MAX_NESTING))) + 1
            raise InputError(f"the nesting of brackets is over the limit of {MAX_NESTING:,}", path, line)
        depth = depths[-1]


class _Reader:
    def __init__(self, path: FilePath):
        self._path, self._builder = path, Builder(path)
        self._ids = itertools.count()
        self._open = [_Bracket(1)]
        self._named: dict[str, int] | None = None  # only where some variable is not called V<number>
        self._cardinalities: dict[int, int] = {}

    def read(self, text: str) -> Graph:
        variables = (token["variable"].strip() for token in _TOKEN.finditer(text) if token["closed"])
        if not all(map(_NUMBERED.fullmatch, variables)):
            self._named = {}
        line, counted, wants_operand = 1, 0, True
        for token in _TOKEN.finditer(text):
            line += text.count("\n", counted, token.start())
            counted = token.start()
            if not token["comment"]:
                with Place(self._path, line):
                    wants_operand = (
                        self._operand(token, line) if wants_operand else self._operator(token, line)
                    )
        if wants_operand or len(self._open) > 1:
            raise InputError("the file is cut short: it ends inside the expression", self._path, line)
        with Place(self._path, line):
            root = self._close(line)
        graph = self._builder.finish(root, self._names())
        if graph.names is not None:
            note = "the variables are numbered as they first appear; 'maxspn info' lists them"
            print(f"maxspn: {os.fspath(self._path)}: {note}", file=sys.stderr)
        return graph

    def _operand(self, token: re.Match[str], line: int) -> bool:
        """Take a token where an operand is due, and say whether one still is."""
        bracket = self._open[-1]
        if token[0] == "(":
            self._open.append(_Bracket(line))
            return True
        if token["number"]:
            bracket.log_weight = (bracket.log_weight or 0.0) + linear_weight(token[0])
        elif token["leaf"]:
            bracket.factors.append(self._leaf(token, line))
        elif token.end() == len(token.string.rstrip()):
            raise InputError("the file is cut short: it ends inside the expression")
        else:
            raise InputError(f"expected a weight, a leaf or '(', not {quoted(token[0])}")
        return False

    def _operator(self, token: re.Match[str], line: int) -> bool:
        """Take a token after an operand, and say whether another operand is due."""
        if token[0] == "+":
            self._end_term(self._open[-1], line)
        elif token[0] == ")":
            if len(self._open) == 1:
                raise InputError("a ')' has no '(' to close")
            node = self._close(line)
            self._open[-1].factors.append(node)
            return False
        elif token[0].startswith("-"):
            raise InputError("a weight is negative: terms can only be added")
        elif token[0] != "*":
            raise InputError(f"expected '+', '*' or ')', not {quoted(token[0])}")
        return True

    def _end_term(self, bracket: _Bracket, line: int) -> None:
        if not bracket.factors:
            raise InputError("a weight multiplies nothing")
        term = bracket.factors[0]
        if len(bracket.factors) > 1:
            self._builder.add_product(term := next(self._ids), line, bracket.factors)
        bracket.terms.append(term)
        bracket.log_weights.append(bracket.log_weight or 0.0)
        bracket.factors, bracket.log_weight = [], None

    def _close(self, line: int) -> int:
        bracket = self._open.pop()
        is_sum = bool(bracket.terms) or bracket.log_weight is not None
        self._end_term(bracket, line)
        if not is_sum:
            return bracket.terms[0]
        self._builder.add_sum(node := next(self._ids), bracket.line, bracket.terms, bracket.log_weights)
        return node

    def _leaf(self, token: re.Match[str], line: int) -> int:
        kind = token["leaf"].lower()
        if kind not in ("bernoulli", "categorical"):
            raise unknown_node(token["leaf"], "Bernoulli or Categorical")
        if not token["closed"]:
            raise InputError("a leaf lacks its closing ')'; is the file cut short?")
        name = token["variable"].strip()
        shape = r"\s*+p\s*+=\s*+(\S++)\s*+" if kind == "bernoulli" else r"\s*+p\s*+=\s*+\[([^]]*+)\]\s*+"
        parameters = re.fullmatch(shape, token["parameters"] or "", re.I)
        fields = parameters[1].replace(",", " ").split() if parameters else []
        if not name or not fields or (kind == "bernoulli" and len(fields) > 1):
            example = "Bernoulli(V0|p=0.2)" if kind == "bernoulli" else "Categorical(V0|p=[0.3, 0.7])"
            raise InputError(f"expected a leaf such as {example}, not {quoted(token[0])}")
        logs = list(map(linear_weight, fields))
        if kind == "bernoulli":
            if (chance := float(fields[0])) > 1:
                raise InputError(f"p={chance} is over 1, so the weight of 0 is negative")
            logs.insert(0, math.log1p(-chance) if chance < 1 else -math.inf)
        if self._named is None:
            variable = whole_number(name[1:], "a variable")
        else:
            variable = self._named.setdefault(name, len(self._named))
        self._builder.add_leaf(node := next(self._ids), line, variable, logs)
        self._cardinalities[variable] = max(len(logs), self._cardinalities.get(variable, 0))
        return node

    def _names(self) -> Names | None:
        if self._named is None:
            return None
        values = (tuple(map(str, range(self._cardinalities[variable]))) for variable in self._named.values())
        return Names(tuple(self._named), tuple(values))
