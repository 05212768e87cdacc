import math
import pickle
from collections import Counter

import numpy as np
import pytest

from maxspn_cli.network.network import Network
from maxspn_cli.network.problem import QUERY
from tests import naive
from tests.cases import all_weights, close, random_cases
from tests.random_networks import SHAPES, chain, mixture, random_graph


def random_states(graph, count, summed_out):
    rng = np.random.default_rng(0)
    states = rng.integers(graph.cardinalities, size=(count, graph.variables))
    return np.where(rng.random(states.shape) < summed_out, -1, states).astype(np.int32)


@all_weights
def test_values_agree_with_naive_evaluation(weights):
    for case in random_cases(weights):
        states = np.concatenate([random_states(case.graph, 2, share) for share in (0, 0.5, 1)])
        expected = [naive.score(case.graph, state) for state in states]
        assert case.network.log_values(states).tolist() == close(expected), case
        assert case.network.log_value(states[2]) == close(expected[2]), case


def test_a_score_far_below_the_smallest_float_keeps_its_digits():
    graph = mixture(variables=6000, components=3)
    [state] = random_states(graph, 1, 0)
    expected = naive.score(graph, state)
    assert expected < -4000
    assert Network(graph).log_value(state) == close(expected)


def test_a_chain_deeper_than_the_call_stack_is_evaluated():
    graph, _ = chain(3000)
    [state] = random_states(graph, 1, 0.3)
    assert Network(graph).log_value(state) == close(naive.score(graph, state))


def test_a_pickled_network_gives_the_same_values():
    graph = random_graph(5)
    network, states = Network(graph), random_states(graph, 20, 0.5)
    assert (
        pickle.loads(pickle.dumps(network)).log_values(states).tolist() == network.log_values(states).tolist()
    )


@pytest.mark.parametrize("state", [[0], [0, 0, 0], [0, 2], [0, 2**32], [0.5, 0], [[0, 0]]])
def test_a_malformed_state_never_reaches_a_kernel(state):
    with pytest.raises(ValueError):
        Network(mixture(2, 2)).log_value(np.array(state))


@pytest.mark.parametrize("weights", ["unnormalised", "zeros", "tiny", "extreme"])
@pytest.mark.parametrize("shape", SHAPES)
def test_samples_follow_the_distribution(shape, weights):
    graphs = (random_graph(seed, shape, weights) for seed in range(100))
    graph = next(graph for graph in graphs if naive.score(graph, [-1] * graph.variables) > -math.inf)
    scores = naive.enumerate_scores(graph, np.full(graph.variables, QUERY))
    total, draws = naive.log_sum(list(scores.values())), 4000
    counts = Counter(map(tuple, Network(graph).sample(draws, seed=1).tolist()))
    assert all(scores[sample] > -math.inf for sample in counts)
    for assignment, score in scores.items():
        expected = draws * math.exp(score - total)
        assert abs(counts[assignment] - expected) <= 5 * math.sqrt(expected) + 4


def test_samples_depend_only_on_the_seed():
    network = Network(mixture(20, 3))
    assert np.array_equal(network.sample(10, seed=7), network.sample(10, seed=7))
    assert not np.array_equal(network.sample(10, seed=7), network.sample(10, seed=8))
