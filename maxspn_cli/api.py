"""The public Python API: numpy in, DataFrames out."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.experiment.config.spellings import duration, whole_number
from maxspn_cli.filling.filler import FillOptions
from maxspn_cli.formats.answers import check_answers, read_answers
from maxspn_cli.formats.libraries.reading import live_graph
from maxspn_cli.formats.models.native import write_graph
from maxspn_cli.formats.models.reading import load_network
from maxspn_cli.formats.naming import Vocabulary
from maxspn_cli.formats.problems import parse_problem, read_problems
from maxspn_cli.formats.tables.missing import MissingWords
from maxspn_cli.formats.tables.notes import print_note
from maxspn_cli.formats.tables.reading import Data, read_data
from maxspn_cli.formats.text import FilePath
from maxspn_cli.grading import COLUMNS as GRADE_COLUMNS
from maxspn_cli.grading import grade_answers
from maxspn_cli.learn.methods import learn_with
from maxspn_cli.learn.settings import MAX_SEED, Grid, method_grid
from maxspn_cli.network.network import Network
from maxspn_cli.network.problem import HIDDEN, QUERY
from maxspn_cli.report.render.folder_csv import RECORD_COLUMNS, write_tables
from maxspn_cli.solutions import COLUMNS, SolverChoice, choose_solvers, solve_problems

Label = int | str  # a variable or a value, by name or number
Table = ArrayLike | pd.DataFrame | FilePath

_COLUMN_TYPES = {
    **dict.fromkeys(["problem", "rank"], "int64"),
    **dict.fromkeys(["log_score", "upper_bound", "log_probability", "probability"], "float64"),
    **dict.fromkeys(["seconds", "reduce_seconds"], "float64"),
}
_GRADE_NUMBERS = ("log_score", "optimum", "upper_bound", "gap", "best_log_score")


def load(network: Any, *, root: int | None = None) -> Network:
    """A model file, a bundled network's name, or a live model of cirkit, SPFlow 1.x, DeeProb-kit or PyJuice.

    `root` chooses one output of a live model that has several.
    """
    if not isinstance(network, str | os.PathLike | Network):
        return Network(live_graph(network, None if root is None else operator.index(root)))
    if root:
        raise InputError(f"there is no root {root}: only a live model can have several outputs")
    return network if isinstance(network, Network) else load_network(network)


def save(network: Any, path: FilePath) -> None:
    """Write a `Network`, or anything that `load` takes, in the native format; packed if .gz or .xz."""
    if isinstance(network, str | os.PathLike) and os.path.realpath(network) == os.path.realpath(path):
        raise InputError("the output would overwrite the model itself; give it another name", path)
    write_graph(load(network).graph, path)


def solve(
    network: Network | FilePath,
    problems: ArrayLike | FilePath | None = None,
    *,
    query: Label | Iterable[Label] | None = None,
    evidence: Mapping[Any, Label] | None = None,
    solvers: SolverChoice | Sequence[SolverChoice] = "bnb",
    timeout: float = 600,
    gap: float = 1,
    top: int = 1,
    seed: int = 0,
) -> pd.DataFrame:
    """The most probable assignment of the query variables, in a row for each problem, solver and rank.

    `problems` is an array [variables] or [problems, variables] of QUERY, HIDDEN and evidence values, a line
    such as "?,*,1", or a file. Or give one problem as `query` and `evidence`; the other variables are hidden.
    Without `query`, all unobserved variables are queried.
    """
    if problems is not None and (query is not None or evidence is not None):
        raise InputError("give either problems, or query and evidence")
    wanted = [solvers] if isinstance(solvers, str) or callable(solvers) else solvers
    chosen = choose_solvers(wanted, gap, operator.index(top))
    timeout, seed = duration(timeout), whole_number(seed, 0, MAX_SEED)
    if not isinstance(network, Network):
        network = load(network)
    rows = (
        _named_problem(network, query, evidence)[None] if problems is None else _problems(network, problems)
    )
    solutions = solve_problems(network, rows, chosen, timeout, seed)
    records = [record for solution in solutions for record in solution.records(network.names)]
    return pd.DataFrame(records, columns=[*COLUMNS, "query", "named_assignment"]).astype(_COLUMN_TYPES)


def _problems(network: Network, problems: Any) -> Ints:
    if isinstance(problems, str) and ("?" in problems or "*" in problems):
        return parse_problem(problems, network.graph)[None]
    if isinstance(problems, str | os.PathLike):
        return read_problems(problems, network.graph)
    try:
        table = np.atleast_2d(np.asarray(problems, np.float64))
    except (TypeError, ValueError):
        raise InputError("problems must be a table of QUERY, HIDDEN and evidence values") from None
    if table.shape[1:] != (network.variables,):
        cause = (
            f"problems have the shape {np.shape(problems)}, but the network has {network.variables} variables"
        )
        raise InputError(cause)
    valid = (table >= HIDDEN) & (table < network.cardinalities) & (table == np.floor(table))
    for row, variable in np.argwhere(~valid)[:1]:
        values = f"a value from 0 to {network.cardinalities[variable] - 1}"
        cause = f"the entry for variable {variable} is {table[row, variable]:g}"
        raise InputError(f"problem {row}: {cause}; expected QUERY, HIDDEN or {values}")
    return table.astype(np.int32)


def _named_problem(
    network: Network, query: Label | Iterable[Label] | None, evidence: Mapping[Any, Label] | None
) -> Ints:
    words = Vocabulary(network.graph)
    problem = np.full(network.variables, QUERY if query is None else HIDDEN, np.int32)
    for name, given in () if evidence is None else evidence.items():
        for variable in words.variables(str(name)):
            value = _value(words, variable, given)
            if problem[variable] not in (QUERY, HIDDEN, value):
                raise InputError(f"the evidence gives {words.describe(variable)} two different values")
            problem[variable] = value
    if query is not None:
        for name in _labels(query):
            for variable in words.variables(name):
                if problem[variable] >= 0:
                    raise InputError(f"{words.describe(variable)} is both queried and given as evidence")
                problem[variable] = QUERY
    return problem


def _value(words: Vocabulary, variable: int, given: Any) -> int:
    try:
        return words.value(variable, str(given))
    except InputError:
        if isinstance(given, bool | np.bool_):
            return words.value(variable, str(int(given)))
        raise


def grade(
    network: Network | FilePath,
    problems: ArrayLike | FilePath,
    answers: Iterable[Any] | FilePath,
    *,
    timeout: float = 600,
) -> pd.DataFrame:
    """Each answer's score, and its gap to the optimum that bnb proves, in a row for each problem.

    `problems` is as for `solve`. `answers` is a file, or has for each problem its query variables' values in
    order, or None.
    """
    timeout = duration(timeout)
    if not isinstance(network, Network):
        network = load(network)
    rows = _problems(network, problems)
    if isinstance(answers, str | os.PathLike):
        given = read_answers(answers, rows, network.graph)
    else:
        listed = answers.to_numpy() if isinstance(answers, pd.DataFrame) else answers
        given = check_answers(listed, rows, network.graph)
    grades = pd.DataFrame(map(vars, grade_answers(network, rows, given, timeout)), columns=GRADE_COLUMNS)
    return grades.astype({"problem": "int64"} | dict.fromkeys(_GRADE_NUMBERS, "float64"))


def learn(
    data: Table,
    valid: Table | None = None,
    *,
    output: FilePath | None = None,
    cardinalities: ArrayLike | None = None,
    method: str = "learnspn",
    penalty: float | Sequence[float] | None = None,
    threshold: float | Sequence[float] | None = None,
    smoothing: float | Sequence[float] | None = None,
    restarts: int | None = None,
    states: int | Sequence[int] | None = None,
    steps: int | None = None,
    seed: int = Grid.seed,
    ignore: Label | Iterable[Label] = (),
    missing: str | Iterable[Any] | None = None,
    bins: int | None = None,
) -> Network:
    """Learn from an array [rows, variables] of values 0, 1, ... or NaN, a DataFrame, or a data file.

    Of the grid's points, the best on `valid` is kept; without `valid`, the best on held-out rows. The network
    is also written to `output`, if that is given. `cardinalities` makes room for values that the arrays lack.
    """
    axes = {"penalties": penalty, "thresholds": threshold, "smoothings": smoothing, "states": states}
    lists = {name: tuple(np.ravel(axis).tolist()) for name, axis in axes.items() if axis is not None}
    grid = method_grid(method, **lists, restarts=restarts, steps=steps, seed=seed)
    tables: list[Any] = [data] if valid is None else [data, valid]
    names = None
    if coded := _coded(tables, output, ignore=_labels(ignore), missing=missing, bins=bins):
        if cardinalities is not None:
            raise InputError("cardinalities go with arrays; a file or DataFrame gives its own")
        tables, cardinalities, names = coded.tables, coded.cardinalities, coded.names
    elif _labels(ignore) or missing is not None or bins is not None:
        raise InputError("ignore, missing and bins go with a file or DataFrame, not with arrays")
    graph = learn_with(grid, *tables, cardinalities=cardinalities, names=names).graph
    if output is not None:
        write_graph(graph, output)
    return Network(graph)


def _labels(given: Label | Iterable[Label]) -> list[str]:
    return list(map(str, [given] if isinstance(given, str) or not isinstance(given, Iterable) else given))


def _coded(tables: list[Any], output: FilePath | None, **options: Any) -> Data | None:
    """Files and DataFrames as numbered values. None for arrays, which are numbered already."""
    if all(isinstance(table, str | os.PathLike) for table in tables):
        if output is not None and os.path.realpath(output) in map(os.path.realpath, tables):
            raise InputError("the network would overwrite its own data; choose another output", output)
        return read_data(tables, **options)
    if all(isinstance(table, pd.DataFrame) for table in tables):
        return read_data(tables, match_case=True, **options)
    if any(isinstance(table, str | os.PathLike | pd.DataFrame) for table in tables):
        raise InputError("data and valid must be alike: two arrays, two DataFrames or two files")
    return None


def fill(
    network: Network | FilePath,
    table: pd.DataFrame,
    query: Label | Iterable[Label] | None = None,
    *,
    missing: str | Iterable[Any] | None = None,
    timeout: float = FillOptions.timeout,
) -> pd.DataFrame:
    """A copy of `table` with each row's missing cells at their jointly most probable values.

    With `query`, those columns are predicted and other missing cells are hidden. The new columns
    `probability` and `status` come last.
    """
    from maxspn_cli.filling.frames import fill_frame  # which brings in tqdm

    if not isinstance(table, pd.DataFrame):
        raise InputError(f"the table must be a DataFrame, not {type(table).__name__}")
    options = FillOptions(None if query is None else _labels(query), MissingWords(missing), duration(timeout))
    return fill_frame(network if isinstance(network, Network) else load(network), table, options, print_note)


def run(
    config: FilePath | Mapping[str, Any],
    output: FilePath | None = None,
    *,
    jobs: int | None = None,
    problems: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """Run or resume a benchmark, as `maxspn run` does, and return its records.

    `config` is a YAML file, a bundled config's name, or a mapping with the same keys.
    """
    # These bring in pydantic and tqdm, which nothing else here needs.
    from maxspn_cli.experiment.config.checking import load_config, parse_config
    from maxspn_cli.experiment.runner import run_experiment
    from maxspn_cli.store.reading import open_results

    checked = parse_config(config) if isinstance(config, Mapping) else load_config(config)
    checked = checked.overridden(
        None if problems is None else whole_number(problems, 1, 10**9),
        None if timeout is None else duration(timeout),
    )
    folder = run_experiment(checked, output, jobs, scheduler, quiet).folder
    results = open_results(folder)
    write_tables(results, folder)
    cells = [results.records(cell).assign(split=cell.split, dataset=cell.dataset) for cell in results.cells]
    records = pd.concat(cells, ignore_index=True)[["split", "dataset", *RECORD_COLUMNS, "message"]]
    texts = zip(records["assignment"], records["log_score"].notna(), strict=True)
    assignments = [np.array(text.split(), np.int32) if answered else None for text, answered in texts]
    return records.assign(assignment=pd.Series(assignments, dtype=object))
