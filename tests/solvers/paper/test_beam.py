import pytest

from maxspn_cli.solvers.paper.beam import BeamSearch
from tests import naive
from tests.cases import TOLERANCE, Case, all_weights, close, feasible_cases, untied_weights
from tests.random_networks import mixture


def starting_samples(case, k, seed):
    search = BeamSearch(case.reduced, k, seed)
    while search.drawn < k:
        search.advance(1)
    return search.beam.members[0].tolist()


@untied_weights
@pytest.mark.parametrize("k", [1, 3, 10])
def test_the_answer_is_the_best_that_the_naive_beam_sees(k, weights):
    for seed, case in enumerate(feasible_cases(weights)):
        samples = starting_samples(case, k, seed)
        seen = [x for beam in naive.beam_search(case.max_graph, k, samples) for x in beam]
        assert case.solve(f"bs{k}", seed).log_score == close(max(map(case.score, seen))), case


@pytest.mark.parametrize("k", [1, 2, 5])
def test_the_answer_is_the_naive_one_among_many_local_optima(k):
    case, scores = Case(mixture(11, 25, concentration=0.4)), set()
    for seed in range(8):
        rounds = naive.beam_search(case.max_graph, k, starting_samples(case, k, seed))
        expected = max((x for beam in rounds for x in beam), key=case.score)
        assert tuple(case.solve(f"bs{k}", seed).assignment) == expected
        scores.add(case.score(expected))
    assert len(scores) > 1


@all_weights
@pytest.mark.parametrize("k", [1, 4])
def test_no_one_variable_change_improves_the_answer(k, weights):
    for case in feasible_cases(weights):
        answer = case.solve(f"bs{k}")
        for neighbour in naive.neighbours(case.max_graph, tuple(answer.assignment)):
            assert case.score(neighbour) <= answer.log_score + TOLERANCE, case


def test_the_samples_come_from_the_network_given_the_evidence():
    builder = naive.Builder([2, 2])
    products = [builder.product(builder.indicator(0, x), builder.indicator(1, x)) for x in (0, 1)]
    builder.sum(products, [0.999, 0.001])
    assert starting_samples(Case(builder.graph(), [-1, 1]), 50, seed=0) == [[1]] * 50
