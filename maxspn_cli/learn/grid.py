"""Learning at each point of a grid, and keeping the network that fits held-out rows best."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.learn.learnspn.likelihood import mean_log_likelihoods
from maxspn_cli.learn.learnspn.recursion import learn_tree
from maxspn_cli.learn.learnspn.tree import Tree
from maxspn_cli.learn.settings import Grid
from maxspn_cli.limits import MAX_ARCS, MAX_CARDINALITY, MAX_NODES
from maxspn_cli.network.graph import Graph, Names

HELD_OUT = 0.1  # the share of the training rows that stands in for a validation set


@dataclass(frozen=True)
class Trial:
    """One structure of the grid, at its best smoothing."""

    penalty: float
    threshold: float
    smoothing: float
    arcs: int
    log_likelihood: float  # the mean over the validation or held-out rows


@dataclass(frozen=True, eq=False)
class Learned:
    graph: Graph
    penalty: float
    threshold: float
    smoothing: float
    trials: tuple[Trial, ...]  # empty where there was nothing to choose and no validation set
    tree: Tree

    def mean_log_likelihood(self, rows: ArrayLike) -> float:
        table = _checked_table(rows, "test")
        _check_values(table, self.tree.cardinalities, "test")
        return mean_log_likelihoods(self.tree, table, [self.smoothing])[0]


def learn_graph(
    training: ArrayLike,
    validation: ArrayLike | None = None,
    *,
    cardinalities: ArrayLike | None = None,
    names: Names | None = None,
    grid: Grid | None = None,
    on_trial: Callable[[Trial], object] = lambda trial: None,
    advance: Callable[[float], object] = lambda share: None,
) -> Learned:
    """Learn from training[rows, variables], whose entries are the values 0, 1, ...

    Without `validation`, a tenth of the rows is held out to choose, and the choice is learned again from all
    rows. `advance` hears of each further share of the work; the shares add up to 1.
    """
    grid = grid or Grid()
    rows = _checked_table(training, "training")
    held_out = None if validation is None else _checked_table(validation, "validation")
    sizes = _checked_cardinalities(rows, held_out, cardinalities, names)
    splits = held_out is None and grid.has_choice
    trees = len(grid.structures) + splits

    def learn(data: Ints, penalty: float, threshold: float) -> Tree:
        return learn_tree(
            data,
            sizes,
            penalty=penalty,
            threshold=threshold,
            restarts=grid.restarts,
            seed=grid.seed,
            advance=lambda share: advance(share / trees),
        )

    fitted, held_out = _split(rows, grid.seed) if splits else (rows, held_out)
    (penalty, threshold), smoothing = grid.structures[0], grid.smoothings[0]
    trials: list[Trial] = []
    if held_out is not None:
        for structure in grid.structures:
            candidate = learn(fitted, *structure)
            fits = mean_log_likelihoods(candidate, held_out, grid.smoothings)
            trial = Trial(*structure, grid.smoothings[fits.index(max(fits))], candidate.arcs, max(fits))
            if all(trial.log_likelihood > earlier.log_likelihood for earlier in trials):
                tree, (penalty, threshold), smoothing = candidate, structure, trial.smoothing
            trials.append(trial)
            on_trial(trial)
    if validation is None:
        tree = learn(rows, penalty, threshold)
    if tree.arcs > MAX_ARCS or len(tree.leaf_parent) > MAX_NODES:
        raise InputError(f"the network has {tree.arcs:,} arcs, too many to load again; raise the penalty")
    return Learned(tree.to_graph(smoothing, names), penalty, threshold, smoothing, tuple(trials), tree)


def _split(rows: Ints, seed: int) -> tuple[Ints, Ints]:
    if len(rows) == 1:
        return rows, rows
    order = np.random.RandomState(seed).permutation(len(rows))
    count = max(1, int(HELD_OUT * len(rows)))
    return rows[order[count:]], rows[order[:count]]


def _checked_table(rows: Any, role: str) -> Ints:
    try:
        table = np.asarray(rows)
        if table.dtype.kind not in "biuf":
            table = table.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"the {role} data must be a table of whole numbers") from None
    if table.ndim != 2 or not table.size:
        raise InputError(f"the {role} data must have rows and columns, but its shape is {table.shape}")
    with np.errstate(invalid="ignore"):
        coded = table.astype(np.uint16, copy=False)
    if (wrong := (coded != table) | (coded >= MAX_CARDINALITY)).any():
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        entry = table[row, column]
        cause = (
            "is missing"
            if entry != entry
            else f"is {entry}, not a whole number from 0 to {MAX_CARDINALITY - 1}"
        )
        raise InputError(f"the {role} data's value in row {row}, column {column} {cause}")
    return coded


def _checked_cardinalities(rows: Ints, validation: Ints | None, given: Any, names: Names | None) -> Ints:
    tables = {"training": rows} | ({} if validation is None else {"validation": validation})
    if given is None and names is not None:
        given = list(map(len, names.values))
    if given is None:
        alike = [table.max(axis=0) for table in tables.values() if table.shape[1] == rows.shape[1]]
        given = np.maximum(np.max(alike, axis=0).astype(np.int64) + 1, 2)
    sizes = np.asarray(given)
    if sizes.ndim != 1 or sizes.dtype.kind not in "iu" or sizes.max(initial=1) > MAX_CARDINALITY:
        raise InputError(f"the cardinalities must be a list of whole numbers, each at most {MAX_CARDINALITY}")
    if names is not None and (len(names.variables), *map(len, names.values)) != (len(sizes), *sizes):
        raise InputError("the names must cover each variable and each of its values")
    for role, table in tables.items():
        _check_values(table, sizes, role)
    return sizes.astype(np.int64)


def _check_values(table: Ints, cardinalities: Ints, role: str) -> None:
    """The kernels index with these values and check no bounds."""
    if table.shape[1] != len(cardinalities):
        raise InputError(f"the {role} data has {table.shape[1]} columns, not {len(cardinalities)}")
    largest = table.max(axis=0)
    for column in np.flatnonzero(largest >= cardinalities)[:1]:
        cause = f"holds the value {largest[column]}, but its cardinality is {cardinalities[column]}"
        raise InputError(f"column {column} of the {role} data {cause}")
