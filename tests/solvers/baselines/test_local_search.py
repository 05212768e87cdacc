import math

import numpy as np
import pytest

from maxspn_cli.errors import InputError
from maxspn_cli.solvers.baselines.local_search import LocalSearch
from maxspn_cli.solvers.contract import Found, Solver
from maxspn_cli.solvers.registry import find_solver, with_local_search
from tests import naive
from tests.cases import TOLERANCE, Case, all_weights, close, feasible_cases, untied_weights
from tests.random_networks import mixture


def naive_climb(case, start):
    here = tuple(start)
    while True:
        best = max(naive.neighbours(case.max_graph, here), key=case.score, default=here)
        if not case.score(best) > case.score(here) + 1e-11:
            return here
        here = best


def from_answer(found):
    return with_local_search(Solver("fixed", False, lambda *_: found))


@untied_weights
@pytest.mark.parametrize("first", ["bt", "ng", "kbt3", "amap", "bs2", "ml", "seq", "pac"])
def test_it_climbs_from_the_solvers_answer_as_the_naive_one_does(first, weights):
    for case in feasible_cases(weights):
        top = naive_climb(case, case.solve(first, seed=5).assignment)
        assert case.solve(f"{first}+ls", seed=5).log_score == close(case.score(top)), case


@all_weights
def test_from_the_worst_assignment_it_ends_where_no_change_improves(weights):
    for case in feasible_cases(weights):
        answer = case.solve(from_answer(Found(np.array(min(case.scores, key=case.score)), True)))
        for neighbour in naive.neighbours(case.max_graph, tuple(answer.assignment)):
            assert case.score(neighbour) <= answer.log_score + TOLERANCE, case


def test_each_start_reaches_its_own_local_optimum():
    case, tops = Case(mixture(11, 25, concentration=0.4)), set()
    for start in np.random.default_rng(0).integers(0, 2, (12, 11)):
        search = LocalSearch(case.reduced, start)
        while not search.advance(1):
            assert case.score(search.found().assignment) >= case.score(start)
        tops.add(top := naive_climb(case, start))
        assert tuple(search.found().assignment) == top
    assert len(tops) > 1


def test_a_start_with_no_possible_neighbour_is_kept():
    builder = naive.Builder([2, 2])
    builder.product(builder.indicator(0, 1), builder.indicator(1, 1))
    answer = Case(builder.graph()).solve(from_answer(Found([0, 0], True)))
    assert (answer.status, answer.assignment.tolist(), answer.log_score) == ("done", [0, 0], -math.inf)


@pytest.mark.parametrize("assignment", [None, [0, 1]])
def test_a_solver_that_ran_out_of_time_leaves_none_to_climb(assignment):
    found = Found(assignment, False)
    assert from_answer(found).search(Case(mixture(2, 3)).reduced, math.inf, 0) is found


@pytest.mark.parametrize("assignment", [[0], [0, 2], [0, -1], [0, 0.5]])
def test_a_malformed_start_is_refused(assignment):
    with pytest.raises(ValueError, match="entr"):
        LocalSearch(Case(mixture(2, 3)).reduced, assignment)


def test_the_name_takes_any_case_and_spacing():
    assert find_solver("KBT07 + LS").name == "kbt7+ls"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bnb+ls", "bnb is exact"),
        ("fc+o+ls", r"fc\+o is exact"),
        ("bt+ls+ls", "twice"),
        ("+ls", r"did you mean 'bt\+ls'"),
        ("ls", r"did you mean 'bt\+ls'"),
        ("amapp+ls", "did you mean 'amap'"),
    ],
)
def test_a_name_that_cannot_climb_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        find_solver(name)
