"""`maxspn solve`: the most probable assignment of the query variables."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from maxspn_cli.errors import InputError

if TYPE_CHECKING:
    from maxspn_cli.arrays import Ints
    from maxspn_cli.network.graph import Graph
    from maxspn_cli.solutions import Solution

INTERRUPTED = 130  # what a shell reports for Ctrl-C

EXAMPLES = """\b
Examples:
  maxspn solve nltcs --map 0,1,2 --evidence 5=1,6=0
  maxspn solve net.spn --query '?,*,1' --top 3
  maxspn solve plants --problems problems.txt --solver bt --solver bnb --format csv
"""


@click.command(epilog=EXAMPLES)
@click.argument("network")
@click.option(
    "--query", metavar="LINE", help="One problem: ? query, * hidden, or a value, for each variable."
)
@click.option("--map", "map_text", metavar="VAR,...", help="The query variables, by name or number.")
@click.option("--evidence", metavar="VAR=VALUE,...", help="The observed values, by name or number.")
@click.option("--problems", metavar="FILE", type=Path, help="Problems, one a line, or a .query file.")
@click.option(
    "--evidence-file", metavar="FILE", type=Path, help="The .evid file that goes with a .query file."
)
@click.option(
    "--solver",
    "solver_names",
    metavar="NAME",
    multiple=True,
    default=["bnb"],
    show_default=True,
    help="bnb, bt, ng, amap, bsK, kbtK, mc, fc, fc+o or fc+o+s. Repeat it to compare solvers.",
)
@click.option("--timeout", metavar="S", default=600.0, help="Seconds a solver and problem.  [default: 600]")
@click.option("--gap", metavar="FACTOR", default=1.0, help="Stop bnb once within this factor of the optimum.")
@click.option("--top", metavar="K", default=1, help="Have bnb find the K best assignments.")
@click.option(
    "--seed", metavar="N", type=click.IntRange(0, 2**32 - 1), default=0, help="Seeds bsK's samples."
)
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "csv", "json"], case_sensitive=False),
    default="text",
    show_default=True,
)
def command(
    network: str,
    query: str | None,
    map_text: str | None,
    evidence: str | None,
    problems: Path | None,
    evidence_file: Path | None,
    solver_names: tuple[str, ...],
    timeout: float,
    gap: float,
    top: int,
    seed: int,
    output_format: str,
) -> None:
    """Find the most probable assignment of the query variables, given the evidence.

    NETWORK is a model file or the name of a bundled network. Give the problems with --query, --problems, or
    --map and --evidence (the other variables are hidden). Without --map, all unobserved ones are queried.
    """
    if sum([query is not None, problems is not None, (map_text, evidence) != (None, None)]) > 1:
        raise click.UsageError("use only one of --query, --problems and --map/--evidence")
    if evidence_file is not None and problems is None:
        raise click.UsageError("--evidence-file needs the .query file that it goes with, as --problems")
    if not timeout > 0:
        raise InputError(f"--timeout must be a positive number of seconds, not {timeout}")

    failures = 0

    def counting_failures(solutions: Iterator["Solution"]) -> Iterator["Solution"]:
        nonlocal failures
        for solution in solutions:
            failures += solution.answer.status == "error"
            yield solution

    try:
        from maxspn_cli.cli.solve_output import FORMATS
        from maxspn_cli.formats.models import load_network
        from maxspn_cli.formats.problems import read_problems
        from maxspn_cli.solutions import choose_solvers, solve_problems

        solvers = choose_solvers(solver_names, gap, top)
        loaded = load_network(network)
        if problems is not None:
            rows = read_problems(problems, loaded.graph, evidence_file)
        else:
            rows = _typed_problem(loaded.graph, query, map_text, evidence)[None]
        solutions = counting_failures(solve_problems(loaded, rows, solvers, timeout, seed))
        for chunk in FORMATS[output_format](solutions, loaded.names):
            click.echo(chunk, nl=False)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    if failures:
        raise click.ClickException(f"{failures} of {len(rows) * len(solvers)} solver runs failed")


def _typed_problem(graph: "Graph", query: str | None, map_text: str | None, evidence: str | None) -> "Ints":
    import numpy as np

    from maxspn_cli.formats.problems import named_problem, parse_problem
    from maxspn_cli.network.problem import QUERY

    if query is not None:
        return parse_problem(query, graph)
    if map_text is None and evidence is None:
        return np.full(graph.variables, QUERY, np.int32)
    return named_problem(map_text, evidence, graph)
