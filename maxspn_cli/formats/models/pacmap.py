"""PAC-MAP's text format: the kind of node first, then its id; 0-based, linear weights, root last."""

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


def parse(data: bytes, path: FilePath) -> Graph:
    builder = Builder(path)
    line = node = 0
    for line, content in numbered_lines(data.decode()):
        with Place(path, line):
            node = _add_node(builder, line, *content.split())
    builder.check_links()
    # Any prefix of such a file is a network too. But a whole one ends with node 0, or leaves no node unused.
    unused = [other for other in builder.parentless() if other != node]
    if node != 0 and unused:
        cause = f"the file seems cut short: the root comes last, but {unused[0]} is not under {node}"
        raise InputError(cause, path, line)
    return builder.finish(node)


def _add_node(builder: Builder, line: int, kind: str, *rest: str) -> int:
    if kind.lower() not in ("+", "*", "indicator", "l"):
        raise unknown_node(kind, "'+', '*', 'indicator' or 'l'")
    expect(len(rest) > 1, f"{kind} ID ...")
    node, fields = whole_number(rest[0], "a node's id"), list(rest[1:])
    if kind == "+":
        expect(len(fields) % 2 == 0, "+ ID CHILD WEIGHT CHILD WEIGHT ...")
        builder.add_sum(node, line, node_ids(fields[::2]), list(map(linear_weight, fields[1::2])))
    elif kind == "*":
        builder.add_product(node, line, node_ids(fields))
    else:
        expect(len(fields) == 2, f"{kind} ID VARIABLE VALUE")
        builder.add_indicator(
            node, line, whole_number(fields[0], "a variable"), whole_number(fields[1], "a value")
        )
    return node
