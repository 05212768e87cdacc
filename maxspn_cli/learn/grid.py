"""Learning at each point of a grid, and keeping the network that fits held-out rows best."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.learn.learnspn.likelihood import mean_log_likelihoods
from maxspn_cli.learn.learnspn.recursion import learn_tree
from maxspn_cli.learn.learnspn.tree import Tree
from maxspn_cli.learn.rows import check_values, checked_cardinalities, checked_table, split
from maxspn_cli.learn.settings import Grid
from maxspn_cli.limits import MAX_ARCS, MAX_NODES
from maxspn_cli.network.graph import Graph, Names


@dataclass(frozen=True)
class Trial:
    """One structure of the grid, at its best smoothing."""

    penalty: float
    threshold: float
    smoothing: float
    arcs: int
    log_likelihood: float  # the mean over the validation or held-out rows

    def describe(self, rows: str) -> str:
        point = f"penalty {self.penalty:g}, threshold {self.threshold:g}: {self.arcs:,} arcs"
        return f"{point}, {rows} log-likelihood {self.log_likelihood:.4f} at smoothing {self.smoothing:g}"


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
    """Learn from training[rows, variables], whose entries are the values 0, 1, ...

    Without `validation`, a tenth of the rows is held out to choose, and the choice is learned again from all
    rows. `advance` hears of each further share of the work; the shares add up to 1.
    """
    grid = grid or Grid()
    rows = checked_table(training, "training")
    held_out = None if validation is None else checked_table(validation, "validation")
    sizes = checked_cardinalities(rows, held_out, cardinalities, names)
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

    fitted, held_out = split(rows, grid.seed) if splits else (rows, held_out)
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
