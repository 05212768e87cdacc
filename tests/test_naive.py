"""The reference implementations agree with each other, so that a disagreement points at the product."""

import math

import numpy as np
import pytest

from maxspn_cli.network.problem import QUERY
from tests import naive
from tests.random_networks import SHAPES, chain, random_graph, random_problem


@pytest.mark.parametrize("shape", SHAPES)
def test_map2max_keeps_every_score(shape):
    graph = random_graph(1, shape, "zeros")
    problem = random_problem(1, graph)
    reduced = naive.map2max(graph, problem)
    scores = naive.enumerate_scores(graph, problem)
    assert naive.enumerate_scores(reduced, np.full(reduced.variables, QUERY)) == pytest.approx(scores)
    assert naive.score(graph, problem) == pytest.approx(naive.log_sum(list(scores.values())))


@pytest.mark.parametrize("name", ["mc", "fc", "fc+o", "fc+o+s"])
def test_algorithm_2_finds_the_enumerated_optimum(name):
    graph = random_graph(2, "dag")
    scores = naive.enumerate_scores(graph, np.full(graph.variables, QUERY))
    assert naive.ExactSearch(graph, name).incumbents[-1] == max(scores, key=scores.get)


def test_parse_trees_add_up_to_the_network():
    graph = random_graph(3, "deep-leaves", "unnormalised")
    trees = naive.best_trees(graph, 10**6)
    assert naive.log_sum([value for value, _ in trees]) == pytest.approx(
        naive.score(graph, [-1] * graph.variables)
    )
    assert trees[0][1] == naive.best_tree(graph)


def test_a_chain_is_normalised_and_comes_with_its_optimum():
    graph, optimum = chain(6, cardinality=3)
    scores = naive.enumerate_scores(graph, np.full(6, QUERY)).values()
    assert max(scores) == pytest.approx(optimum)
    assert sum(map(math.exp, scores)) == pytest.approx(1)
