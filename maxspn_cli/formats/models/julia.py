"""The text format of SumProductNetworks.jl: the id first; 1-based, linear weights, any order, root 1."""

from maxspn_cli.errors import InputError
from maxspn_cli.formats.fields import (
    Place,
    expect,
    linear_weight,
    node_ids,
    numbered_lines,
    unknown_node,
    whole_number,
)
from maxspn_cli.formats.models.builder import Builder
from maxspn_cli.formats.text import FilePath
from maxspn_cli.network.graph import Graph

_ROOT = 1


def parse(data: bytes, path: FilePath) -> Graph:
    builder = Builder(path)
    for line, content in numbered_lines(data.decode()):
        with Place(path, line):
            fields = content.split()
            expect(len(fields) > 2, "ID KIND ...")
            _add_node(builder, line, whole_number(fields[0], "a node's id", _ROOT), fields[1], fields[2:])
    if _ROOT not in builder:
        raise InputError("the root, node 1, is missing; is the file cut short?", path)
    builder.check_links()
    if _ROOT not in builder.parentless():
        raise InputError("node 1 must be the root, but it has a parent", path, builder.line_of(_ROOT))
    return builder.finish(_ROOT)


def _add_node(builder: Builder, line: int, node: int, kind: str, fields: list[str]) -> None:
    if kind == "+":
        expect(len(fields) % 2 == 0, "ID + CHILD WEIGHT CHILD WEIGHT ...")
        builder.add_sum(node, line, node_ids(fields[::2]), list(map(linear_weight, fields[1::2])))
    elif kind == "*":
        builder.add_product(node, line, node_ids(fields))
    elif kind.lower() in ("categorical", "c"):
        expect(len(fields) > 1, f"ID {kind} VARIABLE P1 P2 ...")
        variable = whole_number(fields[0], "a variable", 1) - 1
        builder.add_leaf(node, line, variable, list(map(linear_weight, fields[1:])))
    elif kind.lower() in ("indicator", "i"):
        expect(len(fields) == 2, f"ID {kind} VARIABLE VALUE")
        variable, value = whole_number(fields[0], "a variable", 1), whole_number(fields[1], "a value", 1)
        builder.add_indicator(node, line, variable - 1, value - 1)
    else:
        raise unknown_node(kind, "'+', '*', 'categorical' or 'indicator'")
