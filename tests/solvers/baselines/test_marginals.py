import math

import pytest

from maxspn_cli.solvers.baselines.marginals import Marginals
from tests import naive
from tests.cases import Case, all_weights, feasible_cases
from tests.random_networks import mixture


def marginals(graph, space):
    total = naive.evaluate(graph, space)
    return [[math.exp(score - total) for score in row] for row in naive.derivatives(graph, space)]


def naive_ml(graph):
    return [naive.first_best(row) for row in marginals(graph, naive.whole_space(graph))]


def naive_seq(graph):
    space, free = naive.whole_space(graph), list(range(graph.variables))
    while free:
        rows = marginals(graph, space)
        variable = free.pop(naive.first_best([max(rows[variable]) for variable in free]))
        space = naive.narrowed(space, variable, naive.first_best(rows[variable]))
    return [values[0] for values in space]


@all_weights
@pytest.mark.parametrize(("name", "expected"), [("ml", naive_ml), ("seq", naive_seq)])
def test_the_answer_is_the_naive_one(name, expected, weights):
    for case in feasible_cases(weights):
        assert case.solve(name).assignment.tolist() == expected(case.max_graph), case


def test_ml_can_be_impossible_where_seq_and_a_climb_are_not():
    builder = naive.Builder([2, 2, 2])
    one_hot = [builder.product(*(builder.indicator(v, int(v == hot)) for v in range(3))) for hot in range(3)]
    builder.sum(one_hot, [0.3, 0.4, 0.3])
    case = Case(builder.graph())
    answer = case.solve("ml")
    assert (answer.status, answer.assignment.tolist(), answer.log_score) == ("done", [0, 0, 0], -math.inf)
    assert case.solve("seq").assignment.tolist() == case.solve("ml+ls").assignment.tolist() == [0, 1, 0]


def test_seq_in_single_steps_goes_from_the_answer_of_ml_to_its_own():
    case = Case(mixture(11, 25, concentration=0.4))
    search, guesses = Marginals(case.reduced, sequential=True), []
    while not search.advance(1):
        assert not search.found().finished
        guesses.append(search.found().assignment.tolist())
        case.solve("bs1")  # uses the same scratch space
    assert guesses[0] == naive_ml(case.max_graph) != naive_seq(case.max_graph)
    assert search.found().assignment.tolist() == naive_seq(case.max_graph)
