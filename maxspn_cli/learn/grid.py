"""Learning at each point of a grid, and keeping the network that fits held-out rows best."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.learn.learnspn.likelihood import mean_log_likelihoods
from maxspn_cli.learn.learnspn.recursion import learn_tree
from maxspn_cli.learn.learnspn.tree import Tree
from maxspn_cli.learn.rows import check_values, checked_cardinalities, checked_table, folds
from maxspn_cli.learn.settings import HIGH_PENALTIES, SMALL_CELLS, Grid
from maxspn_cli.limits import MAX_ARCS, MAX_NODES
from maxspn_cli.network.graph import Graph, Names

FOLDED_CELLS = 30_000  # a tenth is held out in turn as often as the table's cells go into this
INDEPENDENT = (np.inf, np.inf)  # the penalty and threshold that give independent columns


@dataclass(frozen=True)
class Trial:
    """One structure of the grid, at its best smoothing."""

    penalty: float
    threshold: float
    smoothing: float
    arcs: int
    log_likelihood: float  # the mean over the validation or held-out rows

    def describe(self, rows: str) -> str:
        point = f"penalty {self.penalty:g}, threshold {self.threshold:g}"
        if (self.penalty, self.threshold) == INDEPENDENT:
            point = "independent columns"
        fit = f"{rows} log-likelihood {self.log_likelihood:.4f} at smoothing {self.smoothing:g}"
        return f"{point}: {self.arcs:,} arcs, {fit}"


@dataclass(frozen=True, eq=False)
class Learned:
    graph: Graph
    penalty: float
    threshold: float
    smoothing: float
    trials: tuple[Trial, ...]  # empty where there was nothing to choose and no validation set
    tree: Tree

    @property
    def chosen(self) -> dict[str, float]:
        return {"penalty": self.penalty, "threshold": self.threshold, "smoothing": self.smoothing}

    def mean_log_likelihood(self, rows: ArrayLike) -> float:
        table = checked_table(rows, "test")
        check_values(table, self.tree.cardinalities, "test")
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
    """Learn from training[rows, variables], whose entries are the values 0, 1, ... or missing.

    Without `validation`, a tenth of the rows is held out to choose, and the choice is learned again from all
    rows. `advance` hears of each further share of the work; the shares add up to 1.
    """
    grid = grid or Grid(open_penalties=True, open_thresholds=True)
    rows = checked_table(training, "training")
    held_out = None if validation is None else checked_table(validation, "validation")
    sizes = checked_cardinalities(rows, held_out, cardinalities, names)
    if rows.size <= SMALL_CELLS:
        grid = grid.widened()
    splits = [] if held_out is None else [(rows, held_out)]
    if held_out is None and grid.has_choice:
        splits = folds(rows, grid.seed, int(np.clip(FOLDED_CELLS // rows.size, 1, 10)))
    trees = len(grid.structures) * len(splits) + (held_out is None)

    def learn(data: Ints, penalty: float, threshold: float) -> Tree:
        is_planned = (data is rows and held_out is None) or (penalty, threshold) in grid.structures
        return learn_tree(
            data,
            sizes,
            penalty=penalty,
            threshold=threshold,
            restarts=grid.restarts,
            seed=grid.seed,
            advance=lambda share: advance(is_planned * share / trees),
        )

    (penalty, threshold), smoothing = grid.structures[0], grid.smoothings[0]
    trials: list[Trial] = []
    for structure in _structures(grid, trials) if splits else ():
        candidates = [learn(fitted, *structure) for fitted, _ in splits]
        pairs = zip(candidates, splits, strict=True)
        fits = np.mean([mean_log_likelihoods(one, tested, grid.smoothings) for one, (_, tested) in pairs], 0)
        trial = Trial(*structure, grid.smoothings[fits.argmax()], candidates[0].arcs, float(fits.max()))
        if all(trial.log_likelihood > earlier.log_likelihood for earlier in trials):
            tree, (penalty, threshold), smoothing = candidates[0], structure, trial.smoothing
        trials.append(trial)
        on_trial(trial)
    if held_out is None:
        tree = learn(rows, penalty, threshold)
    if tree.arcs > MAX_ARCS or len(tree.leaf_parent) > MAX_NODES:
        raise InputError(f"the network has {tree.arcs:,} arcs, too many to load again; raise the penalty")
    return Learned(tree.to_graph(smoothing, names), penalty, threshold, smoothing, tuple(trials), tree)


def _structures(grid: Grid, trials: list[Trial]) -> Iterator[tuple[float, float]]:
    """The grid's points; then higher penalties, for as long as the highest is the best of `trials`."""
    if grid.open_penalties and grid.open_thresholds:
        yield INDEPENDENT
    yield from grid.structures
    highest = max(grid.penalties)
    for penalty in HIGH_PENALTIES * grid.open_penalties:
        best = max(trials, key=lambda trial: trial.log_likelihood)
        if penalty > highest and best.penalty >= highest:
            highest = penalty
            yield penalty, min(best.threshold, max(grid.thresholds))
