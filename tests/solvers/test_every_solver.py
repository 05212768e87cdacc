"""What holds for all solvers alike."""

import math

import numpy as np
import pytest

from maxspn_cli.network.problem import HIDDEN, QUERY
from maxspn_cli.solvers.registry import BASELINES, PAPER_SOLVERS, find_solver
from maxspn_cli.solvers.running import run_solver
from tests import naive
from tests.cases import TOLERANCE, Case, all_weights, close, random_cases
from tests.random_networks import chain, mixture

every_solver = pytest.mark.parametrize("name", [*PAPER_SOLVERS, *BASELINES, "bt+ls", "ml+ls", "bnb"])


@all_weights
@every_solver
def test_status_and_score_agree_with_enumeration(name, weights):
    for case in random_cases(weights):
        answer = case.solve(name)
        if case.optimum == -math.inf:
            assert (answer.status, answer.assignment, answer.log_score) == ("infeasible", None, None), case
        elif find_solver(name).exact:
            assert (answer.status, answer.log_score) == ("optimal", close(case.optimum)), case
        else:
            assert answer.status == "done", case
            assert answer.log_score <= case.optimum + TOLERANCE, case
            # Values that are each the most probable can be impossible together.
            assert answer.log_score > -math.inf or name.startswith("ml"), case


@every_solver
def test_impossible_evidence_is_infeasible(name):
    builder = naive.Builder([2, 2])
    builder.product(builder.leaf(0, [0.3, 0.7]), builder.leaf(1, [1, 0]))
    assert Case(builder.graph(), [QUERY, 1]).solve(name).status == "infeasible"


@every_solver
def test_a_lone_indicator_is_a_network(name):
    builder = naive.Builder([3])
    builder.indicator(0, 1)
    answer = Case(builder.graph()).solve(name)
    assert (answer.assignment.tolist(), answer.log_score) == ([1], close(0))


@every_solver
@pytest.mark.parametrize(
    ("problem", "assignment", "score"),
    [([QUERY, QUERY], [0, 1], 0.7), ([QUERY, 0], [0], 0.3), ([HIDDEN, QUERY], [1], 0.7)],
)
def test_a_variable_that_no_leaf_mentions_has_one_value(name, problem, assignment, score):
    builder = naive.Builder([1, 2])
    builder.leaf(1, [0.3, 0.7])
    answer = Case(builder.graph(), problem).solve(name)
    assert (answer.assignment.tolist(), answer.log_score) == (assignment, close(math.log(score)))


@every_solver
def test_hundreds_of_query_variables_with_a_score_below_minus_4000(name):
    variables = 900
    builder = naive.Builder([2] * variables)
    peaks = ([0.005, 1e-12], [1e-12, 0.005])  # so sharp that even the paper's bound is tight
    products = [builder.product(*(builder.leaf(v, peak) for v in range(variables))) for peak in peaks]
    builder.sum(products, [1e-9, 1])
    answer = run_solver(find_solver(name), Case(builder.graph()).reduced, 60.0)
    assert answer.log_score == close(variables * math.log(0.005))
    assert answer.assignment.tolist() == [1] * variables


@pytest.mark.parametrize("name", ["bt", "kbt10", "bnb"])
def test_the_optimum_of_a_chain_deeper_than_the_call_stack(name):
    graph, optimum = chain(2000)
    assert run_solver(find_solver(name), Case(graph).reduced, 60.0).log_score == close(optimum)


@every_solver
def test_a_long_chain_with_few_query_variables(name):
    graph, _ = chain(1500)
    problem = np.where(np.arange(1500) % 3, HIDDEN, 1)
    problem[[0, 1, 700, 701, 1499]] = QUERY
    case = Case(graph, problem)
    answer = case.solve(name)
    if find_solver(name).exact:
        assert answer.log_score == close(case.optimum)
    assert answer.status in ("done", "optimal")


@every_solver
def test_solving_again_gives_the_same_assignment(name):
    case = Case(mixture(10, 45))
    first = case.solve(name, seed=3).assignment.tolist()
    case.solve("fc+o+s"), case.solve("bnb")
    assert case.solve(name, seed=3).assignment.tolist() == first
