"""Algorithm 4 of the paper, BN2SPN: a tree-shaped Bayesian network as a network of linear size."""

from dataclasses import dataclass

from maxspn_cli.errors import InputError
from maxspn_cli.formats.fields import quoted
from maxspn_cli.formats.models.builder import Builder
from maxspn_cli.formats.text import FilePath
from maxspn_cli.network.graph import Graph, Names


@dataclass(frozen=True)
class Table:
    """A variable's log probabilities: a row for each value of its parent, or one row if it has none."""

    parent: int | None
    rows: list[list[float]]
    line: int


def bn_to_spn(tables: list[Table], names: Names, path: FilePath) -> Graph:
    """Working from the leaves up takes the place of the paper's recursion and its cache M.

    A forest becomes the product of its trees.
    """
    children: list[list[int]] = [[] for _ in tables]
    for variable, table in enumerate(tables):
        if table.parent is not None:
            children[table.parent].append(variable)
    roots = [variable for variable, table in enumerate(tables) if table.parent is None]
    top_down = list(roots)
    for variable in top_down:
        top_down.extend(children[variable])
    if len(top_down) < len(tables):
        variable = _on_cycle(tables, set(top_down))
        cause = f"there is a cycle: variable {quoted(names.variables[variable])} is its own ancestor"
        raise InputError(cause, path, tables[variable].line)

    builder = Builder(path)
    for variable in reversed(top_down):
        line, values = tables[variable].line, range(len(names.values[variable]))
        built = [("product", variable, value) for value in values]  # BuildSPN(variable, value)
        for value in values:
            builder.add_indicator((variable, value), line, variable, value)
            sums = [("sum", child, value) for child in children[variable]]
            builder.add_product(built[value], line, [(variable, value), *sums])
        for parent_value, row in enumerate(tables[variable].rows):
            builder.add_sum(("sum", variable, parent_value), line, built, row)
    trees = [("sum", root, 0) for root in roots]
    if len(trees) == 1:
        return builder.finish(trees[0], names)
    builder.add_product("forest", tables[roots[0]].line, trees)
    return builder.finish("forest", names)


def _on_cycle(tables: list[Table], rooted: set[int]) -> int:
    variable = next(variable for variable in range(len(tables)) if variable not in rooted)
    met = set()
    while variable not in met:
        met.add(variable)
        parent = tables[variable].parent
        assert parent is not None
        variable = parent
    return variable
