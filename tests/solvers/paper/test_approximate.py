"""bt, ng, amap and kbtK return the paper's answers."""

import math

import pytest

from tests import naive
from tests.cases import TOLERANCE, Case, all_weights, close, feasible_cases, untied_weights

NAIVE = {"bt": naive.best_tree, "ng": naive.normalized_greedy, "amap": naive.argmax_product}
TIES = (1e-12, 1e-13, 1e-11, 1e-10, 1e-9)  # rounding decides whether a difference this small is a tie


@all_weights
@pytest.mark.parametrize("name", NAIVE)
def test_the_assignment_is_the_naive_one(name, weights):
    for case in feasible_cases(weights):
        answer = case.solve(name)
        assert answer.status == "done"
        assert tuple(answer.assignment) in (NAIVE[name](case.max_graph, tie) for tie in TIES), case


@all_weights
@pytest.mark.parametrize("k", [1, 2, 7, 30])
def test_kbt_returns_the_best_of_the_k_best_trees(k, weights):
    """Trees that tie with the k-th may fall on either side of the cut."""
    for case in feasible_cases(weights):
        trees = naive.best_trees(case.max_graph, k + 10)
        cut = trees[:k][-1][0]
        certain = [case.score(x) for value, x in trees if value > cut + TOLERANCE]
        tied = [case.score(x) for value, x in trees if value == close(cut)]
        found = case.solve(f"kbt{k}").log_score
        if len(certain) + len(tied) < k + 10:
            surely_found = sorted(tied)[min(k - len(certain), len(tied)) - 1]
            assert max([*certain, surely_found]) - TOLERANCE <= found <= max(certain + tied) + TOLERANCE, case
        else:
            assert found >= max([*certain, cut]) - TOLERANCE, case


@untied_weights
def test_kbt1_is_bt(weights):
    for case in feasible_cases(weights):
        assert case.solve("kbt1").assignment.tolist() == case.solve("bt").assignment.tolist(), case


@pytest.mark.parametrize("seed", range(10))
def test_kbt_is_exact_once_k_passes_the_number_of_trees(seed):
    case = Case.random(seed, "deep-leaves", "plain")
    trees = naive.best_trees(case.max_graph, 20_000)
    assert len(trees) < 20_000
    assert case.solve("kbt20000").log_score in (close(case.optimum), None)


def two_variable_mixture(components):
    builder = naive.Builder([len(components[0][1]), len(components[0][2])])
    products = [builder.product(builder.leaf(0, a), builder.leaf(1, b)) for _, a, b in components]
    builder.sum(products, [weight for weight, _, _ in components])
    return Case(builder.graph())


def test_bt_ng_and_the_optimum_can_all_differ():
    case = two_variable_mixture(
        [
            (0.35, [0.6, 0.4], [0.6, 0.4]),  # the heaviest component, whose best tree is only 0.126
            (0.25, [0, 1], [1, 0]),  # the best tree
            (0.20, [0, 1], [0, 1]),  # these two add up
            (0.20, [0, 1], [0, 1]),
        ]
    )
    found = {name: case.solve(name) for name in ("ng", "bt", "kbt2", "amap", "fc+o+s", "bnb")}
    expected = {"ng": ([0, 0], 0.126), "bt": ([1, 0], 0.334)}
    for name, answer in found.items():
        assignment, probability = expected.get(name, ([1, 1], 0.456))
        assert (answer.assignment.tolist(), answer.log_score) == (assignment, close(math.log(probability)))


@pytest.mark.parametrize("name", ["bt", "ng", "amap", "kbt1"])
@pytest.mark.parametrize("first", [0, 1])
class TestTheFirstChildWinsATie:
    def test_among_products(self, name, first):
        components = [(0.5, [0.75, 0.25], [0.75, 0.25]), (0.5, [0.25, 0.75], [0.25, 0.75])]
        case = two_variable_mixture([components[first], components[1 - first]])
        assert case.solve(name).assignment.tolist() == [first, first]

    def test_in_a_leaf_whatever_the_order_of_its_values(self, name, first):
        builder = naive.Builder([2])
        builder.sum([builder.indicator(0, first), builder.indicator(0, 1 - first)], [0.5, 0.5])
        assert Case(builder.graph()).solve(name).assignment.tolist() == [first]


@pytest.mark.parametrize("deep", [False, True])
def test_the_parse_trees_of_one_variable_are_not_merged(deep):
    builder = naive.Builder([2])
    zero, one = builder.indicator(0, 0), builder.indicator(0, 1)
    children = [builder.sum([child], [1]) if deep else child for child in (zero, one, one)]
    builder.sum(children, [0.4, 0.3, 0.3])
    case = Case(builder.graph())
    found = {name: int(case.solve(name).assignment[0]) for name in ("bt", "ng", "kbt1", "kbt2", "amap")}
    assert found == {"bt": 0, "ng": 0, "kbt1": 0, "kbt2": 1, "amap": 1}
