"""mc, fc, fc+o and fc+o+s search the paper's tree."""

import functools

import numpy as np
import pytest

from maxspn_cli.solvers import subspace
from maxspn_cli.solvers.paper.exact import ExactSearch
from tests import naive
from tests.cases import SEEDS, Case, all_weights, close, feasible_cases

TECHNIQUES = {
    "mc": {},
    "fc": {"forward": True},
    "fc+o": {"forward": True, "ordering": True},
    "fc+o+s": {"forward": True, "ordering": True, "staging": True},
}
every_form = pytest.mark.parametrize("name", TECHNIQUES)


def stepped(case, name):
    """The finished search, and each assignment that it held on the way."""
    search, incumbents, finished = ExactSearch(case.reduced, **TECHNIQUES[name]), [], False
    while not finished:
        finished = search.advance(1)
        best = search.found().assignment
        if best is not None and tuple(best) not in incumbents[-1:]:
            incumbents.append(tuple(best))
    return search, incumbents


@functools.cache
def untied_cases():
    """The paper leaves the order of tied subspaces open, so these networks have none."""
    shapes = ("tree", "many-valued", "dag", "nested", "deep-leaves", "product-root", "ten-variables")
    return [Case.random(seed, shape, "plain") for shape in shapes for seed in range(SEEDS)]


@every_form
def test_the_same_subspaces_and_incumbents_as_algorithm_2(name):
    for case in untied_cases():
        if case.optimum > -np.inf:
            expected = naive.ExactSearch(case.max_graph, name)
            search, incumbents = stepped(case, name)
            assert incumbents == expected.incumbents, case
            # Forward checking skips a value whose derivative already shows that line 9 would fail.
            fewest = expected.checks + 1 if name == "mc" else expected.calls
            assert fewest <= search.nodes <= expected.checks + 1, case


def test_staging_changes_the_cost_of_a_subspace_but_not_the_tree():
    for seed in range(0, 12 * SEEDS, 3):
        case = Case.random(seed, "ten-variables", "plain")
        (plain, plain_incumbents), (staged, incumbents) = stepped(case, "fc+o"), stepped(case, "fc+o+s")
        assert (staged.nodes, incumbents) == (plain.nodes, plain_incumbents), case


@all_weights
@every_form
def test_depths_that_share_room_for_their_weights_still_reach_the_optimum(name, weights, monkeypatch):
    monkeypatch.setattr(subspace, "CHECKPOINT_FLOATS", 1)
    for case in feasible_cases(weights):
        assert case.solve(name).log_score == close(case.optimum), case
