"""The LearnSPN recursion: split the variables where they are independent, else cluster the rows."""

from collections.abc import Callable

import numpy as np

from maxspn_cli.arrays import Ints, starts
from maxspn_cli.learn.counting import entropy_terms
from maxspn_cli.learn.learnspn.clustering import cluster_rows, count_logs
from maxspn_cli.learn.learnspn.independence import dependent_groups
from maxspn_cli.learn.learnspn.slices import (
    Slice,
    count_values,
    take_slice,
    value_starts,
    with_missing_as_value,
)
from maxspn_cli.learn.learnspn.tree import Tree

FEW_ROWS = 4  # this many rows or fewer give a product of leaves


def learn_tree(
    data: Ints,
    cardinalities: Ints,
    *,
    penalty: float,
    threshold: float,
    restarts: int,
    seed: int,
    advance: Callable[[float], object] = lambda share: None,
) -> Tree:
    """Learn from data[rows, variables], whose values must lie below `cardinalities` or be MISSING.

    An infinite penalty and threshold give independent columns.
    `advance` hears of each further share of the data that has reached a leaf; the shares add up to 1.
    """
    return _Learner(data, cardinalities, penalty, threshold, restarts, seed).run(advance)


class _Learner:
    def __init__(
        self, data: Ints, cardinalities: Ints, penalty: float, threshold: float, restarts: int, seed: int
    ):
        self.data = with_missing_as_value(data, cardinalities)
        self.cardinalities = cardinalities.astype(np.int64)
        self.penalty, self.threshold, self.restarts = penalty, float(threshold), restarts
        self.random = np.random.RandomState(seed)  # numpy never changes this generator's stream
        self.n_log_n, self.log_count = entropy_terms(len(data)), count_logs(len(data))
        self.waiting: list[tuple[int, Ints, Ints]] = []  # parent sum, rows, variables
        self.sum_parent = [-1]
        self.product_parent: list[int] = []
        self.product_rows: list[int] = []
        self.leaf_variables: list[Ints] = []  # one entry a product
        self.leaf_counts: list[Ints] = []

    def run(self, advance: Callable[[float], object]) -> Tree:
        rows, variables = map(np.arange, self.data.shape)
        part = self.take(rows, variables)
        if len(rows) > FEW_ROWS and len(variables) > 1 and len(part.cell_count) and self.penalty < np.inf:
            self.cluster(0, rows, variables, part)
        else:
            self.waiting.append((0, rows, variables))
        while self.waiting:
            advance(self.expand(*self.waiting.pop()) / self.data.size)
        return Tree(
            cardinalities=self.cardinalities,
            sum_parent=np.array(self.sum_parent),
            product_parent=np.array(self.product_parent),
            product_rows=np.array(self.product_rows),
            leaf_parent=np.repeat(np.arange(len(self.product_rows)), list(map(len, self.leaf_variables))),
            leaf_variable=np.concatenate(self.leaf_variables),
            leaf_counts=np.concatenate(self.leaf_counts),
        )

    def take(self, rows: Ints, variables: Ints) -> Slice:
        value_start = value_starts(self.cardinalities[variables])
        counts = count_values(self.data, rows, variables, value_start)
        return take_slice(self.data, rows, variables, value_start, counts)

    def expand(self, parent: int, rows: Ints, variables: Ints) -> int:
        """Put a slice under the sum `parent`. Returns how many entries of the data went into leaves."""
        value_start = value_starts(self.cardinalities[variables])
        counts = count_values(self.data, rows, variables, value_start)
        group: Ints = np.arange(len(variables))
        if len(rows) > FEW_ROWS and len(variables) > 1:
            part = take_slice(self.data, rows, variables, value_start, counts)
            group = dependent_groups(part, self.threshold, self.n_log_n)
            if not group.any():
                self.cluster(parent, rows, variables, part)  # a sum under a sum merges with it
                return 0

        group_size = np.bincount(group)
        alone = group_size[group] == 1
        self.product_parent.append(parent)
        self.product_rows.append(len(rows))
        self.leaf_variables.append(variables[alone])
        in_leaf = np.repeat(alone, value_start[1:] - value_start[:-1])
        in_leaf[value_start[1:] - 1] = False
        self.leaf_counts.append(counts[in_leaf])
        for label in np.flatnonzero(group_size > 1):
            members = variables[group == label]
            self.sum_parent.append(len(self.product_parent) - 1)
            self.cluster(len(self.sum_parent) - 1, rows, members, self.take(rows, members))
        return len(rows) * len(self.leaf_variables[-1])

    def cluster(self, parent: int, rows: Ints, variables: Ints, part: Slice) -> None:
        cardinalities = self.cardinalities[variables]
        labels = cluster_rows(part, cardinalities, self.penalty, self.restarts, self.log_count, self.random)
        by_label, bounds = rows[np.argsort(labels, kind="stable")], starts(np.bincount(labels)).tolist()
        for start, end in zip(bounds[-2::-1], bounds[:0:-1], strict=True):
            if start < end:
                self.waiting.append((parent, by_label[start:end], variables))
