"""Holding a live model to its own library's likelihoods."""

import importlib
import itertools
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

import maxspn_cli


def library(name):
    """Skips where the library is absent, except in the environment that .ci/libraries makes for it."""
    if os.environ.get("MAXSPN_TEST_LIBRARIES"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name} is not installed; .ci/libraries runs these tests")


def clustered_rows(variables, values, count=300):
    rng = np.random.default_rng(0)
    centres = rng.integers(values, size=(3, variables))[rng.integers(3, size=count)]
    return np.where(rng.random(centres.shape) < 0.2, rng.integers(values, size=centres.shape), centres)


def train(model, log_likelihood, steps=5):
    optimiser = library("torch").optim.Adam(model.parameters(), lr=0.2)
    for _ in range(steps):
        optimiser.zero_grad()
        (-log_likelihood().mean()).backward()
        optimiser.step()


def assert_agrees(model, theirs, variables, values, root=None, marginals=True):
    """`theirs` takes rows in which NaN is summed out. Libraries compute in single precision."""
    network = maxspn_cli.load(model, root=root)
    assert network.cardinalities.tolist() == [values] * variables
    rows = clustered_rows(variables, values, 40)
    hidden = np.random.default_rng(1).random(rows.shape) < np.linspace(0, 1, len(rows))[:, None]
    for states in [rows, np.where(hidden, -1, rows)][: 1 + marginals]:
        expected = np.ravel(theirs(np.where(states < 0, np.nan, states).astype(np.float32)))
        assert_allclose(network.log_values(states), expected, atol=2e-5, rtol=1e-5)
    if values**variables < 1000:
        everything = np.array(list(itertools.product(range(values), repeat=variables)), np.float32)
        best = np.ravel(theirs(everything)).max()
        assert maxspn_cli.solve(network).log_score[0] == pytest.approx(best, abs=2e-5)
