"""Stepwise EM: after each batch, the running counts move part of the way to those that the batch expects."""

from collections.abc import Iterator

import numpy as np

from maxspn_cli.arrays import MISSING, Floats, Ints, starts
from maxspn_cli.learn.hclt.expectation import Expectations
from maxspn_cli.learn.hclt.model import HiddenTree

BATCH = 512  # rows
FIRST_RATE, LAST_RATE = 0.7, 0.04
STAYING = 0.8  # how much of a first transition is the identity


def fit_steps(
    data: Ints,
    cardinalities: Ints,
    parent: Ints,
    *,
    states: int,
    smoothing: float,
    steps: int,
    random: np.random.RandomState,
) -> Iterator[HiddenTree]:
    """The tree after each step. `smoothing` is the count added to each value, shared among the states."""

    def normalised(transitions: Floats, emissions: Floats) -> HiddenTree:
        transitions, emissions = transitions + smoothing / states, emissions + smoothing / states
        totals = np.add.reduceat(emissions, starts(cardinalities)[:-1])
        transitions /= transitions.sum(axis=2, keepdims=True)
        return HiddenTree(
            cardinalities, parent, transitions, emissions / totals.repeat(cardinalities, axis=0)
        )

    transitions, emissions = _first_counts(data, cardinalities, parent, states, random)
    tree, expectations = normalised(transitions, emissions), Expectations(cardinalities, parent, states)
    rates = np.geomspace(FIRST_RATE, LAST_RATE, steps)
    for rate, batch in zip(rates, _batches(data, random), strict=False):
        # All rows in one batch leave no noise to average away.
        rate = 1.0 if len(batch) == len(data) else rate
        for running, expected in zip((transitions, emissions), expectations.counts(tree, batch), strict=True):
            running *= 1 - rate
            running += expected * (rate * len(data) / len(batch))
        tree = normalised(transitions, emissions)
        yield tree


def _batches(data: Ints, random: np.random.RandomState) -> Iterator[Ints]:
    while True:
        for rows in np.array_split(random.permutation(len(data)), -(-len(data) // BATCH)):
            yield data[rows]


def _first_counts(
    data: Ints, cardinalities: Ints, parent: Ints, states: int, random: np.random.RandomState
) -> tuple[Floats, Floats]:
    """Transitions near the identity, so that a state means the same far along the tree."""
    transitions = random.uniform(0.5, 1.5, (len(parent), states, states)) * (1 - STAYING) / states
    transitions[parent >= 0] += STAYING * np.eye(states)
    columns = zip(data.T, cardinalities, strict=True)
    counts = np.concatenate([np.bincount(cells[cells != MISSING], minlength=size) for cells, size in columns])
    emissions = counts[:, None] * random.exponential(size=(len(counts), states))
    return transitions * len(data) / states, emissions / states
